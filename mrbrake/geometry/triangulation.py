"""The one place that calls gmsh."""

import threading
from functools import cache
from typing import Any

import numpy as np

from mrbrake.errors import SolveError
from mrbrake.numeric import Floats, Ints

SYSTEM_PACKAGES = "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1"
# The corners of a rectangle lie on one circle. A slight shear decides which diagonal it gets.
SHEAR = np.array([[1.0, 0.0], [0.0013, 1.0]])

_lock = threading.Lock()  # gmsh's state is global


@cache
def _gmsh() -> Any:
    try:
        import gmsh
    except OSError as error:
        raise SolveError(
            f"gmsh cannot load a system library ({error}). Install them:\n"
            f"  Debian, Ubuntu:  sudo apt-get install {SYSTEM_PACKAGES}\n"
            "  Fedora:  sudo dnf install mesa-libGLU mesa-libGL libXcursor libXft libXinerama libXrender libgomp\n"
            'Or set solver.backend = "analytic", which needs no mesh.'
        ) from None
    except ImportError:
        raise SolveError(
            'gmsh is not installed: run "pip install gmsh", or set solver.backend = "analytic", which needs no mesh.'
        ) from None
    return gmsh


def delaunay(nodes: Floats) -> Ints:
    """The triangles that fill the nodes' bounding box, the same ones every time, each with its nodes in order."""
    # gmsh may leave out triangles on the hull, so guard nodes move the hull away.
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    guards = (low + high) / 2 + 1.5 * (high - low) * np.array(
        [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)]
    )
    gmsh = _gmsh()
    with _lock:
        if not gmsh.isInitialized():
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
        # The calling program may be using gmsh too: leave its model and options as they are.
        options = {"General.Terminal": 0, "Mesh.RandomSeed": 1}
        before = {name: gmsh.option.getNumber(name) for name in options}
        current = gmsh.model.getCurrent()
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add("mrbrake")
        try:
            gmsh.model.mesh.generate(0)  # seeds the noise that gmsh adds to the coordinates
            flat = gmsh.algorithm.triangulate((np.vstack([nodes, guards]) @ SHEAR).ravel())
        finally:
            gmsh.model.remove()
            gmsh.model.setCurrent(current)
            for name, value in before.items():
                gmsh.option.setNumber(name, value)
    triangles = np.sort(flat.astype(np.intp).reshape(-1, 3) - 1, axis=1)
    triangles = triangles[triangles[:, 2] < len(nodes)]
    return np.asarray(triangles[np.lexsort(triangles.T)])
