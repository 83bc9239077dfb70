"""Drawings as CAD saves them. Each is the brake of cases/disc.toml."""

import math

import ezdxf
import numpy as np
import pytest
from ezdxf.math import Matrix44

import mrbrake
from mrbrake.model.build import build_brake
from mrbrake.postprocess.mass import part_masses
from tests.support import example, run

FAMILIES = ("disc-7-segment", "multi-disc", "drum", "multi-drum", "t-rotor", "custom")


def drawn(path, **keys):
    return example("disc", {"geometry": {"family": "custom", "dxf_file": path, **keys}, "seals.radius_mm": 6})


@pytest.mark.parametrize("name", FAMILIES)
def test_a_dxf_reads_back_as_the_same_brake(name, tmp_path):
    case = example(name)
    mrbrake.export(case, tmp_path / "a.dxf")
    assert not ezdxf.readfile(tmp_path / "a.dxf").audit().has_errors
    original = mrbrake.solve(case)
    again = mrbrake.solve(case.replace({"geometry": {"family": "custom", "dxf_file": tmp_path / "a.dxf"}}))
    assert again.yield_torque_Nm == pytest.approx(original.yield_torque_Nm, rel=1e-3)
    for key in ("mass_kg", "resistance_ohm", "viscous_torque_Nm"):
        assert getattr(again, key) == pytest.approx(getattr(original, key), rel=1e-5)


def cad_drawing(units=ezdxf.units.CM):
    """cases/disc.toml as a draughtsman might draw it: in cm, with loose lines, and a hole round the coil."""
    drawing = ezdxf.new(units=units)
    space = drawing.modelspace()

    def box(layer, r0, r1, z0, z1, loose=False):
        corners = (np.array([(r0, z0), (r1, z0), (r1, z1), (r0, z1)]) / 10).tolist()
        if loose:
            for i in range(4):
                space.add_line(corners[i], corners[i - 1], dxfattribs={"layer": layer})
        else:
            space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})

    box("Coil", 51.4, 56.4, -2.8, 2.8)
    box("STEEL", 6, 50, -2, 2)
    box("STEEL", 51.4, 56.4, -2.8, 2.8)
    box("STEEL", 6, 63.4, -10.8, 10.8, loose=True)
    box("fluid", 6, 50.8, -2.8, 2.8)
    box("shaft", 0, 6, -10.8, 10.8)
    box("nonmagnetic", 50.8, 51.4, -2.8, 2.8)
    for gap in ((6, 50, 2, 2.8), (6, 50, -2.8, -2), (50, 50.8, -2, 2)):
        box("gap", *gap)
    space.add_text("Section A-A")
    return drawing, box


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_a_drawing_from_cad(form, tmp_path):
    drawing, _ = cad_drawing()
    drawing.modelspace().add_circle((3, 0.95), 0.05, dxfattribs={"layer": "steel"})
    drawing.modelspace().add_line((0, -2), (0, 2), dxfattribs={"layer": "Centre"})
    drawing.saveas(tmp_path / "a.dxf", fmt=form)
    case = drawn(tmp_path / "a.dxf", dxf_ignored_layers=["centre"])
    result, plain = mrbrake.solve(case), mrbrake.solve(example("disc"))
    assert plain.mass_kg - result.mass_kg == pytest.approx(
        7860 * 2 * math.pi * 30 * math.pi * 0.25e-9, rel=0.01
    )
    assert result.viscous_torque_Nm == pytest.approx(plain.viscous_torque_Nm)
    assert result.yield_torque_Nm == pytest.approx(plain.yield_torque_Nm, rel=0.003)
    [row] = mrbrake.sweep(case.replace({"sweep.vary": {"operation.current_A": [1.2]}}), jobs=1)
    assert row["torque_Nm"] == pytest.approx(result.torque_Nm)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda drawing, box: box("stel", 70, 80, 0, 1), "Did you mean steel"),
        (lambda drawing, box: box("steel", 60, 80, 0, 1), "overlap at r = 61.7"),
        (lambda drawing, box: box("shaft", 6, 50, -2, 2), "drawn on both"),
        (lambda drawing, box: box("gap", 50, 50.8, 2, 2.8), "not a slender rectangle"),
        (lambda drawing, box: box("steel", -90, -1, -30, 30), "right of x = 0"),
        (
            lambda drawing, box: (
                drawing.modelspace()
                .add_polyface(dxfattribs={"layer": "steel"})
                .append_face([(1, 1, 0), (2, 1, 0), (2, 2, 0)])
            ),
            "polyface mesh",
        ),
        (
            lambda drawing, box: drawing.modelspace().add_lwpolyline(
                [(7, 0), (8, 0), (8, 1)], dxfattribs={"layer": "steel"}
            ),
            "is open",
        ),
        (lambda drawing, box: setattr(drawing, "units", 0), "add geometry.dxf_unit"),
        (lambda drawing, box: setattr(drawing, "units", 6), "read in m"),
    ],
)
def test_a_doubtful_drawing_is_refused(spoil, words, tmp_path):
    drawing, box = cad_drawing()
    spoil(drawing, box)
    drawing.saveas(tmp_path / "a.dxf")
    with pytest.raises(mrbrake.InputError, match=words):
        drawn(tmp_path / "a.dxf")


