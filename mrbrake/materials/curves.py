"""Smooth monotone curves through tables."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mrbrake.core.numeric import MU0, Floats

INVERSE_POINTS = 400


class MonotoneCubic:
    """A non-decreasing piecewise cubic, continued past its last point by a straight line.

    The inner slopes are those of SciPy's PCHIP. Importing scipy.interpolate takes longer than ten
    solves, and value and slope are wanted from a single search of the table.
    """

    def __init__(self, x: Floats, y: Floats, slope_beyond: float) -> None:
        width = np.diff(x)
        secant = np.diff(y) / width
        left, right = secant[:-1], secant[1:]
        weight = (2 * width[1:] + width[:-1]) / (3 * (width[1:] + width[:-1]))
        inner = left * right / np.maximum(weight * right + (1 - weight) * left, np.finfo(float).tiny)
        # An extrapolated end slope may vanish, which would make a permeability infinite.
        slope = np.concatenate([secant[:1], inner, secant[-1:]])
        square = (3 * secant - 2 * slope[:-1] - slope[1:]) / width
        cube = (slope[:-1] + slope[1:] - 2 * secant) / width**2
        areas = width * (y[:-1] + y[1:]) / 2 + width**2 * (slope[:-1] - slope[1:]) / 12
        self.x, self.y = x, y
        self._pieces = np.array([x, y, np.r_[slope[:-1], slope_beyond], np.r_[square, 0], np.r_[cube, 0]])
        self._areas = np.r_[0, np.cumsum(areas)]

    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """Value and slope."""
        start, a, b, c, d = self._pieces.take(self.x[1:].searchsorted(x, "right"), axis=1)
        t = x - start
        d *= t
        c += d
        b += c * t
        return a + b * t, b + (c + d) * t

    def integral(self, x: Floats) -> Floats:
        """The area under the curve, from its first point to x."""
        piece = self.x[1:].searchsorted(x, "right")
        start, a, b, c, d = self._pieces.take(piece, axis=1)
        t = x - start
        return np.asarray(self._areas[piece] + t * (a + t * (b / 2 + t * (c / 3 + t * d / 4))))

    def __call__(self, x: Floats) -> Floats:
        start, a, b, c, d = self._pieces.take(self.x[1:].searchsorted(x, "right"), axis=1)
        t = x - start
        return np.asarray(a + t * (b + t * (c + t * d)))


@dataclass(frozen=True, eq=False)
class BHCurve:
    """A magnetisation curve, as H against B. It rises everywhere, so the magnetic energy is convex."""

    H: MonotoneCubic
    linear: bool = False

    @classmethod
    def from_table(cls, H: Floats, B: Floats) -> Self:
        """From rising points that start at the origin. Past the last point, dB/dH is that of vacuum."""
        return cls(MonotoneCubic(B, H, 1 / MU0))

    @classmethod
    def from_permeability(cls, relative: float) -> Self:
        reluctivity = 1 / (relative * MU0)
        return cls(
            MonotoneCubic(np.array([0.0, 1.0]), np.array([0.0, reluctivity]), reluctivity), linear=True
        )

    def evaluate(self, B: Floats) -> tuple[Floats, Floats]:
        """H and dH/dB at flux densities B ≥ 0."""
        return self.H.evaluate(B)

    def energy_density(self, B: Floats) -> Floats:
        return self.H.integral(B)

    def approximate_B(self, H: Floats) -> Floats:
        """B at field strengths H ≥ 0, by linear interpolation in a dense sampling of the curve."""
        if self.linear:
            return H / float(self.H.y[-1])
        beyond = np.maximum(H - self.H.y[-1], 0)
        return np.asarray(np.interp(H, *self.dense_points) + MU0 * beyond)

    @cached_property
    def dense_points(self) -> tuple[Floats, Floats]:
        # Between the points of a sparse table, a chord is far enough from the curve to stall Newton's method.
        count = len(self.H.x)
        B = np.interp(
            np.linspace(0, count - 1, (count - 1) * math.ceil(INVERSE_POINTS / count) + 1),
            range(count),
            self.H.x,
        )
        return self.H(B), B

    @property
    def last_B(self) -> float:
        """The flux density at which the data ends."""
        return np.inf if self.linear else float(self.H.x[-1])

    @cached_property
    def peak_permeability(self) -> float:
        """The greatest relative permeability in the table."""
        return float(np.max(self.H.x[1:] / self.H.y[1:])) / MU0


VACUUM = BHCurve.from_permeability(1.0)
