"""The field solution against exact answers, and against an independent solver."""

import math
from collections.abc import Iterator

from mrbrake.core.numeric import MM, MU0
from mrbrake.model.pipeline import solve
from mrbrake.model.result import Result
from mrbrake.solvers import femm
from mrbrake.validation.brakes import IDEAL_IRON
from mrbrake.validation.polygons import box, polygon_case, region
from mrbrake.validation.rows import FEMM_ACCURACY, Row

SOURCE, PEER = "Exact solutions", "An independent solver"
ACCURACY = 1e-3  # the default solver.tolerance
# Tighter than ACCURACY, since B at a point is less accurate than the integrals that the solver checks.
TOLERANCE = 1e-5
TURNS = 200  # at 1 A


def rows() -> Iterator[Row]:
    yield from _coil_in_air()
    yield _between_ideal_poles()


def independent_rows(name: str, result: Result, torque: float, mass: float) -> Iterator[Row]:
    assumed = (
        "NGSolve 6.2 with fourth-order elements, on our assumptions for the paper's brake. It checks the solver, "
        "and not those assumptions."
    )
    yield Row(
        PEER,
        f"{name}: torque, N·m",
        torque,
        result.yield_torque_Nm,
        ACCURACY * torque,
        assumed,
        femm=_by_femm(result, "yield_torque_Nm"),
    )
    yield Row(PEER, f"{name}: mass, kg", mass, result.mass_kg, ACCURACY * mass, assumed)


def _coil_in_air() -> Iterator[Row]:
    """A Brooks coil: its section is a square whose side equals the bore's radius."""
    inner, outer, half = 10, 20, 5
    result = solve(polygon_case([region("coil", box(inner, outer, -half, half))], {}, TURNS, 1, TOLERANCE))
    logarithm = math.log((outer + math.hypot(outer, half)) / (inner + math.hypot(inner, half)))
    centre = 1e3 * MU0 * TURNS / (2 * (outer - inner) * MM) * logarithm
    yield Row(
        SOURCE,
        "coil in air: B at the centre, mT",
        centre,
        1e3 * float(result.B_T(0, 0)[1]),
        ACCURACY * centre,
    )
    # Grover, Inductance Calculations.
    inductance = 1e3 * 16.994e-7 * (inner + outer) / 2 * MM * TURNS**2
    ours = 1e3 * result.flux_linkage_Wb
    yield Row(
        SOURCE,
        "coil in air: inductance, mH",
        inductance,
        ours,
        ACCURACY * inductance,
        femm=_by_femm(result, "flux_linkage_Wb", 1e3),
    )


def _between_ideal_poles() -> Row:
    """With fluid filling the bore between ideal iron, H is the ampere-turns over its length throughout."""
    regions = [
        region("steel", box(0, 40, -8, 8)),
        region("fluid", box(0, 30, -1, 1)),
        region("coil", box(30, 33, -1, 1)),
    ]
    gap = {"name": "face", "from_mm": [5, 0], "to_mm": [25, 0], "width_mm": 2}
    case = polygon_case(regions, {"steel": IDEAL_IRON, "fluid": "mrf-132dg"}, TURNS, 1, TOLERANCE)
    result = solve(case.replace({"geometry.gaps": [gap]}))
    # Carlson's law, for a fluid with 32% of iron.
    stress = 271700 * math.pow(0.32, 1.5239) * math.tanh(6.33e-6 * TURNS / (2 * MM))
    torque = 2 * math.pi / 3 * (25**3 - 5**3) * MM**3 * stress
    return Row(
        SOURCE,
        "fluid between ideal poles: torque, N·m",
        torque,
        result.yield_torque_Nm,
        ACCURACY * torque,
        femm=_by_femm(result, "yield_torque_Nm"),
    )


def _by_femm(result: Result, key: str, scale: float = 1.0) -> float | None:
    if not femm.is_available():
        return None
    return scale * float(
        getattr(solve(result.case.replace({"solver": {"backend": "femm", "tolerance": FEMM_ACCURACY}})), key)
    )
