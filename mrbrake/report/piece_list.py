"""A brake's physical pieces as JSON."""

import json
from pathlib import Path
from typing import Any

import shapely

from mrbrake.geometry.pieces import Piece
from mrbrake.model.build import build_brake
from mrbrake.model.case import Case
from mrbrake.model.roles import library_name
from mrbrake.postprocess.pieces import pieces_of


def write_piece_list(case: Case, path: Path) -> None:
    """One line for each piece."""
    pieces = pieces_of(build_brake(case, fold=False))
    lines = ",\n".join(json.dumps(_described(piece, case), allow_nan=False) for piece in pieces)
    path.write_text(f'{{"parts": [\n{lines}\n]}}\n', encoding="utf-8", newline="\n")


def _described(piece: Piece, case: Case) -> dict[str, Any]:
    rings = shapely.get_rings(shapely.orient_polygons(piece.shape))
    outline, *holes = [(shapely.get_coordinates(ring)[:-1] + 0.0).tolist() for ring in rings] or [[]]
    is_wire = piece.material == "coil"
    return {
        "name": piece.name,
        "kind": piece.kind,
        "side": piece.side,
        "material": piece.material,
        "library_name": case.coil.metal if is_wire else library_name(case.tables, piece.material),
        "designation": piece.designation or None,
        "mass_kg": piece.mass,
        "outline_mm": outline,
        "holes_mm": holes,
    }
