"""Formulae for a fluid's magnetisation, yield stress and flow. Each is a table of the case file."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Protocol

import numpy as np

from mrbrake.core.numeric import MU0, Floats
from mrbrake.core.schema import Between, OneOf, Table
from mrbrake.materials.curves import BHCurve, MonotoneCubic

Stress = Annotated[float, Between(0, 1e6, "Pa")]
Viscosity = Annotated[float, Between(0, 1e4, "Pa·s")]
Rate = Annotated[float, Between(1e-3, 1e3, "per T")]
IronFraction = Annotated[float, Between(0.01, 0.7)]

CARRIER_FACTORS = {"hydrocarbon": 1.0, "silicone": 0.95, "water": 1.16}


class YieldLaw(Protocol):
    def stress(self, B: Floats, H: Floats) -> Floats: ...


class FlowLaw(Protocol):
    def stress(self, B: Floats, shear_rate: Floats) -> Floats:
        """The shear stress on top of the yield stress."""


def _saturating(zero_field: float, saturated: float, alpha: float, B: Floats) -> Floats:
    # Nguyen's Y∞ + (Y0 − Y∞)(2 e^(−αB) − e^(−2αB)), in a form that avoids cancellation at small B.
    return zero_field + (saturated - zero_field) * np.square(np.expm1(-alpha * B))


class SaturationYield(Table):
    kind: str
    zero_field_Pa: Stress
    saturated_Pa: Stress
    alpha_per_T: Rate

    def stress(self, B: Floats, H: Floats) -> Floats:
        return _saturating(self.zero_field_Pa, self.saturated_Pa, self.alpha_per_T, B)


class PowerYield(Table):
    kind: str
    k: Annotated[float, Between(0, 1e6)]
    beta: Annotated[float, Between(0.01, 4)]

    def stress(self, B: Floats, H: Floats) -> Floats:
        return self.k * np.power(H, self.beta)


class CarlsonYield(Table):
    """Carlson's empirical yield stress (in Smart Materials, CRC 2009, chapter 17)."""

    kind: str
    iron_fraction: IronFraction
    carrier: Annotated[str, OneOf(*CARRIER_FACTORS)] = "hydrocarbon"

    def stress(self, B: Floats, H: Floats) -> Floats:
        saturated: float = CARRIER_FACTORS[self.carrier] * 271700 * self.iron_fraction**1.5239
        return saturated * np.tanh(6.33e-6 * H)


class CarlsonMagnetisation(Table):
    kind: str
    iron_fraction: IronFraction

    def curve(self) -> BHCurve:
        return _carlson_curve(self.iron_fraction)


@lru_cache(maxsize=32)
def _carlson_curve(iron_fraction: float) -> BHCurve:
    H = np.r_[0, np.geomspace(10, 2e6, 400)]
    return BHCurve.from_table(H, -1.91 * iron_fraction**1.133 * np.expm1(-10.97 * MU0 * H) + MU0 * H)


@dataclass(frozen=True)
class YieldTable:
    """Measured yield stress, held at its last value past the data."""

    curve: MonotoneCubic
    against_H: bool

    def stress(self, B: Floats, H: Floats) -> Floats:
        return self.curve(H if self.against_H else B)


@dataclass(frozen=True)
class Bingham:
    viscosity: float

    def stress(self, B: Floats, shear_rate: Floats) -> Floats:
        return self.viscosity * shear_rate


class SaturationViscosity(Table):
    kind: str
    zero_field_Pa_s: Viscosity
    saturated_Pa_s: Viscosity
    alpha_per_T: Rate

    def stress(self, B: Floats, shear_rate: Floats) -> Floats:
        return _saturating(self.zero_field_Pa_s, self.saturated_Pa_s, self.alpha_per_T, B) * shear_rate


class HerschelBulkley(Table):
    kind: str
    consistency_Pa_sn: Annotated[float, Between(0, 1e5, "Pa·sⁿ")]
    flow_index: Annotated[float, Between(0.05, 3)]

    def stress(self, B: Floats, shear_rate: Floats) -> Floats:
        return self.consistency_Pa_sn * np.power(shear_rate, self.flow_index)


YIELD_LAWS: dict[str, type[Table]] = {
    "saturation": SaturationYield,
    "power": PowerYield,
    "carlson": CarlsonYield,
}
BH_LAWS: dict[str, type[Table]] = {"carlson": CarlsonMagnetisation}
FLOW_LAWS: dict[str, type[Table]] = {"saturation": SaturationViscosity, "herschel-bulkley": HerschelBulkley}
