"""Plausibility checks for curves of steels and MR fluids. Each returns the reason why a curve is impossible, or ""."""

import numpy as np

from mrbrake.core.numeric import MU0, Floats

MAX_POLARISATION = 2.6  # T; cobalt iron, the strongest alloy, saturates at 2.45
MAX_FLUID_POLARISATION = 1.8  # T; more than densely packed iron powder
MAX_PERMEABILITY = 2e6
MAX_FLUID_PERMEABILITY = 30  # real fluids have 2 to 10
MIN_PEAK_STRESS, MAX_PEAK_STRESS = 200.0, 300e3  # Pa; real fluids reach 20 to 100 kPa
# The fraction of the highest B by which a curve may fall below that of vacuum, through noise or rough extrapolation.
VACUUM_TOLERANCE = 0.05


def why_implausible_bh(H: Floats, B: Floats, *, fluid: bool, typical: bool = False) -> str:
    """Why no fluid or steel has this B-H curve, or "".

    With `typical`, curves that are possible but far from any usual material are rejected too.
    """
    order = np.argsort(np.abs(H))
    H, B = np.abs(H[order]), np.abs(B[order])
    # Near the origin, B / H is mostly noise.
    above_noise = (H > 0) & (0.1 * B.max() < B)
    if not above_noise.any():
        return "B does not rise with H"
    permeability = float((B[above_noise] / np.maximum(MU0 * H[above_noise], 1e-30)).max())
    polarisation = B - MU0 * H
    if fluid and permeability > MAX_FLUID_PERMEABILITY:
        return f"the relative permeability reaches {permeability:.0f}, where an MR fluid has about 2 to 10"
    if permeability > MAX_PERMEABILITY:
        return f"the relative permeability reaches {permeability:.3g}, which no material has"
    if polarisation.max() > (MAX_FLUID_POLARISATION if fluid else MAX_POLARISATION):
        material = "MR fluid" if fluid else "steel"
        return f"B reaches {B.max():.4g} T, which is beyond the saturation of any {material}"
    if polarisation.min() < -VACUUM_TOLERANCE * B.max():
        return "the permeability is below that of vacuum"
    # The running maximum of B is used, so that one mistyped row is left for the check that names its line.
    envelope = np.maximum.accumulate(B) - MU0 * H
    if envelope.max() - envelope[-1] > VACUUM_TOLERANCE * B.max():
        return "B ends up rising more slowly than in vacuum, as the polarisation J = B - mu0 H would"
    if typical and (permeability < (1.5 if fluid else 50) or polarisation.max() < (0.05 if fluid else 0.3)):
        return f"the material would be barely magnetic (relative permeability {permeability:.3g})"
    return ""


def why_implausible_yield(field: Floats, stress: Floats, *, against_H: bool, typical: bool = False) -> str:
    """Why no MR fluid has this yield curve, or "".

    With `typical`, curves that are possible but far from any usual fluid are rejected too.
    """
    peak_field, peak_stress = float(np.abs(field).max()), float(stress.max())
    if not MIN_PEAK_STRESS <= peak_stress <= MAX_PEAK_STRESS:
        return f"the highest yield stress is {peak_stress:.4g} Pa, where MR fluids reach about 20 to 100 kPa"
    # Real fluids gain up to 0.5 Pa for each A/m, or 70 kPa for each tesla.
    unit, strongest, steepest = ("A/m", 5e6, 5.0) if against_H else ("T", 5.0, 700e3)
    if typical:
        strongest, steepest = strongest / 2, steepest / 4
    if peak_field > strongest:
        return f"the field reaches {peak_field:.4g} {unit}, far beyond where MR fluids saturate"
    if peak_stress > steepest * peak_field:
        return f"a field of only {peak_field:.4g} {unit} gives {peak_stress:.4g} Pa, which no MR fluid does"
    return ""
