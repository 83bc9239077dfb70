"""Triangulates given nodes with gmsh, which runs in a subprocess.

Starting gmsh resets signal handlers and changes the locale and the environment, and all its users in one process
share its options and models. The subprocess keeps that from the calling program, and ends with its parent.
"""

import atexit
import os
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from mrbrake.core.child import can_start_python
from mrbrake.core.numeric import Floats, Ints
from mrbrake.core.worker import Worker
from mrbrake.geometry.meshing import gmsh_calls

# The corners of a rectangle lie on one circle. A slight shear decides which diagonal it gets.
SHEAR = 0.0013
TIME_LIMIT_S = 600.0


def triangulate(nodes: Floats, segments: Ints, boundary_count: int) -> Ints:
    """Triangles that fill the nodes' bounding box and have every segment as an edge. Each row is sorted.

    The segments join the first `boundary_count` nodes.
    """
    # The surface is a frame well outside the box, and everything else is embedded in it.
    (r0, z0), (r1, z1) = low, high = nodes.min(axis=0), nodes.max(axis=0)
    frame = 1.6 * np.array([(r0, z0), (r1, z0), (r1, z1), (r0, z1)]) - 0.3 * (low + high)
    r, z = np.vstack([nodes, frame]).T
    points = np.column_stack([r + SHEAR * z, z, np.zeros_like(r)])
    numbers = call_gmsh(
        gmsh_calls.triangles_between, points.tolist(), (segments.ravel() + 1).tolist(), boundary_count
    )

    triangles = np.sort(np.array(numbers, dtype=np.intp).reshape(-1, 3) - 1, axis=1)
    triangles = triangles[triangles[:, 2] < len(nodes)]
    return np.asarray(triangles[np.lexsort(triangles.T)])


def call_gmsh(function: Callable[..., Any], *arguments: Any) -> Any:
    """Runs a function of `gmsh_calls` in the gmsh subprocess."""
    # A program that forks must not share its parent's pipe.
    return _meshers.setdefault(os.getpid(), _Mesher()).call(function, arguments)


class _Mesher:
    def __init__(self) -> None:
        self._lock, self._worker = threading.Lock(), Worker()

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        with self._lock:
            if not can_start_python():
                return function(*arguments)
            try:
                return self._worker.call(gmsh_calls.run_isolated, (function, *arguments), TIME_LIMIT_S)
            except BaseException:
                self.stop()  # after Ctrl-C, its late reply would be taken for that of the next call
                raise

    def stop(self) -> None:
        self._worker.close()
        self._worker = Worker()


_meshers: dict[int, _Mesher] = {}  # keyed by process ID


@atexit.register
def _stop_mesher() -> None:
    if mesher := _meshers.get(os.getpid()):
        mesher.stop()
