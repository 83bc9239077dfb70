"""The field solution against exact answers and conservation laws."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
import skfem
from skfem.helpers import dot, grad

import mrbrake
from mrbrake.core.numeric import MM, MU0
from mrbrake.geometry.meshing.mesh import Mesh
from mrbrake.model.build import build_brake
from mrbrake.model.working_point import WorkingPointSolver
from mrbrake.postprocess.probe import probe
from mrbrake.solvers import magnetostatics
from mrbrake.solvers.magnetostatics import Equations, flux_space
from tests.support import coil_in_air, custom, example, rectangle, reference

EXAMPLES = ("disc-7-segment", "multi-disc", "drum", "multi-drum", "t-rotor", "custom")


def unrefined_B(result, r_mm, z_mm):
    """Of the solver's own field, which costs nothing more."""
    return probe(result.brake, result.field, MM * np.array([(r_mm, z) for z in z_mm]))[0]


@pytest.mark.parametrize("shift", [0, 7])
@pytest.mark.parametrize(("tolerance", "error"), [(1e-3, 5e-4), (1e-6, 1e-5)])
def test_thick_coil_in_air_on_its_axis(shift, tolerance, error):
    z = np.linspace(-40, 40, 81)
    result, exact = coil_in_air(tolerance, z, shift)
    B = result.B_T(0, z + shift)
    assert B[:, 1] == pytest.approx(exact, abs=error * exact.max())
    assert not B[:, 0].any()


def test_the_field_under_a_poles_edge_is_that_of_the_conformal_map():
    """An ideal pole with a square edge, a gap g from a plane. Its radius is 2,000 g, so the field is planar."""
    regions = [
        rectangle("yoke", "steel", 0, 2700, -500, 700),
        rectangle("window", "air", 2000, 2600, 0, 600),
        rectangle("coil", "coil", 2500, 2600, 500, 600),
        rectangle("fluid", "fluid", 0, 2003, 0, 1),
    ]
    gaps = [{"name": "gap", "from_mm": [1990, 0.5], "to_mm": [2000, 0.5], "width_mm": 1}]
    materials = {
        "steel": {"relative_permeability": 1e7, "density_kg_m3": 7800},
        "fluid": {"base": "mrf-132dg", "relative_permeability": 1},
    }
    result = mrbrake.solve(custom(regions, gaps, materials))
    # Schwarz and Christoffel: B / B0 = 1 / |s| at the point (2 s + ln((s − 1) / (s + 1))) g / π from the edge's foot.
    s = 1 + np.geomspace(1e-4, 1, 12)[:, None] * np.exp(1j * np.array([0.1, 1.0, 1.5]))
    at = (2 * s + np.log((s - 1) / (s + 1))) / np.pi
    B = np.linalg.norm(result.B_T(2000 + at.real, at.imag), axis=-1)
    assert B / (MU0 * 100 / 1e-3) == pytest.approx(1 / np.abs(s), abs=3e-3)


def test_inductance_of_a_brooks_coil():
    # Grover, Inductance Calculations: 16.994e-7 H/m × mean radius × turns².
    result = mrbrake.solve(custom([rectangle("coil", "coil", 10, 20, -5, 5)], tolerance=1e-4))
    assert result.inductance_H == pytest.approx(16.994e-7 * 0.015 * 100**2, rel=2e-4)


def test_torque_between_ideal_poles():
    """With the fluid filling the bore between ideal iron, H = NI / length throughout."""
    regions = [
        rectangle("yoke", "steel", 0, 40, -8, 8),
        rectangle("fluid", "fluid", 0, 30, -1, 1),
        rectangle("coil", "coil", 30, 33, -1, 1),
    ]
    gaps = [{"name": "face", "from_mm": [5, 0], "to_mm": [25, 0], "width_mm": 2}]
    materials = {"steel": {"relative_permeability": 1e7, "density_kg_m3": 7800}, "fluid": "mrf-132dg"}
    result = mrbrake.solve(custom(regions, gaps, materials, current=2))
    stress = 271700 * 0.32**1.5239 * math.tanh(6.33e-6 * 200 / 0.002)
    assert result.yield_torque_Nm == pytest.approx(2 * math.pi / 3 * (0.025**3 - 0.005**3) * stress, rel=1e-4)


