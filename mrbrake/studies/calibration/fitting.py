"""Least squares for the yield scale and the drag, with their standard errors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mrbrake.core.numeric import Floats

PLAUSIBLE = (0.5, 2.0)  # a calibration factor outside this is more than the fluid's scatter
MIN_SPAN = 0.2  # a drag is fitted only if the yield torques span this fraction of their maximum
NEGLIGIBLE = 1e-3  # of the greatest torque


@dataclass(frozen=True, eq=False)
class LinearFit:
    """A factor on the yield torque and a constant drag. Either is None if the data cannot determine it."""

    factor: float | None
    drag: float | None
    free_drag: float | None  # without its lower bound
    terms: Floats  # a column for each that is fitted
    residual: Floats

    def torque(self, yielding: Floats) -> Floats:
        return (1 if self.factor is None else self.factor) * yielding + (self.drag or 0)

    def warnings(self, greatest_torque: float) -> Iterator[str]:
        if self.factor is not None and not PLAUSIBLE[0] < self.factor < PLAUSIBLE[1]:
            yield (
                f"The measurements are {self.factor:.2g} times the model, which no scatter of the fluid explains: check "
                "the units, the turns and the gap before you use the calibration."
            )
        if (below := (self.drag or 0) - (self.free_drag or 0)) > NEGLIGIBLE * greatest_torque:
            yield (
                f"The best fit has a friction of {-below:.2g} N·m, which is unphysical, so it is held at 0: check the "
                "zero of the torque sensor, and the fluid's viscosity and yield curve."
            )


def linear_fit(yielding: Floats, measured: Floats, is_magnetised: bool, least_drag: float) -> LinearFit:
    """`measured` leaves out the torques that are known. Both are identifiable only if the yield torques differ enough."""
    has_factor = bool(is_magnetised and yielding.any())
    has_drag = not has_factor or bool(np.ptp(yielding) > MIN_SPAN * yielding.max())
    terms = np.column_stack([yielding, np.ones_like(yielding)])[:, [has_factor, has_drag]]
    measured = measured - (0 if has_factor else yielding)
    values = np.linalg.lstsq(terms, measured)[0]
    free_drag = float(values[-1]) if has_drag else None
    if has_drag and values[-1] < least_drag:
        values = np.append(
            np.linalg.lstsq(terms[:, :-1], measured - least_drag)[0] if has_factor else [], least_drag
        )
    factor, drag = float(values[0]) if has_factor else None, float(values[-1]) if has_drag else None
    return LinearFit(factor, drag, free_drag, terms, terms @ values - measured)


def covariance(jacobian: Floats, residual: Floats, is_sequence: bool) -> Floats | None:
    """The covariance of a least-squares fit's parameters, or None if there are no more rows than parameters.

    In a sequence, neighbouring rows share the model's error, so they count as fewer independent ones.
    """
    if (spare := len(residual) - jacobian.shape[1]) <= 0:
        return None
    variance = float(residual @ residual) / spare * (_correlation_length(residual) if is_sequence else 1)
    normal = jacobian.T @ jacobian
    return np.asarray(variance * np.linalg.inv(normal + np.diag(1e-12 * np.diag(normal) + 1e-200)))


def _correlation_length(residual: Floats) -> float:
    """The integrated autocorrelation time, in rows, summed up to the first negative term."""
    spectrum = np.abs(np.fft.rfft(residual, 2 * len(residual))) ** 2
    correlation = np.fft.irfft(spectrum)[: len(residual)]
    return 1 + 2 * float(
        correlation[1 : (np.append(correlation, -1) < 0).argmax()].sum() / (correlation[0] or 1)
    )
