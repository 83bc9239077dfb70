"""The groups and the list entries within a result."""

from collections.abc import Callable
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Any

from mrbrake.geometry.construction.machine import Machine
from mrbrake.geometry.construction.standard_parts import StandardPart
from mrbrake.model.quantity import Quantities, Quantity, ratio
from mrbrake.model.state import Temperatures
from mrbrake.postprocess.safety import Duty


@dataclass(frozen=True, eq=False, repr=False)
class NetworkCheck(Quantities):
    """The reluctance network's check of the torque, which is `Result.analytic`.

    Examples
    --------
    >>> abs(mrbrake.solve(mrbrake.load("cases/disc.toml")).analytic.deviation) < 0.05
    True
    """

    by_network: float
    by_field: float | None
    floor: float  # with magnets, the deviation is a share of this where the torque is less

    @Quantity("Yield torque by network", "N·m", of_brake=False)
    def yield_torque_Nm(self) -> float:
        """The network's yield torque."""
        return self.by_network

    @Quantity("Network deviation", of_brake=False, note="from the field solution", spelling="{:+.1%}".format)
    def deviation(self) -> float | None:
        """The network's yield torque over the field solution's, less 1. It is None without a field solution."""
        if self.by_field is None:
            return None
        return ratio(self.by_network - self.by_field, max(self.by_field, self.floor))


@dataclass(frozen=True, eq=False, repr=False)
class ThermalResult(Quantities):
    """The steady state of a case with a [thermal] table, which is `Result.thermal`.

    Examples
    --------
    >>> result = mrbrake.solve(mrbrake.load("cases/thermal.toml"))
    >>> result.thermal.resistance_ohm > result.resistance_ohm
    True
    """

    temperatures: Temperatures
    current: float

    @Quantity("Hottest fluid", "°C", note="in the steady state")
    def max_fluid_C(self) -> float | None:
        """The temperature of the hottest fluid."""
        return self.temperatures.hottest("fluid")

    @Quantity("Hottest coil", "°C")
    def max_coil_C(self) -> float | None:
        """The temperature of the hottest turn."""
        return self.temperatures.hottest("coil")

    @Quantity("Magnet temperature", "°C", optional=True, note="the mean, which sets the remanence")
    def magnet_C(self) -> float | None:
        """The mean temperature of the magnets. It is None without any."""
        return self.temperatures.magnet_C

    @Quantity("Heat", "W", note="from the fluid, the seals and the hot coil")
    def heat_W(self) -> float:
        """The heat that the fluid, the seals and the hot coil make."""
        return self.temperatures.heat

    @Quantity("Hot resistance", "Ω")
    def resistance_ohm(self) -> float:
        """The coil's resistance, with each turn at its own temperature."""
        return self.temperatures.resistance

    @Quantity("Power in the hot coil", "W")
    def power_W(self) -> float:
        """The power that the hot coil takes."""
        return self.current**2 * self.resistance_ohm


@dataclass(frozen=True, eq=False, repr=False)
class MachineResult(Quantities):
    """The checks of a case with a [construction] table, which is `Result.machine`.

    Examples
    --------
    >>> mrbrake.solve(mrbrake.load("cases/machine.toml")).machine.safety_factor > 1.5
    True
    """

    machine: Machine
    duties: list[Duty]
    hottest_C: float

    @Quantity("Safety factor", note="the least of the torque path, the screws and the bearing")
    def safety_factor(self) -> float:
        """The least ratio of capacity to load among the keys, pins, shaft, screws and bearings."""
        return min(duty.safety_factor for duty in self.duties)

    @Quantity("Pressure when hot", "bar", needs_field=False, needs_heat=True)
    def hot_pressure_bar(self) -> float:
        """The fluid's pressure at its steady temperature, or else at construction.hottest_C."""
        return self.machine.hot_pressure(self.hottest_C)

    @Quantity("Fluid to fill", "ml", needs_field=False)
    def fluid_ml(self) -> float:
        """The volume of fluid, which leaves the air pockets empty."""
        return self.machine.volumes["fluid"] / 1e3

    def to_dict(self) -> dict[str, Any]:
        """Gives the numbers, the parts that were chosen, and every check.

        Returns
        -------
        dict

        Examples
        --------
        >>> mrbrake.solve(mrbrake.load("cases/machine.toml")).machine.to_dict()["construction"]["bearing"]
        '61800'
        """
        given = self.machine.hardware.given
        named = {key: part.name for key, part in given if isinstance(part, StandardPart)}
        checks = [
            {key: getattr(duty, key) for key in ("name", "load", "capacity", "unit")} for duty in self.duties
        ]
        changes = {key: used for key, (_, used) in self.machine.changes.items()}
        return super().to_dict() | {
            "construction": named | self.machine.table(),
            "geometry": changes,
            "checks": checks,
        }


@dataclass(frozen=True)
class GapResult:
    """One sheared gap, in `Result.gaps`.

    Attributes
    ----------
    name : str
    mean_B_T : float
        The flux density in T, averaged over the gap's volume.
    yield_torque_Nm : float
        The gap's share of the yield torque, in N·m.

    Examples
    --------
    >>> [gap.name for gap in mrbrake.solve(mrbrake.load("cases/disc.toml")).gaps]
    ['face 1', 'face 2', 'rim']
    """

    name: str
    mean_B_T: float
    yield_torque_Nm: float


@dataclass(frozen=True)
class PartResult:
    """One part, in `Result.parts`.

    Attributes
    ----------
    name, material : str
    mass_kg : float
        The mass in kg. A coil counts its wire alone.
    peak_B_T : float or None
        The flux density in T that is exceeded in only a small share of a magnetic part. It is None in any other.
    stress_MPa : float or None
        The von Mises stress in MPa that is exceeded in only a small share of the part. It is None in a part that
        carries no load, and without a field solution. The first one that is read costs an elastic solve.

    Examples
    --------
    >>> parts = mrbrake.solve(mrbrake.load("cases/disc.toml")).parts
    >>> max(parts, key=lambda part: part.mass_kg).name
    'housing'
    """

    name: str
    material: str
    mass_kg: float
    peak_B_T: float | None
    find_stress: InitVar[Callable[[], float | None] | None] = None

    def __post_init__(self, find_stress: Callable[[], float | None] | None) -> None:
        vars(self)["_find_stress"] = find_stress

    @cached_property
    def stress_MPa(self) -> float | None:
        find = vars(self).get("_find_stress")
        return find() if find else None

    def __getstate__(self) -> dict[str, Any]:
        # The stress is computed now, since pickling its function would pickle the whole result.
        return {"stress_MPa": self.stress_MPa} | vars(self) | {"_find_stress": None}


@dataclass(frozen=True)
class MmfDrop:
    """The magnetomotive force across one part, in `Result.ampere_turns()`.

    Attributes
    ----------
    name : str
    field_A, network_A : float or None
        The ampere-turns, by the field solution and by the reluctance network. A model that was not solved gives None.

    Examples
    --------
    >>> mrbrake.solve(mrbrake.load("cases/disc.toml")).ampere_turns()[0].name
    'sheared gaps'
    """

    name: str
    field_A: float | None
    network_A: float | None
