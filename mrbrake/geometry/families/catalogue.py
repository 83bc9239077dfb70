"""The families by name."""

from typing import Annotated

from mrbrake.core.schema import SelectedBy, Table
from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.families.disc import Disc, DiscTemplate, MultiDisc, MultiDiscTemplate
from mrbrake.geometry.families.drum import Drum, DrumTemplate
from mrbrake.geometry.families.family import Family
from mrbrake.geometry.families.multi_drum import MultiDrum, MultiDrumTemplate
from mrbrake.geometry.families.t_rotor import TRotor, TRotorTemplate
from mrbrake.geometry.families.template import Template

FAMILIES: dict[str, type[Family]] = {
    "disc": Disc,
    "multi-disc": MultiDisc,
    "drum": Drum,
    "multi-drum": MultiDrum,
    "t-rotor": TRotor,
    "custom": Custom,
}
TEMPLATES: dict[str, type[Template]] = {
    kind.family: kind
    for kind in (DiscTemplate, MultiDiscTemplate, DrumTemplate, MultiDrumTemplate, TRotorTemplate)
}

AnyFamily = Annotated[Family, SelectedBy("family", FAMILIES)]


class _Geometry(Table):
    geometry: AnyFamily


def parse_geometry(table: object) -> Family:
    """A [geometry] table with each key checked, but not whether the dimensions fit together."""
    return _Geometry.parse({"geometry": table}, "").geometry