def test_bad_files(tmp_path):
    cad_drawing()[0].saveas(tmp_path / "a.dxf")
    (tmp_path / "a.dxf").write_bytes((tmp_path / "a.dxf").read_bytes()[:-900])
    with pytest.raises(mrbrake.InputError, match="not a complete DXF"):
        drawn(tmp_path / "a.dxf")


def moved(matrix, keep=False):
    def change(drawing, box):
        for entity in list(drawing.modelspace()):
            if keep:
                drawing.modelspace().add_entity(entity.copy())
            entity.transform(matrix)

    return change


def line(start, end, layer, **more):
    return lambda drawing, box: drawing.modelspace().add_line(start, end, dxfattribs={"layer": layer, **more})


def in_a_block(drawing, box):
    """Its lines take their layer from the reference, which also scales and moves them."""
    block = drawing.blocks.new("part")
    for entity in drawing.modelspace().query("LINE"):
        entity.transform(Matrix44.translate(-1, 0, 0) @ Matrix44.scale(2)).dxf.layer = "0"
        drawing.modelspace().move_to_layout(entity, block)
    drawing.modelspace().add_blockref(
        "part", (1, 0), dxfattribs={"layer": "steel", "xscale": 0.5, "yscale": 0.5}
    )


def exploded(drawing, box):
    """With every end a little off."""
    rng = np.random.default_rng(0)
    for entity in drawing.modelspace().query("LWPOLYLINE[layer!='STEEL']"):
        entity.explode()
    for entity in drawing.modelspace().query("LINE"):
        entity.dxf.end += (*rng.uniform(-2e-5, 2e-5, 2), 0)


def all_exploded(drawing, box):
    space = drawing.modelspace()
    space.delete_entity(space.query("LWPOLYLINE[layer=='STEEL']")[1])  # the hole round the coil
    for entity in space.query("LWPOLYLINE[layer!='gap']"):
        entity.explode()


def dimensioned(factor):
    return lambda drawing, box: (
        drawing.modelspace().add_linear_dim((0, 2), (0, 1), (6, 1), override={"dimlfac": factor}).render()
    )


def split_by_an_arc(drawing, box):
    """The housing in two, with the arc between them as a bulge in one and as two ARCs in the other."""
    space, steel = drawing.modelspace(), {"layer": "steel"}
    for entity in space.query("LINE"):
        space.delete_entity(entity)
    space.add_lwpolyline(
        [(0.6, -1.08, 0), (5.8, -1.08, 0.2), (5.8, 1.08, 0), (0.6, 1.08, 0)],
        "xyb",
        close=True,
        dxfattribs=steel,
    )
    centre, start, end, radius = ezdxf.math.bulge_to_arc((5.8, -1.08), (5.8, 1.08), 0.2)
    for angles in ((math.degrees(start), 3), (3, math.degrees(end))):
        space.add_arc(centre, radius, *angles, dxfattribs=steel)
    space.add_polyline2d([(5.8, 1.08), (6.34, 1.08), (6.34, -1.08), (5.8, -1.08)], dxfattribs=steel)


def frozen(drawing, box):
    drawing.layers.add("old").freeze()
    box("old", 57, 62, -9, 9)


def dashed(drawing, box):
    box("steel", 57, 62, -9, 9)
    drawing.modelspace()[-1].dxf.linetype = "HIDDEN"


def external(drawing, box):
    drawing.add_xref_def("cover.dxf", "cover")
    drawing.modelspace().add_blockref("cover", (0, 0), dxfattribs={"layer": "steel"})


