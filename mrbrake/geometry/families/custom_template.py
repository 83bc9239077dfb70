"""A custom section with a [geometry.design] table, as a family that `design` can search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from mrbrake.core.numeric import MM
from mrbrake.errors import InputError
from mrbrake.geometry.families.custom import SHAFT, Custom
from mrbrake.geometry.families.template import Dimensions, Sizes, SizeTable, Snap, Template


@dataclass(frozen=True, kw_only=True)
class CustomTemplate(Template):
    geometry: Mapping[str, Any] = field(compare=False)  # the table as it was given
    section: Custom = field(compare=False)
    parameters: Mapping[str, str] = field(compare=False)  # the parameter that each size sets
    coil_axis: int  # along which the size "coil" measures the windows: 0 if it is radial

    @classmethod
    def of(cls, name: str, geometry: Mapping[str, Any], materials: Mapping[str, Any]) -> Self:
        """Raises InputError if the section cannot be searched."""
        section = Custom.parse(geometry, "geometry")
        section.check()
        if not section.design:
            raise InputError(
                "it has no [geometry.design] table: list there the parameters that design may change."
            )
        counts = [name for name in section.design if name in section.counts]
        if len(counts) > 1:
            raise InputError(
                f"geometry.design may vary one count, not {' and '.join(counts)}: remove all but one."
            )
        lengths = [name for name in section.design if name not in (*counts, SHAFT)]
        coil, axis = _coil_parameter(section, lengths)
        # The search treats the sizes "coil", "gap" and "shaft" specially, so they get those names.
        named = {coil: "coil", next((name for name in lengths if section.design[name] == "gap"), ""): "gap"}
        parameters = {named.get(name, f"parameters.{name}"): name for name in lengths}
        if isinstance(section.parameters.get(SHAFT), float):
            parameters["shaft"] = SHAFT
        fewest, most = section.design[counts[0]] if counts else (1, 1)
        return cls(
            family=name,
            count_key=counts[0] if counts else "",
            counts=(int(fewest), int(most)),
            usual_count=int(section.scope[counts[0]]) if counts else 1,
            takes_magnet=any(table.magnetisation_deg is not None for table in section.regions),
            materials=materials,
            geometry=geometry,
            section=section,
            parameters=parameters,
            coil_axis=axis,
        )

    def sizes(self) -> SizeTable:
        own = self.section
        found: SizeTable = {}
        radius = (
            max(region.polygon[:, 0].max() for region in own.section().regions if region.material == "fluid")
            / MM
        )
        for size, name in self.parameters.items():
            given = own.design.get(name, "wall")
            kind: Any = given if isinstance(given, str) else "free" if name.endswith("_mm") else "share"
            if kind == "share":
                found[size] = kind, own.scope[name]
            elif kind == "gap":
                found[size] = kind, 0
            else:
                found[size] = kind, own.scope[name] / radius
        return found

    def limits(self) -> dict[str, tuple[float, float]]:
        given = {size: self.section.design.get(name, "") for size, name in self.parameters.items()}
        return {size: bounds for size, bounds in given.items() if not isinstance(bounds, str)}

    def example_sizes(self) -> Sizes:
        return {size: self.section.scope[name] for size, name in self.parameters.items()}

    def dimensions(self, s: Sizes, snap: Snap) -> Dimensions:
        values = {name: s[size] for size, name in self.parameters.items()}
        if self.count_key:
            values[self.count_key] = self.count
        section = self.section.with_parameters(values)
        table = {**self.geometry, "parameters": {**self.geometry["parameters"], **values}}
        margin = min((rule.margin for rule in section.given_rules()), default=1e3)
        return Dimensions(table, float(_windows(section)[:, 1 - self.coil_axis].min()), margin=margin)


def _windows(section: Custom) -> Any:
    """The radial and the axial size of each coil."""
    return np.array([np.ptp(copy.points, axis=0) for copy in section.copies[0] if copy.table.role == "coil"])


def _coil_parameter(section: Custom, names: list[str]) -> tuple[str, int]:
    """The parameter that is one side of every coil's window, and that side's axis. Whole layers of wire set it."""
    is_boxed = all(table.box_mm for table in section.regions if table.role == "coil")
    if is_boxed and section.has_coil and any(table.role == "fluid" for table in section.regions):
        for axis in range(2):
            for name in names:
                trial = 1.01 * section.scope[name] + 0.01
                if np.allclose(_windows(section.with_parameters({name: trial}))[:, axis], trial):
                    return name, axis
    raise InputError(
        "design needs fluid, and coils that are drawn by box_mm, with a parameter in [geometry.design] that is the radial "
        "height or the axial width of each."
    )
