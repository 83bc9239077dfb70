"""A FEMM solution (.ans) as a Field."""

import numpy as np

from mrbrake.core.numeric import MM, Floats
from mrbrake.errors import SolveError
from mrbrake.geometry.layout import Layout, locate
from mrbrake.geometry.meshing.mesh import EDGES, Mesh
from mrbrake.solvers.field import Field


def read_field(text: str, layout: Layout) -> Field:
    """The field in the text of an .ans file, whose model was written from this layout. It has no error estimate."""
    try:
        labels = _table(text.partition("[NumBlockLabels]")[2].partition("=")[2].splitlines(), 2)
        lines = text.partition("[Solution]")[2].strip().splitlines()
        nodes = _table(lines, 3)
        triangles = _table(lines[1 + len(nodes) :], 4).astype(np.intp)
        # If the next table can be read, the earlier ones are complete.
        _table(lines[2 + len(nodes) + len(triangles) :], 2)
        face = locate(layout.faces, MM * labels)[triangles[:, 3]]
        mesh = Mesh(layout, MM * nodes[:, :2], np.sort(triangles[:, :3], axis=1), face)
        _check_areas(mesh)
    except (ValueError, IndexError):
        raise SolveError(
            "FEMM's solution is cut short, or holds something other than numbers: check that the disk has room "
            'and solve again, or set solver.backend = "skfem".'
        ) from None
    # FEMM stores the flux through the circle at each node.
    psi = nodes[mesh.triangles, 2] / (2 * np.pi)
    return Field(mesh, 2, np.hstack([psi, _on_edges(mesh, psi)]), None, None)


def _table(lines: list[str], columns: int) -> Floats:
    """The first columns of the rows that follow a count."""
    count = int(lines[0])
    table = np.array([line.split()[:columns] for line in lines[1 : 1 + count]], dtype=float)
    if table.shape != (count, columns) or not np.isfinite(table).all():
        raise ValueError
    return table


def _on_edges(mesh: Mesh, psi: Floats) -> Floats:
    """ψ midway along each edge. FEMM's elements take it as linear in r² and z, not in r."""
    r = mesh.nodes[mesh.triangles, 0]
    first, second = EDGES.T
    total = r[:, first] + r[:, second]
    weight = 0.25 + 0.5 * np.divide(r[:, first], total, out=np.full_like(total, 0.5), where=total > 0)
    return np.asarray(psi[:, first] + weight * (psi[:, second] - psi[:, first]))


def _check_areas(mesh: Mesh) -> None:
    """Compares the meshed areas with the layout's, to catch a block label that FEMM gave to the wrong cell."""
    layout = mesh.layout
    for meshed, drawn in ((mesh.region[0], layout.region[0]), (mesh.gap[0], layout.gap[0])):
        count = drawn.max() + 2
        difference = np.bincount(meshed + 1, mesh.area, count) - np.bincount(drawn + 1, layout.area, count)
        if mesh.area.min() <= 0 or (np.abs(difference[1:]) > 1e-9 * layout.size**2).any():
            raise SolveError(
                "FEMM's mesh does not match the section: remove slivers and very small features."
            )
