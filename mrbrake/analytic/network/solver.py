"""Newton's method for the loop fluxes of a nonlinear reluctance network."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrbrake.analytic.network.tubes import Tubes, magnitude
from mrbrake.core.numeric import MU0, Floats, Ints
from mrbrake.errors import SolveError
from mrbrake.materials.curves import BHCurve

# The squared relative size of the last Newton step. That step is still taken, so the remaining error is about as small.
TOLERANCE = 1e-6
GUESS_ACCEPTED = 0.9  # the initial guess is accepted once no block's B is scaled below this factor
# A step with the factorisation of a similar network is enough if its squared relative size is within this many tolerances.
CHORD_TOLERANCES = 10
MAX_GUESSES = 8
RELAXATION_STEPS = 2
MAX_STEPS = 200
MAX_HALVINGS = 60
MIN_B = 1e-30  # T; keeps H / B defined
WARM_START_RATIO = 1.6  # a current within this factor of an earlier one is warm-started from its fluxes
FIRST, SECOND = np.triu_indices(4)  # the pairs of a block's loops
NOT_CONVERGED = "The reluctance network did not converge: check the B-H curves and operation.current_A."


class _BlockIterate(NamedTuple):
    """The flux density and the material's response in every block."""

    vector: Floats  # (3, blocks), as `Tubes.density` gives it
    B: Floats
    reluctivity: Floats  # H / B
    slope: Floats  # dH/dB


class Guess(NamedTuple):
    """A solution, as the warm start for a similar one."""

    flux: Floats
    factor: Floats  # the Cholesky factor of its last Newton step


