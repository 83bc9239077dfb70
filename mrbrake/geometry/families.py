"""The families by name."""

from typing import Annotated

from mrbrake.geometry.custom import Custom
from mrbrake.geometry.disc import Disc, MultiDisc
from mrbrake.geometry.drum import Drum
from mrbrake.geometry.family import Family
from mrbrake.geometry.multi_drum import MultiDrum
from mrbrake.geometry.t_rotor import TRotor
from mrbrake.schema import Table, selected_by

FAMILIES: dict[str, type[Family]] = {
    "disc": Disc,
    "multi-disc": MultiDisc,
    "drum": Drum,
    "multi-drum": MultiDrum,
    "t-rotor": TRotor,
    "custom": Custom,
}

AnyFamily = Annotated[Family, selected_by("family", FAMILIES)]


class _Geometry(Table):
    geometry: AnyFamily


def parse_geometry(table: object) -> Family:
    """The dimensions, whether or not they fit together."""
    return _Geometry.parse({"geometry": table}, "").geometry
