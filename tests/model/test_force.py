"""The axial force, against Maxwell's formula for two coils and against the change in coenergy."""

import numpy as np
import pytest
from scipy.special import ellipe, ellipk

import mrbrake
from mrbrake.core.numeric import MU0
from mrbrake.studies.optimisation.derivatives import Linearisation
from tests.support import custom, example, rectangle


@pytest.mark.parametrize(("name", "sign"), [("lower", 1), ("upper", -1)])
def test_two_thin_coils(name, sign):
    coils = [
        rectangle(name, "coil", 19.9, 20.1, z - 0.1, z + 0.1) for name, z in (("lower", -5), ("upper", 5))
    ]
    a, z = 0.02, 0.01
    m = 4 * a * a / (4 * a * a + z * z)
    exact = MU0 * 100**2 * z / np.hypot(2 * a, z) * ((2 * a * a + z * z) / z**2 * ellipe(m) - ellipk(m))
    result = mrbrake.solve(custom(coils).replace({"operation.force_on": name}))
    assert result.axial_force_N == pytest.approx(sign * exact, rel=1e-3)


def test_the_pull_on_a_disc_off_centre_is_the_slope_of_the_coenergy():
    def shifted(z, **more):
        gaps = {"geometry.gap_mm": 0.8 - z, "geometry.lower_gap_mm": 0.8 + z, "solver.tolerance": 1e-5}
        return example(
            "disc",
            gaps
            | {"geometry.rim_gap_mm": 0.3, "geometry.bobbin_mm": 0.1, "geometry.disc_radius_mm": 12}
            | more,
        )

    points, weights = np.polynomial.legendre.leggauss(4)
    more, less = (
        mrbrake.torque_curve(shifted(z), 0.6 * (points + 1)).flux_linkage_Wb @ weights * 0.6
        for z in (0.55, 0.45)
    )
    case = shifted(0.5).replace({"operation.force_on": "disc", "solver.tolerance": 1e-3})
    force = mrbrake.solve(case).axial_force_N
    assert force == pytest.approx((more - less) / 1e-4, rel=0.02)
    solution = Linearisation(case, 1e-4)
    slope = solution.derivatives({"operation.current_A": 1.2}, ["axial_force_N"])["axial_force_N"][
        "operation.current_A"
    ]
    assert slope == pytest.approx(
        Linearisation(case.replace({"operation.current_A": 1.201}), 1e-4, solution).value("axial_force_N")
        * 1e3
        - 1e3 * solution.value("axial_force_N"),
        rel=0.01,
    )


@pytest.mark.parametrize(
    ("part", "words"), [("dsic", "Did you mean disc"), ("housing", 'touches "coil"'), (3, "a part's name")]
)
def test_bad_input(part, words):
    with pytest.raises(mrbrake.InputError, match=words):
        mrbrake.solve(example("disc", {"operation.force_on": part})).to_dict()