class LoopSolver:
    """Solves for the loop fluxes.

    `curves` pairs each magnetic material with its slice of the blocks; the rest are vacuum. `turns` are the turns that
    each loop encloses.
    """

    def __init__(self, tubes: Tubes, curves: Sequence[tuple[BHCurve, slice]], turns: Floats) -> None:
        self._tubes, self._curves, self._turns = tubes, curves, turns
        # Warm starts by current. Those of a similar network can be used too.
        self.guesses: dict[float, Guess] = {}
        # With this, a network that is very near a guess takes one step with its factor, and is not solved anew.
        self.reuses_factors = False

    @cached_property
    def _assembly(self) -> tuple[Floats, int, Ints]:
        """Each block's matrix for a reluctivity of 1, the bandwidth, and the entries' places in LAPACK's lower storage."""
        tubes = self._tubes
        reluctance = (tubes.density[:, FIRST] * tubes.density[:, SECOND]).sum(axis=0) * tubes.volume
        first, second = tubes.loops[FIRST], tubes.loops[SECOND]
        low, offset = np.minimum(first, second), np.abs(first - second)
        absent = low + offset == tubes.loop_count
        offset[absent] = 0
        low[absent] = tubes.loop_count
        band = int(offset.max()) + 1
        return reluctance, band, (low * band + offset).ravel()

    def solve(self, current: float, coercive: Floats | None) -> Floats:
        """The loop fluxes, and a last 0. `coercive` is the magnets' field in each block, if there are any."""
        mmf, tolerance = current * self._turns, TOLERANCE
        if coercive is not None:
            # Most of a magnet's energy is inside it, so the usual fraction of the total would be too loose.
            mmf, tolerance = mmf + self._coercive_mmf(coercive), TOLERANCE / 1000
        elif current == 0:
            return np.zeros_like(self._turns)
        near = [
            guess
            for other, guess in self.guesses.items()
            if other == current
            or (current and other and 1 / WARM_START_RATIO <= other / current <= WARM_START_RATIO)
        ]
        return self._from_guess(near[-1] if near else None, current, mmf, tolerance)

    def _from_guess(self, guess: Guess | None, current: float, mmf: Floats, tolerance: float) -> Floats:
        from scipy.linalg.lapack import dpbtrs  # slow to import

        guess = guess if guess and len(guess.flux) == len(mmf) else None
        if guess and self.reuses_factors:
            residual = self._residual(self._iterate(self._tubes.flux_density(guess.flux)), mmf)
            step = np.append(dpbtrs(guess.factor, residual[:-1], lower=1)[0], 0)
            if step @ residual <= CHORD_TOLERANCES * TOLERANCE * (mmf @ guess.flux):
                return np.asarray(guess.flux + step)
        found = self._newton(guess.flux if guess else self._first_guess(mmf), mmf, tolerance)
        # At most two warm starts are kept: that at zero current, and the latest at any other.
        kept = {other: each for other, each in self.guesses.items() if other == 0 or current == 0}
        self.guesses = kept | {current: found}
        return found.flux

    def _residual(self, iterate: _BlockIterate, mmf: Floats) -> Floats:
        gradient = np.einsum("clb,cb->lb", self._tubes.density, iterate.vector)
        return mmf - self._tubes.sum_by_loop(gradient * (self._tubes.volume * iterate.reluctivity))

    def _coercive_mmf(self, coercive: Floats) -> Floats:
        """The ampere-turns round each loop that are equivalent to a coercive field."""
        gradient = np.einsum("clb,cb->lb", self._tubes.density[: len(coercive)], coercive)
        return self._tubes.sum_by_loop(gradient * self._tubes.volume)

    def relaxed(self, flux: Floats, unbalanced: Callable[[Floats], Floats]) -> Floats:
        """The fluxes near these that nearly balance another law for H.

        It takes a few chord steps with the tangent of the normal curves.
        """
        from scipy.linalg.lapack import dpbtrs  # slow to import

        iterate = self._iterate(self._tubes.flux_density(flux))
        factor = self._solve_linear(iterate, *self._tangent(iterate), self._turns).factor
        for _ in range(RELAXATION_STEPS):
            mmf = self._coercive_mmf(unbalanced(self._tubes.flux_density(flux)))
            flux = flux - np.append(dpbtrs(factor, mmf[:-1], lower=1)[0], 0)
        return flux

    def work(self, flux: Floats) -> Floats:
        """∫ H B dV of each block."""
        iterate = self._iterate(self._tubes.flux_density(flux))
        return self._tubes.volume * iterate.reluctivity * iterate.B**2

    def _first_guess(self, mmf: Floats) -> Floats:
        """Newton's method, with the step limited where iron enters saturation.

        A block that overshoots is moved back to the B-H curve at its predicted H. Plain Newton steps would converge
        slowly from deep saturation.
        """
        blocks = len(self._tubes.volume)
        reluctivity = np.full(blocks, 1 / MU0)
        for curve, span in self._curves:
            reluctivity[span] = 1 / (MU0 * curve.peak_permeability)
        iterate = _BlockIterate(np.zeros((3, blocks)), np.ones(blocks), reluctivity, reluctivity)
        for _ in range(MAX_GUESSES):
            gradient, stiffening = self._tangent(iterate)
            load = mmf + self._tubes.sum_by_loop(gradient * (stiffening * iterate.B**2))
            flux = self._solve_linear(iterate, gradient, stiffening, load).flux
            vector = self._tubes.flux_density(flux)
            # The linearised H: dH/dB applies along the old B, and the reluctivity across it.
            growth = np.einsum("cb,cb->b", vector, iterate.vector) / iterate.B**2 - 1
            H = magnitude(
                iterate.reluctivity * vector + growth * (iterate.slope - iterate.reluctivity) * iterate.vector
            )
            B = magnitude(vector) + MIN_B
            limited_B = B.copy()
            for curve, span in self._curves:
                limited_B[span] = curve.approximate_B(H[span]) + MIN_B
            share = np.minimum(limited_B / B, 1)
            if share.min() > GUESS_ACCEPTED:
                break
            iterate = self._iterate(vector * share)
        return flux

    def _newton(self, flux: Floats, mmf: Floats, tolerance: float) -> Guess:
        """Newton's method with a backtracking line search. The energy is convex, so it converges from any start."""
        volume, iterate = self._tubes.volume, self._iterate(self._tubes.flux_density(flux))
        for _ in range(MAX_STEPS):
            gradient, stiffening = self._tangent(iterate)
            residual = mmf - self._tubes.sum_by_loop(gradient * (volume * iterate.reluctivity))
            step, factor = self._solve_linear(iterate, gradient, stiffening, residual)
            decrement = step @ residual
            if decrement <= tolerance * (mmf @ flux):
                return Guess(flux + step, factor)
            energy = self._energy(iterate)
            for _ in range(MAX_HALVINGS):
                iterate = self._iterate(self._tubes.flux_density(flux + step))
                if self._energy(iterate) - energy - mmf @ step < -decrement / 100:
                    break
                step, decrement = step / 2, decrement / 2
            else:
                break
            flux = flux + step
        raise SolveError(NOT_CONVERGED)

    def _iterate(self, vector: Floats) -> _BlockIterate:
        B = magnitude(vector) + MIN_B
        H, slope = B / MU0, np.full(len(B), 1 / MU0)
        for curve, span in self._curves:
            H[span], slope[span] = curve.evaluate(B[span])
        return _BlockIterate(vector, B, H / B, slope)

    def _energy(self, iterate: _BlockIterate) -> float:
        density = iterate.B**2 / (2 * MU0)
        for curve, span in self._curves:
            density[span] = curve.energy_density(iterate.B[span])
        return float(self._tubes.volume @ density)

    def _tangent(self, iterate: _BlockIterate) -> tuple[Floats, Floats]:
        """d(B²/2) by each of a block's loop fluxes, and the weight of its square in the reluctance."""
        gradient = np.einsum("clb,cb->lb", self._tubes.density, iterate.vector)
        return gradient, self._tubes.volume * (iterate.slope - iterate.reluctivity) / iterate.B**2

    def _solve_linear(
        self, iterate: _BlockIterate, gradient: Floats, stiffening: Floats, load: Floats
    ) -> Guess:
        # Importing scipy.linalg takes as long as many solves, and most commands never get here.
        from scipy.linalg.lapack import dpbsv

        reluctance, band, place = self._assembly
        entries = reluctance * iterate.reluctivity + (gradient * stiffening)[FIRST] * gradient[SECOND]
        matrix = np.bincount(place, entries.ravel(), len(load) * band).reshape(-1, band)
        flux = np.zeros(len(load))
        factor, flux[:-1], failed = dpbsv(matrix[:-1].T, load[:-1], lower=1, overwrite_ab=1)
        if failed:
            raise SolveError(NOT_CONVERGED)
        return Guess(flux, factor)
