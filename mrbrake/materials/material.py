"""What the solvers and the post-processor know of a material."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.materials.curves import VACUUM, BHCurve
from mrbrake.materials.laws import FlowLaw, YieldLaw, YieldTable

# Well above any MR fluid and well below any soft iron.
IRON_PERMEABILITY = 30
MAGNETIC_PERMEABILITY = 1.001  # up to this, a material is as good as air
KELVIN = 273.15
COLDEST_K = 100.0  # keeps the law finite where an iteration strays


class Service(NamedTuple):
    """The properties that only heat and eddy currents need."""

    thermal_conductivity: float
    specific_heat: float
    electrical_conductivity: float = 0.0
    working_range: tuple[float, float] = (-np.inf, np.inf)  # °C


class Warming(NamedTuple):
    """How a fluid's stresses follow its temperature, in °C. By default they do not."""

    activation: float | None = None  # K
    viscosity_at: float = 20.0
    yield_coefficient: float = 0.0  # per K
    yield_at: float = 20.0

    def factors(self, temperature: Floats) -> Floats:
        """The factors by which temperature scales the stresses: a row for the yield stress, and one for the flow stress."""
        inverse = 1 / np.maximum(temperature + KELVIN, COLDEST_K) - 1 / (self.viscosity_at + KELVIN)
        softened = np.maximum(1 + self.yield_coefficient * (temperature - self.yield_at), 0)
        return np.array([softened, np.exp((self.activation or 0) * inverse)])

    def slopes(self, temperature: Floats) -> Floats:
        """The derivatives of those factors by temperature."""
        softened, thinned = self.factors(temperature)
        kelvin = np.maximum(temperature + KELVIN, COLDEST_K)
        return np.array(
            [self.yield_coefficient * (softened > 0), -(self.activation or 0) / kelvin**2 * thinned]
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Material:
    source: str
    density: float
    bh: BHCurve
    service: Service
    coercivity: float | None = None  # A/m, of a soft steel
    assumed: tuple[str, ...] = ()  # the keys of `service` that came from the library entry `stand_in`
    stand_in: str = ""
    notes: tuple[str, ...] = ()  # what was changed in reading the user's tables
    accounts: tuple[str, ...] = ()  # of which of their columns were read

    @cached_property
    def is_iron(self) -> bool:
        return self.bh.peak_permeability > IRON_PERMEABILITY

    @cached_property
    def is_magnetic(self) -> bool:
        return self.bh.peak_permeability > MAGNETIC_PERMEABILITY


@dataclass(frozen=True, eq=False, kw_only=True)
class Magnet(Material):
    """A linear permanent magnet. Its `bh` gives H from B less the remanence."""

    remanence: float  # at 20 °C
    coefficient: float | None  # of the remanence, per K
    temperature: float  # unless the brake's heat sets it
    knee: float  # the opposing H that takes some remanence away for good

    def coercive_field(self, temperature: float | None = None) -> float:
        """The opposing H at which its straight line has no B."""
        rise = (self.temperature if temperature is None else temperature) - 20
        return self.remanence * max(1 + (self.coefficient or 0) * rise, 0) * float(self.bh.H.y[-1])


@dataclass(frozen=True, eq=False, kw_only=True)
class Fluid(Material):
    yield_law: YieldLaw
    flow_law: FlowLaw
    yield_scale: float = 1.0
    warming: Warming = field(default_factory=Warming)

    def yield_stress(self, B: Floats) -> Floats:
        return self.yield_scale * self.yield_law.stress(B, self.bh.H(B))

    @property
    def last_yield_B(self) -> float:
        """The flux density at which the yield data ends."""
        if not isinstance(self.yield_law, YieldTable):
            return np.inf
        last = self.yield_law.curve.x[-1:]
        return float((self.bh.approximate_B(last) if self.yield_law.against_H else last)[0])


AIR = Material(source="Vacuum.", density=0.0, bh=VACUUM, service=Service(0.026, 1005.0))
# A winding conducts heat across its enamel and resin, and its thin wires carry no eddy currents.
COPPER = Material(source="Annealed copper at 20 °C.", density=8960.0, bh=VACUUM, service=Service(1.0, 385.0))
COPPER_RESISTIVITY = 1.724e-8
COPPER_TEMPERATURE_COEFFICIENT = 0.00393  # per K, from 20 °C
