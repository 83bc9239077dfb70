"""A problem as the text of a FEMM model (.fem), in millimetres."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from mrbrake.core.numeric import MM
from mrbrake.geometry.layout import NONE
from mrbrake.materials.material import AIR, Magnet, Material
from mrbrake.solvers.femm.outline import Outline, outline_of
from mrbrake.solvers.femm.tables import bh_table
from mrbrake.solvers.problem import Problem

AIR_BOX = 10.0  # in sizes of the brake, which should still be visible when the model is opened
ELEMENT = 1 / 150  # of the brake's size; half that with magnets, whose flux is shared out by narrow breaks
LEAST_ANGLE = 15  # where our points grade the mesh: FEMM's usual 30° doubles the nodes along a thin gap
AUTOMATIC = -1

HEADER = """\
[Format] = 4.0
[Frequency] = 0
[Precision] = 1e-08
[MinAngle] = {angle}
[DoSmartMesh] = {smart}
[Depth] = 1
[LengthUnits] = millimeters
[ProblemType] = axisymmetric
[Coordinates] = cartesian
[ACSolver] = 0
[Comment] = "{comment}"
[PointProps] = 0"""


def fem_text(problem: Problem, current: float) -> str:
    """A model to be opened, edited and solved in FEMM, which grades the mesh itself. The text is ASCII."""
    outline = outline_of(problem.layout, AIR_BOX if problem.open_boundary else None)
    return model_text(
        problem, current, outline, ELEMENT * problem.layout.size / (1 + problem.layout.has_magnets)
    )


def model_text(problem: Problem, current: float, outline: Outline, element: float | None = None) -> str:
    """`element` is the mesh size within the brake; with None the outline's points alone grade the mesh."""
    layout = problem.layout
    made_of = [[*layout.material, "air"][face] for face in outline.face]
    materials = {name: AIR if name == "air" else problem.materials[name] for name in made_of}
    region = np.append(layout.region[0], NONE)[outline.face]
    windings = [_whole_turns(turns) for turns in (problem.turn_density[region] * outline.area).tolist()]
    scales = list(dict.fromkeys(scale for turns, scale in windings if turns))
    angles = [*(each.magnetisation_deg or 0 for each in layout.section.regions), 0]
    labels = [
        (
            *(point / MM).tolist(),
            list(materials).index(name) + 1,
            element / MM if element and face != NONE else AUTOMATIC,
            scales.index(scale) + 1 if turns else 0,
            *(angles[group - 1], group, turns or 1, 0),
        )
        for point, name, face, group, (turns, scale) in zip(
            outline.labels, made_of, outline.face, (region + 1).tolist(), windings, strict=True
        )
    ]
    comment = f"Written by mrbrake, for a coil current of {current:.12g} A."
    if any(scale != 1 for scale in scales):
        comment += " Turns are rounded, and each circuit's current is scaled to keep the ampere-turns."
    if layout.parity:
        comment += " This is the half above the mirror plane."
    segments = zip(outline.segments.tolist(), outline.fixed.tolist(), strict=True)
    lines = [
        HEADER.format(smart=int(bool(element)), angle=30 if element else LEAST_ANGLE, comment=comment),
        "[BdryProps] = 1",
        *_record("Bdry", BdryName='"no flux"', BdryType=0, A_0=0, A_1=0, A_2=0, Phi=0),
        f"[BlockProps] = {len(materials)}",
        *(
            line
            for name, label in _names(materials).items()
            for line in _material(label, materials[name], problem.magnet_C)
        ),
        f"[CircuitProps] = {len(scales)}",
        *(line for number, scale in enumerate(scales, 1) for line in _circuit(number, current * scale)),
        *_table("NumPoints", [(r, z, 0, 0) for r, z in (outline.points / MM).tolist()]),
        *_table("NumSegments", [(*ends, AUTOMATIC, int(fixed), 0, 0) for ends, fixed in segments]),
        *_table("NumArcSegments", []),
        *_table("NumHoles", []),
        *_table("NumBlockLabels", labels),
    ]
    return "\n".join(lines) + "\n"


def _whole_turns(turns: float) -> tuple[int, float]:
    """FEMM counts turns in integers: the nearest, and the factor on the current that makes up for it."""
    if not turns:
        return 0, 1.0
    whole = round(turns) or (1 if turns > 0 else -1)
    return whole, round(turns / whole, 12) or turns / whole


def _names(materials: Iterable[str]) -> dict[str, str]:
    """Plain and distinct, since FEMM's editor tells materials apart by name."""
    names: dict[str, str] = {}
    for name in materials:
        plain = "".join(c if c.isascii() and (c.isalnum() or c in " -.") else "_" for c in name[:60])
        while plain.lower() in map(str.lower, names.values()):
            plain += "_"
        names[name] = plain
    return names


def _material(name: str, material: Material, magnet_C: float | None) -> Iterator[str]:
    curve = material.bh
    rows = [] if curve.linear else bh_table(curve, name).tolist()
    relative = f"{curve.peak_permeability:.12g}"
    # Without conductivity the current spreads evenly even over a single turn.
    return _record(
        "Block",
        map(_row, rows),
        BlockName=f'"{name}"',
        Mu_x=relative,
        Mu_y=relative,
        H_c=f"{material.coercive_field(magnet_C):.12g}" if isinstance(material, Magnet) else 0,
        **dict.fromkeys(["H_cAngle", "J_re", "J_im", "Sigma", "d_lam", "LamType"], 0),
        LamFill=1,
        BHPoints=len(rows),
    )


def _circuit(number: int, current: float) -> Iterator[str]:
    name = '"coil"' if number == 1 else f'"coil {number}"'
    return _record("Circuit", CircuitName=name, TotalAmps_re=float(current), TotalAmps_im=0, CircuitType=1)


def _record(kind: str, rows: Iterable[str] = (), /, **values: object) -> Iterator[str]:
    yield f"  <Begin{kind}>"
    yield from (f"    <{key}> = {value}" for key, value in values.items())
    yield from (f"      {row}" for row in rows)
    yield f"  <End{kind}>"


def _table(name: str, rows: Sequence[Iterable[float]]) -> list[str]:
    return [f"[{name}] = {len(rows)}", *map(_row, rows)]


def _row(values: Iterable[float]) -> str:
    return "\t".join(map(str, values))
