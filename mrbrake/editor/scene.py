"""A result as the page draws it. Lengths are in mm."""

import base64
import io
from typing import Any

import numpy as np
import shapely

from mrbrake.core.numeric import MM
from mrbrake.geometry.layout import NONE
from mrbrake.model.case import Case
from mrbrake.model.curve import telling_currents, torque_curve
from mrbrake.model.pipeline import solve
from mrbrake.model.quantity import declared, value_of
from mrbrake.model.result import Result, quantities
from mrbrake.report.text.summary import distinct_gaps
from mrbrake.solvers.field import lattice

MOST_FACETS = 9000
MOST_PROFILES = 4


def picture(result: Result) -> dict[str, Any]:
    """The section and its field, for the canvas.

    Each triangle is cut into the same small ones. A folded layout sends its upper half.
    """
    field, layout = result.solved_field, result.brake.layout
    inside = np.flatnonzero(field.mesh.face != NONE)
    local, facets = lattice(int(np.clip(np.sqrt(MOST_FACETS / len(inside)), 1, 6)))
    points, psi, B = field.on_lattice(inside, local)
    nodes = np.dstack([points / MM, B, psi / (np.abs(psi).max() or 1)]).astype("<f4")
    rings, face = shapely.get_rings(layout.faces, return_index=True)
    regions, parts = layout.section.regions, list[dict[str, Any]]()
    for index, (material, region) in enumerate(zip(layout.material, layout.region[0].tolist(), strict=True)):
        outlines = [(shapely.get_coordinates(ring) / MM).round(5).tolist() for ring in rings[face == index]]
        if material != "air":
            parts.append({"name": regions[region].name, "material": material, "rings": outlines})
    vertices, segments = layout.material_edges()
    lines = vertices[segments]
    surface = result.samples.surface
    return {
        "nodes": base64.b64encode(nodes.tobytes()).decode(),
        "per_triangle": len(local),
        "facets": facets.ravel().tolist(),
        "strongest_T": field.strongest_B,
        "parity": layout.parity,
        "extent": (np.array(layout.extent) / MM).tolist(),
        "parts": parts,
        "edges": (lines[lines[:, :, 1].any(axis=1) | (not layout.parity)] / MM).round(5).tolist(),
        "surface": [] if surface is None else (surface / MM).round(5).tolist(),
    }


def figures(result: Result, *costly: str) -> list[dict[str, Any]]:
    """The rows of the table of results: the quick ones, or else the costly ones named."""
    return [
        {
            "key": key,
            "label": quantity.label,
            "text": quantity.text(value),
            "value": value,
            "note": quantity.note,
            "of_brake": quantity.of_brake,
        }
        for key, quantity in quantities(result.case, *costly).items()
        if quantity.costly == bool(costly) and (value := value_of(result, key)) is not None
    ]


def curves(case: Case) -> dict[str, Any]:
    """The charts and the costly figures. Like the functions below, it runs in the worker's process."""
    result = solve(case)
    curve = torque_curve(case, telling_currents(result, 13))
    profiles = {
        label: result.gap_profile(name, 81)
        for label, name in [*distinct_gaps(result).items()][:MOST_PROFILES]
    }
    return {
        "figures": figures(
            result,
            *(key for key, quantity in declared(Result).items() if quantity.costly and not quantity.slow),
        ),
        "torque": [{"label": "", "x": curve.current_A.tolist(), "y": curve.torque_Nm.tolist()}],
        "working": [
            result.current_A if result.brake.layout.has_magnets else abs(result.current_A),
            result.torque_Nm,
        ],
        "gaps": [
            {"label": label, "x": each.position_mm.tolist(), "y": each.B_T.tolist()}
            for label, each in profiles.items()
        ],
    }


def slowest(case: Case) -> dict[str, Any]:
    """The figures that take many solves."""
    return {
        "figures": figures(solve(case), *(key for key, quantity in declared(Result).items() if quantity.slow))
    }


def report(case: Case) -> bytes:
    from mrbrake.report.pages.reports import report_html  # slow to import

    return report_html(solve(case)).encode("utf-8")


def drawing(case: Case) -> bytes:
    from mrbrake.report.workshop.sheets import write_pdf

    write_pdf(solve(case), pdf := io.BytesIO())
    return pdf.getvalue()
