"""The families by name."""

from typing import Annotated

from mrbrake.core.schema import SelectedBy, Table
from mrbrake.geometry.families.custom import Custom
from mrbrake.geometry.families.disc import Disc, MultiDisc
from mrbrake.geometry.families.drum import Drum
from mrbrake.geometry.families.family import Family
from mrbrake.geometry.families.multi_drum import MultiDrum
from mrbrake.geometry.families.t_rotor import TRotor

FAMILIES: dict[str, type[Family]] = {
    "disc": Disc,
    "multi-disc": MultiDisc,
    "drum": Drum,
    "multi-drum": MultiDrum,
    "t-rotor": TRotor,
    "custom": Custom,
}

AnyFamily = Annotated[Family, SelectedBy("family", FAMILIES)]


class _Geometry(Table):
    geometry: AnyFamily


def parse_geometry(table: object) -> Family:
    """A [geometry] table with each key checked, but not whether the dimensions fit together."""
    return _Geometry.parse({"geometry": table}, "").geometry
