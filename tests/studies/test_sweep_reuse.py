"""Rows that share meshes and fields: each is as good as a solve of its own, and none depends on the others."""

import itertools

import numpy as np
import pytest

import mrbrake
from mrbrake.geometry.layout import lay_out
from mrbrake.geometry.meshing.morphing import MeshMorphing
from mrbrake.solvers import adaptive
from mrbrake.studies.optimisation.continuous import continuous_keys
from mrbrake.studies.sweeps.rows import RowSolver, Study
from mrbrake.studies.workers.pool import Pool
from tests.designs import random_case
from tests.support import example

GAP, RADIUS = "geometry.gap_mm", "geometry.disc_radius_mm"
CURRENT, SPEED = "operation.current_A", "operation.speed_rpm"


def grid(vary):
    return [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]


def solved(case, designs):
    """As by a fresh worker."""
    solver, study = RowSolver(), Study.of(case, case.folder.contents, [], is_sampled=False)
    return [solver.row(study, design) | {"seconds": None} for design in designs]


def assert_like_single_solves(case, designs):
    for design, row in zip(designs, solved(case, designs), strict=True):
        try:
            result = mrbrake.solve(case.replace(design | {"solver.tolerance": 1e-4}))
        except mrbrake.InputError:
            assert row["status"] == "invalid"
            continue
        assert row["error_estimate"] <= 1e-3
        for key in ("yield_torque_Nm", "flux_linkage_Wb"):
            floor = 1e-3 * result.torque_floor if key == "yield_torque_Nm" else 0
            assert row[key] == pytest.approx(getattr(result, key), rel=1.1e-3, abs=floor), (design, key)
        for key, value in result.numbers().items():
            if key not in ("error_estimate", "analytic.deviation"):
                assert row[key] == (value and pytest.approx(value, rel=5e-3)), (design, key)


@pytest.fixture
def counted(monkeypatch):
    counts = {"meshes": 0, "fields": 0}

    def count(holder, name, what):
        function = getattr(holder, name)

        def counting(*arguments):
            counts[what] += 1
            return function(*arguments)

        monkeypatch.setattr(holder, name, counting)

    count(adaptive, "make_mesh", "meshes")
    count(adaptive.AdaptiveSolver, "solve", "fields")
    return counts


def test_what_the_field_does_not_depend_on_takes_no_solve(counted):
    case = example("disc", {"coil.turns": 100, CURRENT: 1.2})
    vary = {SPEED: [0, 300], "seals.count": [0, 1], "materials.fluid.yield_scale": [0.8, 1]}
    rewound = {"coil.turns": 300, CURRENT: 0.4, "coil.wire_diameter_mm": 0.25}
    designs = [*grid(vary), rewound, {"materials.fluid.viscosity_Pa_s": 0.3}]
    solved(case, designs)
    assert counted == {"meshes": 1, "fields": 1}
    assert_like_single_solves(case, designs[-4:])


def test_currents_and_neighbouring_shapes_share_a_mesh(counted):
    solved(example("disc"), grid({GAP: [0.73, 0.8, 0.87], RADIUS: [46, 54], CURRENT: [0.4, 2]}))
    assert counted["meshes"] == 1


def test_magnets_with_heat_share_a_mesh(counted):
    case = example("fail-safe", {"thermal.area_factor": 3})
    designs = grid({case.operation.supply_key: [0, 0.5 * case.operation.supply], SPEED: [0, 30]})
    assert {row["status"] for row in solved(case, designs)} == {"ok"}
    assert counted["meshes"] == 1
    assert_like_single_solves(case, designs)


def test_the_cases_own_row_is_its_solve():
    [row] = solved(example("drum"), [{}])
    assert row.items() >= mrbrake.solve(example("drum")).numbers().items()


@pytest.mark.parametrize("name", ["disc", "thermal", "fail-safe", "knob"])
def test_a_row_does_not_depend_on_the_rows_before_it(name):
    case = example(name)
    supply, gap = case.operation.supply, case.geometry.gap_mm
    law = {"kind": "carlson", "iron_fraction": 0.3}
    designs = grid({GAP: [gap, 1.07 * gap], case.operation.supply_key: [-0.3 * supply, 0, 1.3 * supply]})
    designs.append({"materials.fluid.yield_law": law, GAP: 1.07 * gap})
    together = solved(case, designs)
    assert {row["status"] for row in together} == {"ok"}
    assert together == solved(case, designs[::-1])[::-1]
    assert together[-2] == solved(case, designs[-2:-1])[0]
    assert_like_single_solves(case, designs[-4:])


@pytest.mark.parametrize("seed", range(12))
def test_rows_of_random_brakes_meet_their_tolerance(seed):
    case, draw = random_case(7000 + seed), np.random.default_rng(seed)
    keys = {key: value for key, value in continuous_keys(case).items() if key.startswith("geometry.")}
    moved = {key: keys[key] * draw.uniform(0.9, 1.1) for key in draw.choice([*keys], 2).tolist()}
    assert_like_single_solves(case, [moved | {CURRENT: case.operation.current_A * draw.uniform(0.1, 2)}])


def test_coils_in_other_proportions_get_a_field_of_their_own():
    assert_like_single_solves(example("t-rotor"), [{"coil.turns": [40, 160]}])


def test_a_mesh_is_not_moved_to_a_section_with_a_ledge_that_it_lacks():
    case = example("disc")
    motion = MeshMorphing(mrbrake.solve(case).field.mesh)
    assert motion.try_morph(lay_out(case.replace({GAP: 0.85}).geometry.section()))
    assert not motion.try_morph(lay_out(case.replace({"geometry.coil_width_mm": 5.2}).geometry.section()))


def test_a_table_is_the_same_whatever_the_workers_the_order_or_the_store(tmp_path):
    def table(gaps, currents, out, jobs):
        case = example("disc", {"sweep.vary": {GAP: gaps, CURRENT: currents, SPEED: [0, 500]}})
        return {
            (row[GAP], row[CURRENT], row[SPEED]): row
            for row in mrbrake.sweep(case, tmp_path / out, jobs=jobs)
        }

    table([0.55], [2.5], "a.csv", 1)
    resumed = table([0.5, 0.55, 0.85], [0.3, 1, 2.5], "a.csv", 1)
    assert resumed == table([0.85, 0.55, 0.5], [2.5, 0.3, 1], "b.csv", 2)


def test_rows_solved_while_the_workers_start_equal_the_workers_own(monkeypatch):
    vary = {"geometry.gap_mm": [0.7, 0.75, 0.9], "operation.current_A": [0.4, 1.1]}
    case = example("t-rotor", {"sweep.vary": vary, "solver.tolerance": 1e-4})
    monkeypatch.setattr(Pool, "start_worker", lambda *arguments: None)  # so that none is ever ready
    with monkeypatch.context() as patch:
        patch.setattr(
            Pool, "run", lambda pool, function, jobs, limit: [pytest.fail("in a worker") for _ in jobs]
        )
        here = [*mrbrake.sweep(case, jobs=2, progress=False)]
    monkeypatch.setattr(RowSolver, "row", lambda *arguments: pytest.fail("this process solved a row"))
    assert here == [*mrbrake.sweep(case.replace({"sweep.time_limit_s": 600}), jobs=2, progress=False)]
    assert {row["status"] for row in here} == {"ok"}
