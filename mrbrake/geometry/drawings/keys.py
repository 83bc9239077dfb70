"""The case keys that refer to a DXF drawing, and the result of reading one."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from mrbrake.core.schema import Between, OneOf, Table

UNITS_MM = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
UNNAMED = "?"  # the material of a face that the user has yet to name


class DxfKeys(Table):
    dxf_file: str
    dxf_unit: Annotated[str, OneOf(*UNITS_MM)] | None = None
    dxf_axis: str | None = None
    dxf_snap_mm: Annotated[float, Between(1e-5, 100, "mm")] | None = None
    dxf_ignored_layers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Drawing:
    regions: list[dict[str, Any]] = field(default_factory=list)
    gaps: list[dict[str, Any]] = field(default_factory=list)
    accounts: tuple[str, ...] = ()  # sentences that report the unit and the axis used
    notes: tuple[str, ...] = ()  # warnings of what was left out or is uncertain
