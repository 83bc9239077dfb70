"""No answer of the linear solver is taken on trust."""

import numpy as np
import pytest
import qdldl
from scipy.sparse import csc_matrix

import mrbrake
from mrbrake.core.linear import SymmetricSystem
from mrbrake.solvers import magnetostatics
from tests.support import example


def test_a_badly_scaled_system_passes_the_check():
    rng = np.random.default_rng(0)
    root, scale = rng.normal(size=(30, 30)), np.geomspace(1e-7, 1e7, 30)
    matrix, right = (root @ root.T + np.eye(30)) * scale * scale[:, None], rng.normal(size=30) * scale
    system = SymmetricSystem(csc_matrix(np.triu(matrix)))
    system.factorise()
    expected = np.linalg.solve(root @ root.T + np.eye(30), right / scale) / scale
    assert system.solve(right) == pytest.approx(expected, rel=1e-9, abs=0)


class NeverUpdates(qdldl.Solver):
    def update(self, *_, **__):
        pass


class GivesLittle(qdldl.Solver):
    def solve(self, right):
        return 1e-16 * super().solve(right)


class GivesNoNumber(qdldl.Solver):
    def solve(self, right):
        return np.nan * right


@pytest.mark.parametrize("broken", [NeverUpdates, GivesLittle, GivesNoNumber])
def test_a_broken_linear_solver_gives_no_torque(broken, monkeypatch):
    monkeypatch.setattr(qdldl, "Solver", broken)
    with pytest.raises(mrbrake.SolveError, match="does not satisfy its equations"):
        mrbrake.solve(example("disc"))


def test_a_field_that_only_seems_converged_is_refused(monkeypatch):
    newton = magnetostatics.Equations.newton
    monkeypatch.setattr(
        magnetostatics.Equations,
        "newton",
        lambda self, state, current, _: newton(self, state, 0.9 * current, 1e-6),
    )
    with pytest.raises(mrbrake.SolveError, match="did not converge"):
        mrbrake.solve(example("disc"))