def wide_gaps(drawing, box):
    space = drawing.modelspace()
    for entity in space.query("*[layer=='gap']"):
        space.delete_entity(entity)
    for ends in ([(0.6, 0.24), (5, 0.24)], [(0.6, -0.24), (5, -0.24)], [(5.04, -0.2), (5.04, 0.2)]):
        space.add_polyline2d(ends, dxfattribs={"layer": "gap", "default_start_width": 0.08})


MIRROR, TURN, SHIFT = (
    Matrix44.scale(-1, 1, 1),
    Matrix44.z_rotate(math.pi / 2),
    Matrix44.translate(14.8, 10.5, 0),
)
ORDINARY = {
    "doubled": ([moved(Matrix44(), keep=True)], None),
    "both halves": ([moved(MIRROR, keep=True)], None),
    "both halves on a sheet": ([moved(MIRROR, keep=True), moved(SHIFT)], None),
    "both halves lying down": ([moved(MIRROR, keep=True), moved(TURN @ SHIFT)], None),
    "the left half": ([moved(MIRROR)], None),
    "lying down": ([moved(TURN)], None),
    "one half beside a centre line": (
        [line((0, -2), (0, 2), "frame", linetype="CENTER"), moved(SHIFT)],
        None,
    ),
    "the axis on a material's layer": ([line((0, -2), (0, 2), "shaft")], None),
    "the mid-plane on a material's layer": ([exploded, line((-1, 0), (8, 0), "coil")], "part of no outline"),
    "a block": ([in_a_block], None),
    "loose lines": ([exploded], None),
    "loose lines for a disc that touches its housing's edge": ([all_exploded], None),
    "dimensions in another unit": ([dimensioned(10)], None),
    "dimensions to another scale": ([dimensioned(0.5)], "read 0.5 times the lengths drawn"),
    "a shared arc": ([split_by_an_arc], None),
    "old polylines with a width": ([wide_gaps], None),
    "a frozen layer": ([frozen], "1 frozen or invisible line was left out"),
    "a part in another file": ([external], "1 external reference was left out"),
    "hidden detail": ([dashed], "1 dashed line was left out"),
}


def changed(path, changes, **keys):
    drawing, box = cad_drawing()
    for change in changes:
        change(drawing, box)
    drawing.saveas(path)
    return mrbrake.solve(drawn(path, **keys))


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_drawings(name, tmp_path):
    changes, words = ORDINARY[name]
    result, plain = changed(tmp_path / "a.dxf", changes), mrbrake.solve(example("disc"))
    assert result.yield_torque_Nm == pytest.approx(plain.yield_torque_Nm, rel=2e-3)
    assert result.mass_kg == pytest.approx(plain.mass_kg, rel=1e-4)
    assert [words in text for text in result.warnings] == ([True] if words else [])


def test_an_axis_that_is_not_certain_is_asked_for(tmp_path):
    doubtful = changed(tmp_path / "a.dxf", [moved(SHIFT)])
    assert (
        'geometry.dxf_axis = "x = 0" or "x = 14.8"' in doubtful.warnings[0]
        and "far from its axis" in doubtful.warnings[1]
    )
    with pytest.raises(mrbrake.InputError, match=r'as --axis "x = 0" or "x = 14\.8"'):
        mrbrake.import_model(tmp_path / "a.dxf", tmp_path / "a.toml")
    stated = changed(tmp_path / "a.dxf", [moved(SHIFT)], dxf_axis="x = 14.8")
    assert not stated.warnings and stated.mass_kg == pytest.approx(mrbrake.solve(example("disc")).mass_kg)


def without(layer):
    return lambda drawing, box: [
        drawing.modelspace().delete_entity(each)
        for each in drawing.modelspace().query(f"*[layer=='{layer}']")
    ]


@pytest.mark.parametrize(
    ("changes", "keys", "words"),
    [
        ([], {"dxf_unit": "in"}, None),
        ([moved(Matrix44.scale(10))], {}, "suggests the wrong unit"),
        ([lambda drawing, box: box("air", 6.01, 49.99, -1.99, 1.99)], {}, "has air for a wall"),
        ([moved(Matrix44.translate(0, 8, 0), keep=True)], {}, "2 pieces that lie well apart"),
        (
            [without("gap"), lambda drawing, box: box("air", 7, 49, 2.797, 2.8)],
            {},
            "between the fluid and its wall",
        ),
        ([lambda drawing, box: box("air", 57, 63, 1, 1.01)], {}, "sliver of air, 10 µm wide"),
    ],
)
def test_what_no_brake_looks_like(changes, keys, words, tmp_path):
    warnings = changed(tmp_path / "a.dxf", changes, **keys).warnings
    assert any(words in text for text in warnings) if words else not warnings