def square_of_steel(steel, divisions):
    """A problem whose mesh is uniform over steel from r = 10 to 20 mm, with ψ = 0 all round."""
    regions = [rectangle("steel", "steel", 10, 20, 0, 10), rectangle("coil", "coil", 20, 21, 0, 10)]
    brake = build_brake(custom(regions, materials={"steel": steel}, boundary="housing"))
    grid = skfem.MeshTri.init_tensor(
        np.linspace(0.01, 0.02, divisions + 1), np.linspace(0, 0.01, divisions + 1)
    )
    face = np.full(grid.nelements, brake.layout.material.index("steel"))
    return brake, grid, Mesh(brake.layout, grid.p.T.copy(), grid.t.T.astype(np.intp), face)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_manufactured_solution_converges_at_the_order_of_the_elements(order):
    steel = {"bh_law": {"kind": "carlson", "iron_fraction": 0.6}, "density_kg_m3": 7800}

    def exact(r, z):
        # Its gradient vanishes nowhere inside but at one point, and |B| passes the curve's knee.
        k = np.pi / 0.01
        return (
            4e-5
            * k
            * np.array([np.cos(k * (r - 0.01)) * np.sin(k * z), np.sin(k * (r - 0.01)) * np.cos(k * z)])
        )

    errors = []
    for divisions in (8, 16):
        brake, _, mesh = square_of_steel(steel, divisions)
        equations = Equations(brake, flux_space(mesh, order))
        space = equations.space

        def rotated_H(r, z, curve=brake.materials["steel"].bh):
            size = np.hypot(*exact(r, z))
            return curve.H(size / r) * exact(r, z) / size

        r, z, h = space.r, space.z, 1e-8
        J = -(
            rotated_H(r + h, z)[0] - rotated_H(r - h, z)[0] + rotated_H(r, z + h)[1] - rotated_H(r, z - h)[1]
        ) / (2 * h)
        equations.load = space.assemble((J * space.area) @ space.element.values.T)
        state = equations.newton(equations.unmagnetised(), 1.0, 1e-14)
        difference = state.gradient - exact(r, z)
        errors.append(np.sqrt(((difference**2).sum(axis=0) * space.area).sum()))
        assert state.B.max() > 1
    assert math.log2(errors[0] / errors[1]) > order - 0.3


def test_assembly_matches_scikit_fems_own():
    brake, grid, mesh = square_of_steel({"relative_permeability": 50, "density_kg_m3": 7800}, 3)
    basis = skfem.Basis(grid, skfem.ElementTriP4(), intorder=8)
    matrix = skfem.BilinearForm(lambda u, v, w: dot(grad(u), grad(v)) / (50 * MU0 * w.x[0])).assemble(basis)
    load = skfem.LinearForm(lambda v, w: w.x[1] * v).assemble(basis)
    expected = skfem.solve(*skfem.condense(matrix, load, D=basis.get_dofs()))[basis.element_dofs.T]
    equations = Equations(brake, flux_space(mesh, 4))
    space = equations.space
    equations.load = space.assemble((space.z * space.area) @ space.element.values.T)
    psi = equations.newton(equations.unmagnetised(), 1.0, 1e-12).psi
    assert space.nodal(psi) == pytest.approx(expected, abs=1e-10 * expected.max())


@cache
def solved_reference(name):
    return mrbrake.solve(reference(name))


@pytest.mark.parametrize(
    ("name", "loop", "ampere_turns"),
    [
        ("disc-rectangular", (30, 52, -6, 6), 53 * 2.5),  # through both gaps and the saturated wall
        ("drum", (31, 44, -10, 10), 130 * 1.2),
        ("t-rotor", (30, 48, -27, -9), -60 * 4),  # the mirrored, opposed coil
        ("t-rotor", (30, 48, -27, 27), 0),
    ],
)
def test_amperes_law(name, loop, ampere_turns):
    result = solved_reference(name)
    r0, r1, z0, z1 = loop
    # Clockwise, since a positive current gives a positive Bz inside the coil.
    corners = np.array([(r0, z0), (r0, z1), (r1, z1), (r1, z0), (r0, z0)])
    total = 0
    for start, end in itertools.pairwise(corners):
        count = round(np.abs(end - start).max() / 0.02)  # so that every interface falls between two samples
        points = start + (np.arange(count)[:, None] + 0.5) / count * (end - start)
        total += result.H_A_per_m(*points.T).mean(axis=0) @ (end - start) * 1e-3
    assert total == pytest.approx(ampere_turns, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("boundary", ["open", "housing"])
@pytest.mark.parametrize(("name", "parity"), [("multi-disc", 1), ("drum", 1), ("t-rotor", -1), ("custom", 1)])
def test_half_model_against_whole(name, parity, boundary):
    case = example(name, {"solver.tolerance": 1e-4, "solver.boundary": boundary})
    folded, whole = WorkingPointSolver.of(case), WorkingPointSolver.of(case, fold=False)
    assert (folded.brake.layout.parity, whole.brake.layout.parity) == (parity, 0)
    half, full = folded.solve(1.2), whole.solve(1.2)
    assert half.flux_linkage_Wb == pytest.approx(full.flux_linkage_Wb, rel=1e-4)
    assert half.mass_kg == pytest.approx(full.mass_kg, rel=1e-9)
    torques = [[gap.yield_torque_Nm for gap in result.gaps] for result in (half, full)]
    assert torques[0] == pytest.approx(torques[1], abs=1e-4 * full.yield_torque_Nm)
    assert unrefined_B(half, 33, [-9, 9]) == pytest.approx(unrefined_B(full, 33, [-9, 9]), abs=3e-3)


def scaled(value, factor, key=""):
    if isinstance(value, dict):
        return {name: scaled(item, factor, name) for name, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, factor, key) for item in value]
    return value * factor if key.endswith("_mm") else value


