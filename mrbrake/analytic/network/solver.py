"""Newton's method for the loop fluxes of a nonlinear reluctance network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrbrake.analytic.network.tubes import Tubes, magnitude
from mrbrake.core.numeric import MU0, Floats
from mrbrake.errors import SolveError
from mrbrake.materials.curves import BHCurve

# The squared relative size of the last step. That step is taken too, so the error left is about as small.
TOLERANCE = 1e-6
CLOSE_ENOUGH = 0.9  # the first guess is done when no tube need be put back by more than this factor
MOST_GUESSES = 8
MOST_STEPS = 200
MOST_HALVINGS = 60
LEAST_B = 1e-30  # T; keeps H / B defined
NEARBY = 1.6  # a current within this factor of the last one starts from its fluxes
FIRST, SECOND = np.triu_indices(4)  # the pairs of a block's loops
NOT_CONVERGED = "The reluctance network did not converge: check the B-H curves and operation.current_A."


class _BlockIterate(NamedTuple):
    """Of every block."""

    vector: Floats  # (3, blocks), as `Tubes.density` gives it
    B: Floats
    reluctivity: Floats  # H / B
    slope: Floats  # dH/dB


class LoopSolver:
    """`curves` pairs each magnetic material with its run of blocks; the rest are vacuum.

    `turns` are those that each loop encloses.
    """

    def __init__(self, tubes: Tubes, curves: Sequence[tuple[BHCurve, slice]], turns: Floats) -> None:
        self._tubes, self._curves, self._turns = tubes, curves, turns
        count, density = tubes.loop_count, tubes.density
        self._reluctance = (density[:, FIRST] * density[:, SECOND]).sum(axis=0) * tubes.volume
        first, second = tubes.loops[FIRST], tubes.loops[SECOND]
        low, offset = np.minimum(first, second), np.abs(first - second)
        absent = low + offset == count
        offset[absent] = 0
        low[absent] = count
        self._band = int(offset.max()) + 1
        self._place = (low * self._band + offset).ravel()  # in LAPACK's lower band storage
        self.guesses: dict[
            float, Floats
        ] = {}  # warm starts, by current; those of a similar network serve too

    def solve(self, current: float, coercive: Floats | None) -> Floats:
        """The loop fluxes, and a last 0. `coercive` is the magnets' field in each block, if there are any."""
        mmf, tolerance = current * self._turns, TOLERANCE
        if coercive is not None:
            # Most of a magnet's energy stays inside it, so the same share of the total would be too coarse.
            mmf, tolerance = mmf + self._driven_by(coercive), TOLERANCE / 1000
        elif current == 0:
            return np.zeros_like(self._turns)
        near = [
            flux
            for other, flux in self.guesses.items()
            if len(flux) == len(mmf)
            and (other == current or (current and 1 / NEARBY <= other / current <= NEARBY))
        ]
        flux = self._descend(near[-1] if near else self._first_guess(mmf), mmf, tolerance)
        self.guesses = {other: each for other, each in self.guesses.items() if not (other and current)} | {
            current: flux
        }
        return flux

    def _driven_by(self, coercive: Floats) -> Floats:
        """The ampere-turns round each loop that stand for a coercive field."""
        pull = np.einsum("clb,cb->lb", self._tubes.density[: len(coercive)], coercive)
        return self._tubes.round_loops(pull * self._tubes.volume)

    def remnant(self, coercive: Floats) -> list[Floats]:
        """The fluxes of a coercive field alone, and those of one ampere at the permeabilities that it leaves."""
        mmf, none = self._driven_by(coercive), np.zeros(self._tubes.loops.shape)
        flux = self._descend(self._first_guess(mmf), mmf)
        return [
            flux,
            self._solve_linear(self._iterate(self._tubes.flux_density(flux)), none, none[0], self._turns),
        ]

    def work(self, flux: Floats) -> Floats:
        """∫ H B dV of each block."""
        iterate = self._iterate(self._tubes.flux_density(flux))
        return self._tubes.volume * iterate.reluctivity * iterate.B**2

    def _first_guess(self, mmf: Floats) -> Floats:
        """Newton's method, with each tube that overshoots into saturation put back on its curve at its H.

        That takes a few steps where plain Newton would crawl down the steep end of the curve.
        """
        blocks = len(self._tubes.volume)
        reluctivity = np.full(blocks, 1 / MU0)
        for curve, run in self._curves:
            reluctivity[run] = 1 / (MU0 * curve.peak_permeability)
        iterate = _BlockIterate(np.zeros((3, blocks)), np.ones(blocks), reluctivity, reluctivity)
        for _ in range(MOST_GUESSES):
            pull, stiffening = self._tangent(iterate)
            load = mmf + self._tubes.round_loops(pull * (stiffening * iterate.B**2))
            flux = self._solve_linear(iterate, pull, stiffening, load)
            vector = self._tubes.flux_density(flux)
            # The tangent's H: the reluctivity holds across the old direction of B, and the slope along it.
            growth = np.einsum("cb,cb->b", vector, iterate.vector) / iterate.B**2 - 1
            H = magnitude(
                iterate.reluctivity * vector + growth * (iterate.slope - iterate.reluctivity) * iterate.vector
            )
            B = magnitude(vector) + LEAST_B
            kept = B.copy()
            for curve, run in self._curves:
                kept[run] = curve.approximate_B(H[run]) + LEAST_B
            share = np.minimum(kept / B, 1)
            if share.min() > CLOSE_ENOUGH:
                break
            iterate = self._iterate(vector * share)
        return flux

    def _descend(self, flux: Floats, mmf: Floats, tolerance: float = TOLERANCE) -> Floats:
        """The energy less the coil's work is convex, so steps that lower it reach the one solution."""
        volume, iterate = self._tubes.volume, self._iterate(self._tubes.flux_density(flux))
        for _ in range(MOST_STEPS):
            pull, stiffening = self._tangent(iterate)
            residual = mmf - self._tubes.round_loops(pull * (volume * iterate.reluctivity))
            step = self._solve_linear(iterate, pull, stiffening, residual)
            gain = step @ residual
            if gain <= tolerance * (mmf @ flux):
                return flux + step
            energy = self._energy(iterate)
            for _ in range(MOST_HALVINGS):
                iterate = self._iterate(self._tubes.flux_density(flux + step))
                if self._energy(iterate) - energy - mmf @ step < -gain / 100:
                    break
                step, gain = step / 2, gain / 2
            else:
                break
            flux = flux + step
        raise SolveError(NOT_CONVERGED)

    def _iterate(self, vector: Floats) -> _BlockIterate:
        B = magnitude(vector) + LEAST_B
        H, slope = B / MU0, np.full(len(B), 1 / MU0)
        for curve, run in self._curves:
            H[run], slope[run] = curve.evaluate(B[run])
        return _BlockIterate(vector, B, H / B, slope)

    def _energy(self, iterate: _BlockIterate) -> float:
        density = iterate.B**2 / (2 * MU0)
        for curve, run in self._curves:
            density[run] = curve.energy_density(iterate.B[run])
        return float(self._tubes.volume @ density)

    def _tangent(self, iterate: _BlockIterate) -> tuple[Floats, Floats]:
        """d(B²/2) by each of a block's loop fluxes, and the weight of its square in the reluctance."""
        pull = np.einsum("clb,cb->lb", self._tubes.density, iterate.vector)
        return pull, self._tubes.volume * (iterate.slope - iterate.reluctivity) / iterate.B**2

    def _solve_linear(self, iterate: _BlockIterate, pull: Floats, stiffening: Floats, load: Floats) -> Floats:
        # Importing scipy.linalg takes as long as many solves, and most commands never get here.
        from scipy.linalg.lapack import dpbsv

        entries = self._reluctance * iterate.reluctivity + (pull * stiffening)[FIRST] * pull[SECOND]
        matrix = np.bincount(self._place, entries.ravel(), len(load) * self._band).reshape(-1, self._band)
        flux = np.zeros(len(load))
        _, flux[:-1], failed = dpbsv(matrix[:-1].T, load[:-1], lower=1, overwrite_ab=1)
        if failed:
            raise SolveError(NOT_CONVERGED)
        return flux
