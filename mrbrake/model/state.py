"""The state of a working brake, and what a heat model must give for it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from mrbrake.model.case import Case
from mrbrake.postprocess.magnetisation import Magnetisation
from mrbrake.postprocess.samples import GapSamples
from mrbrake.solvers.brake import Brake


class Temperatures(Protocol):
    """A brake's temperatures, in °C."""

    @property
    def heat(self) -> float:
        """The watts that the fluid, the seals and the coil make."""

    @property
    def resistance(self) -> float:
        """The coil's resistance, with each turn at its own temperature."""

    @property
    def magnet_C(self) -> float | None:
        """The mean temperature of the magnets, if there are any."""

    def hottest(self, material: str) -> float | None:
        """The greatest temperature of a material, if the brake has it."""

    def warmed(self, samples: GapSamples) -> GapSamples:
        """The samples, with the fluid's stresses scaled for its temperature at each."""

    def warnings(self) -> Iterator[str]: ...


@dataclass(frozen=True, eq=False)
class State:
    """A brake under one current, with the field and the temperatures that follow."""

    brake: Brake  # with its magnets at the temperature for which the field was solved
    current: float
    magnetisation: Magnetisation
    temperatures: Temperatures | None
    unknowns: Mapping[type, float]  # of each kind of coupling; they are the warm start for a similar state

    @cached_property
    def samples(self) -> GapSamples:
        """The sheared fluid, at its temperature."""
        samples = self.magnetisation.samples
        return self.temperatures.warmed(samples) if self.temperatures else samples

    @property
    def flux_linkage(self) -> float:
        return self.brake.winding.total_turns * self.magnetisation.flux_per_turn

    @property
    def resistance(self) -> float:
        """The coil's resistance, at its temperature."""
        return self.temperatures.resistance if self.temperatures else self.brake.winding.resistance


class HeatModel(Protocol):
    """Gives steady temperatures, under the speed and the cooling of a case."""

    def steady(self, case: Case, brake: Brake, magnetisation: Magnetisation, current: float) -> Temperatures:
        """Raises Runaway if there are none."""

    def idle(self, case: Case, state: State) -> Temperatures:
        """The steady temperatures of that brake with no current and no field."""
