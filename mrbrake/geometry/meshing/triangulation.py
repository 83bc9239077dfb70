"""Triangles between given nodes, from a gmsh that is kept apart from the calling program.

Starting gmsh resets signal handlers and changes the locale and the environment, and all its users in one process
share its options and models. So it runs in a child process, which ends with its parent.
"""

import atexit
import os
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mrbrake.core.numeric import Floats, Ints
from mrbrake.core.worker import Worker
from mrbrake.geometry.meshing import gmsh_calls

# The corners of a rectangle lie on one circle. A slight shear decides which diagonal it gets.
SHEAR = 0.0013
TIME_LIMIT_S = 600.0


def triangulate(nodes: Floats, segments: Ints, on_segments: int) -> Ints:
    """Triangles that fill the nodes' bounding box and have every segment as an edge. Their node numbers rise.

    The first `on_segments` nodes are those that the segments join.
    """
    # The surface is a frame well outside the box, and everything else is embedded in it.
    (r0, z0), (r1, z1) = low, high = nodes.min(axis=0), nodes.max(axis=0)
    frame = 1.6 * np.array([(r0, z0), (r1, z0), (r1, z1), (r0, z1)]) - 0.3 * (low + high)
    r, z = np.vstack([nodes, frame]).T
    points = np.column_stack([r + SHEAR * z, z, np.zeros_like(r)])
    numbers = call_gmsh(
        gmsh_calls.triangles_between, points.tolist(), (segments.ravel() + 1).tolist(), on_segments
    )

    triangles = np.sort(np.array(numbers, dtype=np.intp).reshape(-1, 3) - 1, axis=1)
    triangles = triangles[triangles[:, 2] < len(nodes)]
    return np.asarray(triangles[np.lexsort(triangles.T)])


def call_gmsh(function: Callable[..., Any], *arguments: Any) -> Any:
    """Runs one of gmsh_calls."""
    # A program that forks must not share its parent's pipe.
    return _meshers.setdefault(os.getpid(), _Mesher()).call(function, arguments)


class _Mesher:
    def __init__(self) -> None:
        self._lock, self._worker = threading.Lock(), Worker()

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        with self._lock:
            if not _can_start_python():
                return function(*arguments)
            try:
                return self._worker.call(gmsh_calls.apart, (function, *arguments), TIME_LIMIT_S)
            except BaseException:
                self.stop()  # after Ctrl-C its answer would pass for that of the next section
                raise

    def stop(self) -> None:
        self._worker.close()
        self._worker = Worker()


_meshers: dict[int, _Mesher] = {}  # by process


@atexit.register
def _stop_mesher() -> None:
    if mesher := _meshers.get(os.getpid()):
        mesher.stop()


def _can_start_python() -> bool:
    """Not from a frozen application, or one that embeds Python: their executable is the application."""
    return not hasattr(sys, "frozen") and Path(sys.executable or "").name.lower().startswith(
        ("python", "pypy")
    )