TWO_COILS = [
    ("steel", 0, 30, -25, 25),
    ("fluid", 30, 30.5, -25, 25),
    ("steel", 30.5, 46, -25, 25),
    ("coil", 31.5, 39, 7, 17),
    ("coil-reversed", 31.5, 39, -17, -7),
]


def two_coils(path, *changes):
    """With no shaft, the plane between its coils looks like an axis."""
    drawing = ezdxf.new(units=ezdxf.units.MM)
    for layer, r0, r1, z0, z1 in TWO_COILS:
        corners = [(r0, z0), (r1, z0), (r1, z1), (r0, z1)]
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    for change in changes:
        change(drawing, None)
    drawing.saveas(path)
    return drawn(path)


AXIS, MIDDLE = (line(*ends, "centre") for ends in (((0, -40), (0, 40)), ((-60, 0), (60, 0))))


@pytest.mark.parametrize("lines", [[], [AXIS], [MIDDLE], [AXIS, MIDDLE]])
@pytest.mark.parametrize("halves", [[], [moved(MIRROR, keep=True)]])
@pytest.mark.parametrize(
    "place", [Matrix44(), TURN, SHIFT @ SHIFT @ SHIFT @ SHIFT, TURN @ SHIFT @ SHIFT @ SHIFT]
)
def test_the_axis_of_two_coils_is_right_or_in_doubt(lines, halves, place, tmp_path):
    mass = part_masses(build_brake(two_coils(tmp_path / "a.dxf")))
    case = two_coils(tmp_path / "b.dxf", *lines, *halves, moved(place))
    if AXIS in lines or not case.drawing.notes:
        assert sum(part_masses(build_brake(case)).values()) == pytest.approx(sum(mass.values()))
    assert all("not certain" in note and AXIS not in lines for note in case.drawing.notes)


def test_a_frame_at_the_origin_is_not_taken_for_the_axis(tmp_path):
    drawing, box = cad_drawing()
    for change in (moved(MIRROR, keep=True), line((0, -2), (0, 2), "0", linetype="CENTER"), moved(SHIFT)):
        change(drawing, box)
    box("0", 0, 297, 0, 210)
    for entity in drawing.modelspace():
        entity.dxf.layer = "0"
    drawing.saveas(tmp_path / "a.dxf")
    with pytest.raises(mrbrake.InputError, match="--axis"):
        mrbrake.import_model(tmp_path / "a.dxf", tmp_path / "a.toml")


def test_a_drawing_with_a_magnet_and_no_coil_keeps_its_layers(tmp_path):
    drawing, _ = cad_drawing()
    drawing.modelspace().query("*[layer=='Coil']")[0].dxf.layer = "magnet 90 deg"
    drawing.saveas(tmp_path / "a.dxf")
    result = mrbrake.solve(mrbrake.import_model(tmp_path / "a.dxf", tmp_path / "a.toml").case)
    assert result.current_A == 0 and result.yield_torque_Nm > 0.1


def test_faces_are_numbered_for_the_user_to_name(tmp_path, capsys):
    drawing, _ = cad_drawing()
    without("gap")(drawing, None)
    for entity in drawing.modelspace():
        entity.dxf.layer = "0"
    drawing.saveas(tmp_path / "a.dxf")
    case = tmp_path / "a.toml"
    status, out, _ = run(capsys, "import", tmp_path / "a.dxf", "--out", case, "--axis", "x = 0")
    assert status == 0 and "a-section.png" in out and (tmp_path / "a-section.png").exists()
    status, _, error = run(capsys, "solve", case)
    assert status == 2 and 'still has material = "?" for face 1, face 2' in error
    text = case.read_text(encoding="utf-8")
    for material in ("steel", "steel", "shaft", "fluid", "coil", "nonmagnetic"):  # by falling area
        text = text.replace('\nmaterial = "?"', f'\nmaterial = "{material}"', 1)
    case.write_text(text, encoding="utf-8")
    named = mrbrake.solve(mrbrake.load(case, {"coil.fill_factor": 0.7, "operation.current_A": 1.2}))
    assert named.flux_linkage_Wb == pytest.approx(mrbrake.solve(example("disc")).flux_linkage_Wb, rel=2e-3)
