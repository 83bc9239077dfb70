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


class _State(NamedTuple):
    """Of every block."""

    vector: Floats  # (3, blocks), as `Tubes.density` gives it
    B: Floats
    reluctivity: Floats  # H / B
    slope: Floats  # dH/dB


class LoopSolver:
    """`curves` pairs each magnetic material with its run of blocks; the rest are vacuum.

    `turns` are those that each loop encloses, and `coercive` is the magnets' field in each block, if there are any.
    """

    def __init__(
        self, tubes: Tubes, curves: Sequence[tuple[BHCurve, slice]], turns: Floats, coercive: Floats | None
    ) -> None:
        self._tubes, self._curves, self._turns = tubes, curves, turns
        self._of_magnets = None if coercive is None else self._driven_by(coercive)
        count, density = tubes.loop_count, tubes.density
        self._reluctance = (density[:, FIRST] * density[:, SECOND]).sum(axis=0) * tubes.volume
        first, second = tubes.loops[FIRST], tubes.loops[SECOND]
        low, offset = np.minimum(first, second), np.abs(first - second)
        absent = low + offset == count
        offset[absent] = 0
        low[absent] = count
        self._band = int(offset.max()) + 1
        self._place = (low * self._band + offset).ravel()  # in LAPACK's lower band storage
        self.guesses: dict[float, Floats] = {}

    def solve(self, current: float) -> Floats:
        """The loop fluxes, and a last 0."""
        mmf = current * self._turns
        if self._of_magnets is not None:
            mmf = mmf + self._of_magnets
        elif current == 0:
            return np.zeros_like(self._turns)
        near = [
            flux
            for other, flux in self.guesses.items()
            if len(flux) == len(mmf)
            and (other == current or (current and 1 / NEARBY <= other / current <= NEARBY))
        ]
        flux = self._descend(near[-1] if near else self._first_guess(mmf), mmf)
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
            self._solve_linear(self._state(self._tubes.flux_density(flux)), none, none[0], self._turns),
        ]

    def work(self, flux: Floats) -> Floats:
        """∫ H B dV of each block."""
        state = self._state(self._tubes.flux_density(flux))
        return self._tubes.volume * state.reluctivity * state.B**2

    def _first_guess(self, mmf: Floats) -> Floats:
        """Newton's method, with each tube that overshoots into saturation put back on its curve at its H.

        That takes a few steps where plain Newton would crawl down the steep end of the curve.
        """
        blocks = len(self._tubes.volume)
        reluctivity = np.full(blocks, 1 / MU0)
        for curve, run in self._curves:
            reluctivity[run] = 1 / (MU0 * curve.peak_permeability)
        state = _State(np.zeros((3, blocks)), np.ones(blocks), reluctivity, reluctivity)
        for _ in range(MOST_GUESSES):
            pull, stiffening = self._tangent(state)
            load = mmf + self._tubes.round_loops(pull * (stiffening * state.B**2))
            flux = self._solve_linear(state, pull, stiffening, load)
            vector = self._tubes.flux_density(flux)
            # The tangent's H: the reluctivity holds across the old direction of B, and the slope along it.
            growth = np.einsum("cb,cb->b", vector, state.vector) / state.B**2 - 1
            H = magnitude(
                state.reluctivity * vector + growth * (state.slope - state.reluctivity) * state.vector
            )
            B = magnitude(vector) + LEAST_B
            kept = B.copy()
            for curve, run in self._curves:
                kept[run] = curve.approximate_B(H[run]) + LEAST_B
            share = np.minimum(kept / B, 1)
            if share.min() > CLOSE_ENOUGH:
                break
            state = self._state(vector * share)
        return flux

    def _descend(self, flux: Floats, mmf: Floats) -> Floats:
        """The energy less the coil's work is convex, so steps that lower it reach the one solution."""
        volume, state = self._tubes.volume, self._state(self._tubes.flux_density(flux))
        # Most of a magnet's energy stays inside it.
        tolerance = TOLERANCE if self._of_magnets is None else TOLERANCE / 1000
        for _ in range(MOST_STEPS):
            pull, stiffening = self._tangent(state)
            residual = mmf - self._tubes.round_loops(pull * (volume * state.reluctivity))
            step = self._solve_linear(state, pull, stiffening, residual)
            gain = step @ residual
            if gain <= tolerance * (mmf @ flux):
                return flux + step
            energy = self._energy(state)
            for _ in range(MOST_HALVINGS):
                state = self._state(self._tubes.flux_density(flux + step))
                if self._energy(state) - energy - mmf @ step < -gain / 100:
                    break
                step, gain = step / 2, gain / 2
            else:
                break
            flux = flux + step
        raise SolveError(NOT_CONVERGED)

    def _state(self, vector: Floats) -> _State:
        B = magnitude(vector) + LEAST_B
        H, slope = B / MU0, np.full(len(B), 1 / MU0)
        for curve, run in self._curves:
            H[run], slope[run] = curve.evaluate(B[run])
        return _State(vector, B, H / B, slope)

    def _energy(self, state: _State) -> float:
        density = state.B**2 / (2 * MU0)
        for curve, run in self._curves:
            density[run] = curve.energy_density(state.B[run])
        return float(self._tubes.volume @ density)

    def _tangent(self, state: _State) -> tuple[Floats, Floats]:
        """d(B²/2) by each of a block's loop fluxes, and the weight of its square in the reluctance."""
        pull = np.einsum("clb,cb->lb", self._tubes.density, state.vector)
        return pull, self._tubes.volume * (state.slope - state.reluctivity) / state.B**2

    def _solve_linear(self, state: _State, pull: Floats, stiffening: Floats, load: Floats) -> Floats:
        # Importing scipy.linalg takes as long as many solves, and most commands never get here.
        from scipy.linalg.lapack import dpbsv

        entries = self._reluctance * state.reluctivity + (pull * stiffening)[FIRST] * pull[SECOND]
        matrix = np.bincount(self._place, entries.ravel(), len(load) * self._band).reshape(-1, self._band)
        flux = np.zeros(len(load))
        _, flux[:-1], failed = dpbsv(matrix[:-1].T, load[:-1], lower=1, overwrite_ab=1)
        if failed:
            raise SolveError(NOT_CONVERGED)
        return flux