@pytest.mark.parametrize("factor", [0.11, 4.7])
@pytest.mark.parametrize("name", EXAMPLES)
def test_scaling_law(name, factor):
    """Lengths and ampere-turns scaled alike leave B as it was."""
    case = example(name)
    base = mrbrake.solve(case)
    other = mrbrake.Case(scaled(case.to_dict(), factor)).replace(
        {"operation.current_A": case.operation.current_A * factor}
    )
    result = mrbrake.solve(other)
    assert result.yield_torque_Nm == pytest.approx(base.yield_torque_Nm * factor**3, rel=3e-4)
    assert result.flux_linkage_Wb == pytest.approx(base.flux_linkage_Wb * factor**2, rel=3e-4)
    assert result.mass_kg == pytest.approx(base.mass_kg * factor**3, rel=1e-8)
    assert result.viscous_torque_Nm == pytest.approx(base.viscous_torque_Nm * factor**3, rel=1e-8)


@pytest.mark.parametrize("name", EXAMPLES)
def test_reversed_current_and_speed(name):
    forward = mrbrake.solve(example(name, {"operation.current_A": 1, "operation.speed_rpm": 50}))
    backward = mrbrake.solve(example(name, {"operation.current_A": -1, "operation.speed_rpm": -50}))
    assert backward.torque_Nm == pytest.approx(forward.torque_Nm, rel=1e-9)
    assert backward.flux_linkage_Wb == pytest.approx(-forward.flux_linkage_Wb, rel=1e-9)
    assert backward.inductance_H == pytest.approx(forward.inductance_H, rel=1e-9)
    assert unrefined_B(backward, 30, [5]) == pytest.approx(-unrefined_B(forward, 30, [5]), rel=1e-9)


def test_zero_current_leaves_the_zero_field_stress():
    result = mrbrake.solve(reference("disc-rectangular", {"operation.current_A": 0}))
    faces = 2 * 2 * math.pi / 3 * (0.046**3 - 0.006**3)
    rim = 2 * math.pi / 3 * (0.0468**3 - 0.046**3) * 0.004 / 0.0008
    assert result.yield_torque_Nm == pytest.approx(15 * (faces + rim), rel=1e-9)
    assert result.torque_Nm == pytest.approx(
        mrbrake.solve(reference("disc-rectangular")).off_torque_Nm, rel=1e-9
    )
    assert result.flux_linkage_Wb == result.power_W == 0
    assert (
        result.inductance_H
        is result.time_constant_s
        is result.efficiency_Nm_per_W
        is result.reactivity_Nm_per_s
        is None
    )


def test_no_flux_leaves_a_housing_boundary():
    changes = {"operation.current_A": 10}
    leaky = mrbrake.solve(reference("disc-rectangular", changes))
    sealed = mrbrake.solve(reference("disc-rectangular", changes | {"solver.boundary": "housing"}))
    assert not sealed.B_T(40, 12).any()
    assert np.hypot(*leaky.B_T(40, 12)) > 1e-3
    assert sealed.B_T(40, 8.8)[1] == pytest.approx(0, abs=1e-6)
    assert sealed.flux_linkage_Wb < 0.99 * leaky.flux_linkage_Wb


def test_a_solve_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(magnetostatics, "MAX_STEPS", 1)
    with pytest.raises(mrbrake.SolveError, match="did not converge"):
        mrbrake.solve(reference("disc-rectangular"))
