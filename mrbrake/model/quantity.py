"""How a number of a result is declared. The numbers themselves are in result.py."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeVar, cast

from mrbrake.core.wording import figure

T = TypeVar("T")


@dataclass(frozen=True)
class Quantity:
    """Decorates the method that computes a number, which then runs once, when the number is first asked for."""

    label: str
    unit: str = ""
    needs_field: bool = True
    needs_heat: bool = False  # with [thermal] it depends on the mesh, through the temperatures
    roughness: float = 0.0  # the relative noise between two meshes, beyond the tolerance
    of_brake: bool = True  # if False, it describes the numerical solution, and cannot be optimised
    costly: bool = False  # it takes a further solve, so studies leave it out unless it is named
    slow: bool = False  # it takes so many solves that summaries leave it out too
    optional: bool = False  # few brakes have it, so a summary shows it only if it has a value
    length_power: int = 0  # the exponent of the overall length in its formula, for the optimiser
    note: str = ""
    # A formatter, where four digits and the unit would not read well.
    spelling: Callable[[float], str] | None = None

    def __call__(self, compute: Callable[[Any], T]) -> cached_property[T]:
        return _Declared(compute, self)

    def text(self, value: float | None) -> str:
        return self.spelling(value) if self.spelling and value is not None else figure(value, self.unit)


@dataclass(frozen=True)
class Group:
    """Decorates a method that gives further quantities, or None. Their keys are dotted."""

    kind: type["Quantities"]

    def __call__(self, compute: Callable[[Any], T]) -> cached_property[T]:
        return _Declared(compute, self)


class _Declared(cached_property[T]):
    def __init__(self, compute: Callable[[Any], T], declaration: Quantity | Group) -> None:
        super().__init__(compute)
        self.declaration = declaration
        if isinstance(declaration, Quantity):
            self.__doc__ = (
                f"{self.__doc__}\n\nUnit: {declaration.unit or 'none, since it is a number or a share'}."
            )


class Quantities:
    """An object whose attributes are declared numbers."""

    def to_dict(self) -> dict[str, Any]:
        found = {
            name: getattr(self, name)
            for name, declaration in _declarations(type(self)).items()
            if isinstance(declaration, Group) or not declaration.slow
        }
        return {
            name: value.to_dict() if isinstance(value, Quantities) else value for name, value in found.items()
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quantities) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.to_dict().items())})"


@cache
def declared(kind: type[Quantities]) -> Mapping[str, Quantity]:
    """A class's quantities by dotted key, in the order of their definitions."""
    found: dict[str, Quantity] = {}
    for name, declaration in _declarations(kind).items():
        if isinstance(declaration, Group):
            found |= {
                f"{name}.{key}": quantity
                for key, quantity in declared(cast(Hashable, declaration.kind)).items()
            }
        else:
            found[name] = declaration
    return found


def value_of(holder: Quantities, key: str) -> float | None:
    """The number under a dotted key. It is None in a group that is absent."""
    value: Any = holder
    for name in key.split("."):
        value = None if value is None else getattr(value, name)
    return None if value is None else float(value)


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    """The quotient, or None where it has no finite value."""
    if numerator is None or not denominator:
        return None
    quotient = numerator / denominator
    return quotient if math.isfinite(quotient) else None


def _declarations(kind: type) -> dict[str, Quantity | Group]:
    return {
        name: member.declaration
        for base in reversed(kind.__mro__)
        for name, member in vars(base).items()
        if isinstance(member, _Declared)
    }
