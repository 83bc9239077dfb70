"""A brake as the text of a FEMM model (.fem), in millimetres."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from mrbrake.core.numeric import MM
from mrbrake.geometry.layout import NONE
from mrbrake.geometry.meshing.outline import Outline, outline_of
from mrbrake.materials.femm_library import FIRST_WIRE_TYPE
from mrbrake.materials.material import AIR, Magnet, Material
from mrbrake.solvers.brake import Brake
from mrbrake.solvers.femm.tables import bh_table

AIR_BOX = 10.0  # in multiples of the brake's size; small enough to see the brake when the model is opened
# The element size as a fraction of the brake's size. It is halved with magnets, whose flux divides according to
# narrow nonmagnetic breaks.
ELEMENT_SIZE = 1 / 150
# In degrees, when added points grade the mesh: FEMM's usual 30° doubles the nodes along a thin gap.
MIN_ANGLE = 15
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


def fem_text(brake: Brake, current: float) -> str:
    """A model to be opened, edited and solved in FEMM, which grades the mesh itself. Materials keep their names."""
    outline = outline_of(brake.layout, AIR_BOX if brake.open_boundary else None)
    return model_text(
        brake,
        current,
        outline,
        ELEMENT_SIZE * brake.layout.size / (2 if brake.layout.has_magnets else 1),
        is_ascii=False,
    )


def model_text(
    brake: Brake, current: float, outline: Outline, element: float | None = None, is_ascii: bool = True
) -> str:
    """The text of a .fem file. `element` is the element size in the brake; with None the outline's points grade the mesh."""
    layout = brake.layout
    cell_materials = [[*layout.material, "air"][face] for face in outline.face]
    materials = {name: AIR if name == "air" else brake.materials[name] for name in cell_materials}
    region = np.append(layout.region[0], NONE)[outline.face]
    windings = [_whole_turns(turns) for turns in (brake.turn_density[region] * outline.area).tolist()]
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
            outline.labels, cell_materials, outline.face, (region + 1).tolist(), windings, strict=True
        )
    ]
    comment = f"Written by mrbrake, for a coil current of {current:.12g} A."
    if any(scale != 1 for scale in scales):
        comment += " Turns are rounded, and each circuit's current is scaled to keep the ampere-turns."
    if layout.parity:
        comment += " This is the half above the mirror plane."
    segments = zip(outline.segments.tolist(), outline.fixed.tolist(), strict=True)
    lines = [
        HEADER.format(smart=int(bool(element)), angle=30 if element else MIN_ANGLE, comment=comment),
        "[BdryProps] = 1",
        *_record("Bdry", BdryName='"no flux"', BdryType=0, A_0=0, A_1=0, A_2=0, Phi=0),
        f"[BlockProps] = {len(materials)}",
        *(
            line
            for name, label in _names(materials, is_ascii).items()
            for line in _material(
                label, materials[name], brake.magnet_C, _conductor(brake, name) if element else {}
            )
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
    """The nearest non-zero integer, as FEMM requires, and the factor on the current that keeps the ampere-turns."""
    if not turns:
        return 0, 1.0
    whole = round(turns) or (1 if turns > 0 else -1)
    return whole, round(turns / whole, 12) or turns / whole


def _names(materials: Iterable[str], is_ascii: bool) -> dict[str, str]:
    """A unique name for each material, since FEMM's editor identifies materials by name."""
    names: dict[str, str] = {}
    for name in materials:
        plain = "".join(
            c if (c.isalnum() or c in " -." if c.isascii() else c.isprintable() and not is_ascii) else "_"
            for c in name[:60]
        )
        while plain.lower() in map(str.lower, names.values()):
            plain += "_"
        names[name] = plain
    return names


def _material(
    name: str, material: Material, magnet_C: float | None, conductor: Mapping[str, object]
) -> Iterator[str]:
    curve = material.bh
    rows = [] if curve.linear else bh_table(curve, name).tolist()
    relative = f"{curve.peak_permeability:.12g}"
    return _record(
        "Block",
        map(_row, rows),
        BlockName=f'"{name}"',
        Mu_x=relative,
        Mu_y=relative,
        H_c=f"{material.coercive_field(magnet_C):.12g}" if isinstance(material, Magnet) else 0,
        **{**dict.fromkeys(["H_cAngle", "J_re", "J_im", "Sigma", "d_lam", "LamType"], 0), **conductor},
        LamFill=1,
        BHPoints=len(rows),
    )


def _conductor(brake: Brake, name: str) -> dict[str, object]:
    """The keys that a static field does not need, but that a user of the model does."""
    if name != "coil":
        return {"Sigma": f"{brake.materials[name].service.electrical_conductivity / 1e6:.6g}"}
    # In a wire the current spreads evenly even over a single turn, as it does with no conductivity.
    wire = brake.winding.wire
    return {
        "Sigma": f"{1e-6 / wire.resistivity:.6g}",
        "LamType": FIRST_WIRE_TYPE,
        "NStrands": 1,
        "WireD": f"{wire.bare / MM:.6g}",
    }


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
