"""The mesh is whole, and the same on every processor."""

import os
import pickle

import numpy as np
import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__

import mrbrake
from mrbrake.geometry.layout import lay_out
from mrbrake.geometry.meshing.mesher import make_mesh
from mrbrake.geometry.meshing.refinement import refine
from tests.designs import random_case
from tests.support import custom, example, python, rectangle


def meshes():
    """Of designs with many equal distances and equal errors."""
    coil = custom([rectangle("coil", "coil", 10, 20, -15, 15)], tolerance=1e-6)
    cases = [coil, example("disc", {"solver.tolerance": 1e-5}), *map(random_case, (4, 5, 9, 20, 22, 44))]
    return [(mesh.nodes, mesh.triangles) for mesh in (mrbrake.solve(case).field.mesh for case in cases)]


def test_the_mesh_is_the_same_without_vector_instructions(tmp_path):
    script = (
        "from tests.geometry.test_mesh import *; import sys; pickle.dump(meshes(), open(sys.argv[1], 'wb'))"
    )
    plain = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__)}
    python("-c", script, tmp_path / "meshes", env=plain).check_returncode()
    for (nodes, triangles), other in zip(
        meshes(), pickle.loads((tmp_path / "meshes").read_bytes()), strict=True
    ):
        assert np.array_equal(triangles, other[1])
        assert nodes == pytest.approx(other[0], rel=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_refinement_keeps_the_mesh_whole(seed):
    rng = np.random.default_rng(seed)
    mesh = make_mesh(lay_out(random_case(seed).geometry.section()), ["steel"], 5)

    def perimeter(mesh):
        ends, edge = mesh.edges
        return np.hypot(*np.diff(mesh.nodes[ends[np.bincount(edge.ravel()) == 1]], axis=1)[:, 0].T).sum()

    finer, parent = refine(mesh, rng.random(len(mesh.face)) < 0.1, rng.random(len(mesh.nodes)) < 0.1)
    assert np.bincount(parent, finer.area) == pytest.approx(mesh.area, rel=1e-7)
    assert perimeter(finer) == pytest.approx(perimeter(mesh))  # a hanging node would add to it
