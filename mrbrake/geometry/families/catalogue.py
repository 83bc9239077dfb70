"""The families by name."""

from typing import Annotated

from mrbrake.core.schema import SelectedBy, Table
from mrbrake.geometry.families import custom, disc, drum, multi_drum, t_rotor
from mrbrake.geometry.families.family import Family
from mrbrake.geometry.families.template import Template

FAMILIES: dict[str, type[Family]] = {
    "disc": disc.Disc,
    "multi-disc": disc.MultiDisc,
    "drum": drum.Drum,
    "multi-drum": multi_drum.MultiDrum,
    "t-rotor": t_rotor.TRotor,
    "custom": custom.Custom,
}
TEMPLATES: dict[str, Template] = {
    each.family: each
    for each in (*disc.TEMPLATES, *drum.TEMPLATES, *multi_drum.TEMPLATES, *t_rotor.TEMPLATES)
}

AnyFamily = Annotated[Family, SelectedBy("family", FAMILIES)]


class _Geometry(Table):
    geometry: AnyFamily


def parse_geometry(table: object) -> Family:
    """A [geometry] table with each key checked, but not whether the dimensions fit together."""
    return _Geometry.parse({"geometry": table}, "").geometry
