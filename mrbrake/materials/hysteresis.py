"""Rate-independent vector hysteresis of a soft steel: a Prandtl-Ishlinskii model of stop operators.

H = H_an(B) + Σ aₖ sₖ. Each stop sₖ follows every change of B, but its length is limited to ηₖ. So each load step minimises
a convex energy, as long as the anhysteretic curve H_an rises.

From demagnetised steel the stops add the pinning field g(B) = Σ aₖ min(B, ηₖ), and H_an is the normal curve less g. Since
g is concave, H_an rises only if the slope of g stays under the least slope that the normal curve has had so far. The
model takes a fixed share of that bound, until g reaches the coercivity.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mrbrake.core.numeric import Floats
from mrbrake.materials.curves import BHCurve, MonotoneCubic

STOPS = 6
MAX_SHARE = 0.95  # of the normal curve's slope, which the stops may take
SATURATING_H, MAX_SATURATION_T = 1e4, 2.0  # the tip of the loop that defines the coercivity, and its limit


@dataclass(frozen=True, eq=False)
class StopModel:
    """B has the shape (components, ...). The state is `play`: B minus each stop, of shape (STOPS, components, ...)."""

    anhysteretic: BHCurve
    limits: Floats  # ηₖ, in T
    slopes: Floats  # aₖ, in A/m per T

    @property
    def coercivity(self) -> float:
        return float(self.slopes @ self.limits)

    def stops(self, B: Floats, play: Floats | float) -> Floats:
        """The stops after a straight step to B."""
        trial = np.broadcast_to(B - play, (STOPS, *B.shape))
        length = np.sqrt(np.einsum("kc...,kc...->k...", trial, trial))
        limits = self.limits.reshape(-1, *[1] * (B.ndim - 1))
        return np.asarray(trial * (limits / np.maximum(length, limits))[:, None])

    def play_after(self, path: Iterable[Floats]) -> Floats | float:
        """The play after straight steps to each B in turn, from demagnetised steel."""
        play: Floats | float = 0.0
        for B in path:
            play = B - self.stops(B, play)
        return play

    def pinning(self, B: Floats, play: Floats | float) -> Floats:
        """What the stops add to H."""
        return np.tensordot(self.slopes, self.stops(B, play), 1)

    def falling(self, B: Floats, tip: float) -> Floats:
        """H on the falling branch of the symmetric loop whose greatest flux density is `tip`."""
        play = self.play_after([np.full((1, len(B)), tip)])
        return np.asarray(np.sign(B) * self.anhysteretic.H(np.abs(B)) + self.pinning(B[None], play)[0])

    def loop_crossings(self, tip: float) -> tuple[float, float]:
        """The coercive field and the remanence of the symmetric loop to `tip`."""
        H = self.falling(B := np.linspace(0, tip, 1001), tip)
        return -float(H[0]), float(np.interp(0, H, B))


def saturation_B(normal: BHCurve) -> float:
    return min(float(normal.approximate_B(np.array(SATURATING_H))), MAX_SATURATION_T)


@lru_cache(maxsize=32)
def _pinning_bound(normal: BHCurve) -> tuple[Floats, Floats]:
    """B, and the greatest concave g. A stop of more than half the saturation would not reverse by the time B is 0."""
    # The table's own points are the data. Between them the slope of the interpolant may dip.
    widest = saturation_B(normal) / 2
    B = np.append(normal.H.x[: normal.H.x.searchsorted(0.999 * widest)], widest)
    slopes = np.minimum.accumulate(np.diff(normal.H(B)) / np.diff(B))
    return B, np.append(0, np.cumsum(slopes * np.diff(B)))


def greatest_coercivity(normal: BHCurve) -> float:
    """The most that a convex model with this normal curve can have."""
    return MAX_SHARE * float(_pinning_bound(normal)[1][-1])


@lru_cache(maxsize=64)
def stop_model(normal: BHCurve, coercivity: float, share: float = MAX_SHARE) -> StopModel:
    """The model that follows this normal curve, and comes nearest to this coercivity, which must be positive."""
    B, bound = _pinning_bound(normal)
    # The stops reach their limits at equal steps of the pinning field.
    levels = np.linspace(0, min(coercivity, share * bound[-1]), STOPS + 1)
    limits = np.interp(levels, share * bound, B)
    widest, slopes = limits[-1], np.diff(levels) / np.diff(limits)

    points = np.linspace(0, 2 * widest, 41) if normal.linear else normal.dense_points[1]
    H = normal.H(points)
    spare = (1 - MAX_SHARE) / 2 * H  # keeps the curve rising where the interpolant dips
    H = spare + np.maximum.accumulate(H - spare - np.interp(np.minimum(points, widest), B, share * bound))
    return StopModel(_changed(normal, points, H), limits[1:], np.maximum(-np.diff(slopes, append=0), 0))


@lru_cache(maxsize=32)
def hardened(normal: BHCurve, factor: float) -> BHCurve:
    """The curve with its low-field pinning scaled up, as by cold work. It allows a greater coercivity."""
    if factor == 1:
        return normal
    B = np.linspace(0, MAX_SATURATION_T, 41) if normal.linear else normal.H.x
    return _changed(normal, B, normal.H(B) + (factor - 1) * np.interp(B, *_pinning_bound(normal)))


def _changed(normal: BHCurve, B: Floats, H: Floats) -> BHCurve:
    """A curve through other points, with the same slope beyond them."""
    return BHCurve(MonotoneCubic(B, H, float(normal.evaluate(2 * B[-1:])[1][0])))
