"""The one place that calls gmsh."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from mrbrake.core.numeric import Floats, Ints
from mrbrake.errors import SolveError

SYSTEM_PACKAGES = "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1"
# The corners of a rectangle lie on one circle. A slight shear decides which diagonal it gets.
SHEAR = np.array([[1.0, 0.0], [0.0013, 1.0]])
LINE, TRIANGLE = 1, 2  # element types
OPTIONS = {
    "General.Terminal": 0,
    "General.AbortOnError": 2,  # raise
    "General.NumThreads": 1,
    "Mesh.Algorithm": 3,  # the constrained Delaunay triangulation of the given nodes, with none added
    "Mesh.OldInitialDelaunay2D": 0,  # the newer one has exact predicates, and copes with slivers
    "Mesh.RandomFactor": 1e-15,
    "Mesh.Renumber": 0,
    "Mesh.Smoothing": 0,
    "Mesh.ElementOrder": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.SubdivisionAlgorithm": 0,
    "Mesh.LcIntegrationPrecision": 0.1,
}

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


def triangulate(nodes: Floats, segments: Ints, on_segments: int) -> Ints:
    """Triangles that fill the nodes' bounding box and have every segment as an edge. Their node numbers rise.

    The first `on_segments` nodes are those that the segments join.
    """
    with _model() as gmsh:
        # The surface is a frame well outside the box, and everything else is embedded in it.
        (r0, z0), (r1, z1) = low, high = nodes.min(axis=0), nodes.max(axis=0)
        frame = 1.6 * np.array([(r0, z0), (r1, z0), (r1, z1), (r0, z1)]) - 0.3 * (low + high)
        points = np.column_stack([np.vstack([nodes, frame]) @ SHEAR, np.zeros(len(nodes) + 4)])
        geo, mesh = gmsh.model.geo, gmsh.model.mesh
        loose = [geo.addPoint(*point) for point in points[on_segments:].tolist()]
        sides = [geo.addLine(loose[i], loose[i - 1 if i > -4 else -1]) for i in range(-1, -5, -1)]
        for side in sides:
            geo.mesh.setTransfiniteCurve(side, 2)
        surface = geo.addPlaneSurface([geo.addCurveLoop(sides)])
        geo.synchronize()
        boundaries = gmsh.model.addDiscreteEntity(1)
        mesh.addNodes(
            1, boundaries, np.arange(1, on_segments + 1, dtype=np.uint64), points[:on_segments].ravel()
        )
        mesh.addElementsByType(boundaries, LINE, [], (segments.ravel() + 1).astype(np.uint64))
        mesh.embed(1, [boundaries], 2, surface)
        mesh.embed(0, loose[:-4], 2, surface)
        mesh.generate(2)
        # gmsh numbers the points' nodes in order, after the nodes that it was given.
        triangles = np.sort(mesh.getElementsByType(TRIANGLE)[1].astype(np.intp).reshape(-1, 3) - 1, axis=1)
    triangles = triangles[triangles[:, 2] < len(nodes)]
    return np.asarray(triangles[np.lexsort(triangles.T)])


@contextmanager
def _model() -> Iterator[Any]:
    """An empty model. The calling program may be using gmsh too, so its model and options are put back."""
    gmsh = _gmsh()
    with _lock:
        if not gmsh.isInitialized():
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
        before = {name: gmsh.option.getNumber(name) for name in OPTIONS}
        changed = [name for name in OPTIONS if before[name] != OPTIONS[name]]
        current = gmsh.model.getCurrent()
        for name in changed:
            gmsh.option.setNumber(name, OPTIONS[name])
        gmsh.model.add("mrbrake")
        try:
            yield gmsh
        except Exception as error:  # gmsh raises nothing more specific
            raise SolveError(
                f"gmsh could not mesh the section ({error}): remove slivers and sharp wedges."
            ) from error
        finally:
            gmsh.model.remove()
            gmsh.model.setCurrent(current)
            for name in changed:
                gmsh.option.setNumber(name, before[name])
