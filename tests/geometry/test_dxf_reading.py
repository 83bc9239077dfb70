"""Whatever a DXF file holds is read as drawn, warned of or refused."""

import io
import math

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.math import Matrix44

import mrbrake
from mrbrake.geometry.drawings.polylines import read_sheet
from tests.geometry.test_drawings import SHIFT, changed, in_a_block, moved, split_by_an_arc, wide_gaps
from tests.support import example

STEEL = {"layer": "steel"}
LINE = "0|LINE|8|steel|10|1.5|20|2.25|11|4|21|2.25"
LIGHT = "0|LWPOLYLINE|100|AcDbEntity|8|steel|100|AcDbPolyline|90|3|70|1|10|0|20|0|10|2.5|20|0|10|0|20|1"
OLD = "0|POLYLINE|8|steel|66|1|70|{}|0|VERTEX|10|0|20|0|0|VERTEX|10|2.5|20|0|{}0|VERTEX|10|0|20|1|0|SEQEND"
INSERT, BLOCK = "0|INSERT|8|steel|2|a|10|0|20|0", "0|BLOCK|2|a|70|0|10|0|20|0|{}|0|ENDBLK"
SEGMENT, TRIANGLE = [[1.5, 2.25], [4, 2.25]], [[0, 0], [2.5, 0], [0, 1], [0, 0]]


def dxf(entities, version="AC1015", page="ANSI_1252", blocks="", encoding="ascii"):
    header = f"0|SECTION|2|HEADER|9|$ACADVER|1|{version}|9|$DWGCODEPAGE|3|{page}|0|ENDSEC|"
    blocks = blocks and f"0|SECTION|2|BLOCKS|{blocks}|0|ENDSEC|"
    return f"{header}{blocks}0|SECTION|2|ENTITIES|{entities}|0|ENDSEC|0|EOF|".replace("|", "\n").encode(
        encoding
    )


def read(data):
    return read_sheet(data, "a.dxf", "mm", (), lambda layer: layer in ("steel", "coil"))


def saved(drawing):
    drawing.write(stream := io.StringIO())
    return stream.getvalue().encode()


READABLE = {
    "decimal commas": (dxf(LINE.replace(".", ",")), [SEGMENT]),
    "commas among points": (dxf(LINE.replace("1.5", "0,15E1")), [SEGMENT]),
    "both x before both y": (dxf("0|LINE|8|steel|10|1.5|11|4|20|2.25|21|2.25"), [SEGMENT]),
    "repeated and bad handles": (dxf("|".join(f"{LINE}|5|{handle}" for handle in "AA0?")), [SEGMENT] * 4),
    "an unknown owner": (dxf(f"{LINE}|330|FFF"), [SEGMENT]),
    "a dangling dictionary": (
        dxf(f"{INSERT}|102|{{ACAD_XDICTIONARY|360|FFF|102|}}", blocks=BLOCK.format(LINE)),
        [SEGMENT],
    ),
    "bad numbers elsewhere": (dxf(f"{LINE}|62|red|0|TEXT|10|1.#INF|20|nan|1|A"), [SEGMENT]),
    "no ENDSEC": (dxf(LINE).replace(b"0\nENDSEC\n", b""), [SEGMENT]),
    "remarks after EOF": (dxf(LINE) + b"the end\nEOF", [SEGMENT]),
    "an undefined dimension style": (dxf(f"{LINE}|0|DIMENSION|3|other|70|0"), [SEGMENT]),
    "a text's frame": (
        dxf(
            f"{LINE}|{LIGHT}|5|F0|0|MTEXT|100|AcDbEntity|100|AcDbMText|1|A|1001|ACAD|1000|ACAD_MTEXT_TEXT_BORDERS_BEGIN"
            "|1070|80|1005|F0|1000|ACAD_MTEXT_TEXT_BORDERS_END"
        ),
        [SEGMENT],
    ),
    "UTF-16": (dxf(LINE, encoding="utf-16"), [SEGMENT]),
    "an old header": (dxf(LIGHT, "AC1006"), [TRIANGLE]),
    "no version": (dxf(LIGHT).replace(b"9\n$ACADVER\n1\nAC1015\n", b""), [TRIANGLE]),
    "an R12 header": (dxf(LIGHT, "AC1009"), [TRIANGLE]),
    "no subclasses": (dxf(LIGHT.replace("100|AcDbEntity|", "").replace("100|AcDbPolyline|", "")), [TRIANGLE]),
    "a flag in the wrong subclass": (
        dxf(LIGHT.replace("70|1|", "").replace("steel", "steel|70|1")),
        [TRIANGLE],
    ),
    "a null normal": (dxf(f"{LIGHT}|210|0|220|0|230|0"), [TRIANGLE]),
    "a normal with only its z": (dxf(f"{LIGHT}|230|-1"), [[[-x, y] for x, y in TRIANGLE]]),
    "a closed 3D polyline": (dxf(OLD.format(9, "")), [TRIANGLE]),
    "a smoothed polyline's frame": (dxf(OLD.format(5, "0|VERTEX|10|9|20|9|70|16|")), [TRIANGLE]),
}


@pytest.mark.parametrize("name", READABLE)
def test_unusual_files_are_read_exactly(name):
    data, points = READABLE[name]
    sheet = read(data)
    assert [each.points.tolist() for each in sheet.polylines] == points
    assert not sheet.notes and bool(sheet.accounts) == ("commas" in name or "header" in name)


REFUSED = {
    **{
        f'"{number}" at line 24, in a LINE': dxf(LINE.replace("1.5", number))
        for number in ("1.5x", "1 500", "1.5D1", "1_5", "nan", "-inf", "1e999", "1.234,5", "")
    },
    "decimals or thousands": dxf(LINE.replace("1.5", "1,500")),
    "not a whole number": dxf(LIGHT.replace("70|1", "70|1.5")),
    "should be a group code": dxf(LINE.replace("|20|", "|2o|")),
    "lacks its group code 21": dxf(LINE.removesuffix("|21|2.25")),
    "lacks its group code 40": dxf("0|CIRCLE|10|0|20|0"),
    "negative radius": dxf("0|CIRCLE|10|0|20|0|40|-1"),
    "two values": dxf(f"{LINE}|10|7"),
    "coordinate missing": dxf(LIGHT.replace("2.5|20|0", "2.5")),
    "3 of its 4 points": dxf(LIGHT.replace("90|3", "90|4")),
    "LWPOLYLINE at .* several heights": dxf(LIGHT.replace("2.5|20|0", "2.5|20|0|30|1") + "|30|2"),
    "a POLYLINE on .* several heights": dxf(OLD.format(1, "30|4|")),
    "a LINE lies outside": dxf(f"{LINE}|0|ENDSEC|{LINE}"),
    "any complete block": dxf(INSERT, blocks=BLOCK.format(LINE).removesuffix("|0|ENDBLK")),
    "defined twice": dxf(INSERT, blocks=f"{BLOCK.format(LINE)}|{BLOCK.format(LIGHT)}"),
    "contains itself": dxf(INSERT, blocks=BLOCK.format(f"{LINE}|{INSERT}")),
    "scale of zero": dxf(f"{INSERT}|41|0", blocks=BLOCK.format(LINE)),
    "after EOF": dxf(LINE) * 2,
    "a SPLINE on": dxf(f"{LINE}|0|SPLINE|71|3|40|0|40|1|10|0|20|0|10|1|20|1"),
    "marked as closed": dxf("0|SPLINE|70|1|71|3|11|0|21|0|11|1|21|1|11|2|21|0|11|1|21|-1"),
    "spans 3 mm in z": dxf(f"{LIGHT}|{LINE}|31|3"),
    "not flat": dxf(f"{LIGHT}|210|0|220|0.6|230|0.8"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_damage_is_refused_with_its_cause(words):
    with pytest.raises(mrbrake.InputError, match=words):
        read(REFUSED[words])


@pytest.mark.parametrize("version", ["AC1009", "AC1015"])
@pytest.mark.parametrize("is_in_block", [False, True])
@pytest.mark.parametrize(
    ("entity", "words"),
    [
        *(
            (
                f"0|{kind}|100|AcDbEntity|8|steel|100|AcDbOther",
                f'{kind} object was left out of the layer "steel"',
            )
            for kind in ("ACAD_PROXY_ENTITY", "MLINE", "TRACE", "HELIX", "AEC_WALL")
        ),
        ("0|INSERT|2|b|10|0|20|0", "1 undefined block was left out"),
        ("0|HATCH|100|AcDbEntity|8|coil|100|AcDbHatch|91|0", "1 hatched area was left out"),
        (f"{LIGHT}|38|5", "several values of z"),
        (LINE.replace("steel", "\x81"), "not in the file's code page"),
    ],
)
def test_what_is_not_read_is_warned_of(entity, words, is_in_block, version):
    blocks = BLOCK.format(entity)
    [note] = read(
        dxf(f"{LINE}|{INSERT if is_in_block else entity}", version, blocks=blocks, encoding="latin-1")
    ).notes
    assert words in note


def test_clipping_and_paper_space_are_warned_of():
    drawing = ezdxf.new()
    drawing.blocks.new("a").add_line((0, 0), (1, 1))
    drawing.modelspace().add_blockref("a", (0, 0), STEEL).new_extension_dict().add_dictionary("ACAD_FILTER")
    drawing.paperspace().add_line((0, 0), (1, 1), STEEL)
    drawing.paperspace().add_line((0, 0), (1, 1))
    clipping, paper = read(saved(drawing)).notes
    assert "clipping frame" in clipping and "1 paper space line" in paper


@pytest.mark.parametrize(
    ("layer", "written", "version", "page", "encoding"),
    [
        ("сталь", "Сталь", "AC1015", "ANSI_1251", "cp1251"),
        ("сталь", "Сталь", "AC1015", "ansi_1251", "utf-8"),
        ("сталь", "Сталь", "AC1009", "dos866", "cp866"),
        ("сталь", "Сталь", "AC1021", "ANSI_1251", "cp1251"),
        ("stål", "Stål", "AC1009", "DOS850", "cp850"),
        ("měď", "Měď", "AC1012", "ISO8859-2", "iso8859-2"),
        ("图", "图", "AC1015", "ANSI_936", "gbk"),
        ("图", "图", "AC1021", "ANSI_936", "utf-8"),
        ("鉄 1", r"\M+19353 1", "AC1015", "ANSI_1252", "ascii"),
        ("měď", r"M\U+011b\U+010F", "AC1015", "ANSI_1252", "ascii"),
    ],
)
def test_layer_names_survive(layer, written, version, page, encoding):
    sheet = read(dxf(LINE.replace("steel", written), version, page, encoding=encoding))
    assert sheet.polylines[0].layer == layer and not sheet.notes


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
def test_layer_names_survive_in_a_binary_file(version, tmp_path):
    drawing = ezdxf.new(version)
    drawing.encoding = "cp1251"
    drawing.modelspace().add_line((0, 0), (1, 1), {"layer": "Сталь 鉄"})
    drawing.saveas(tmp_path / "a.dxf", fmt="bin")
    assert read((tmp_path / "a.dxf").read_bytes()).polylines[0].layer == "сталь 鉄"


def test_blocks_stretch_arcs_widths_and_arrays():
    drawing = ezdxf.new()
    drawing.blocks.new("disc").add_lwpolyline([(-1, 0, 1), (1, 0, 1)], "xyb", close=True)
    row = drawing.blocks.new("row")
    row.add_blockref("disc", (0, 0), {"rotation": 30, **STEEL}).grid((1, 2), (0, 10))
    row.add_lwpolyline([(0, 0), (0, 1)], dxfattribs={"const_width": 0.5})
    drawing.modelspace().add_blockref("row", (0, 0), {"xscale": -3, "yscale": 2})
    first, second, wide = read(saved(drawing)).polylines
    ellipse = shapely.Polygon(second.points)
    assert first.layer == "steel" and ellipse.area == pytest.approx(6 * math.pi, rel=1e-3)
    assert ellipse.centroid.coords[0] == pytest.approx((-15 * math.sqrt(3), 10), abs=1e-3)
    assert wide.width == pytest.approx(1.5)


XZ = Matrix44.x_rotate(math.pi / 2)


@pytest.mark.parametrize(
    ("matrix", "axis"),
    [
        (Matrix44.translate(0, 0, 7), "x = 0"),
        (Matrix44.y_rotate(math.pi), "x = 0"),
        (XZ @ Matrix44.translate(0, 3, 0), "x = 0"),
        (XZ @ Matrix44.z_rotate(math.pi / 2), "y = 0"),
        (SHIFT @ Matrix44.z_rotate(math.pi / 2) @ XZ, "z = 14.8"),
    ],
)
@pytest.mark.parametrize("detail", [split_by_an_arc, in_a_block])
def test_a_sketch_in_any_plane_of_coordinates(matrix, axis, detail, tmp_path):
    result = changed(tmp_path / "a.dxf", [detail, wide_gaps, moved(matrix)], dxf_axis=axis)
    plain = mrbrake.solve(example("disc"))
    assert np.allclose(
        [result.mass_kg, result.viscous_torque_Nm], [plain.mass_kg, plain.viscous_torque_Nm], 1e-4
    )
    assert not result.warnings


def test_a_whole_r12_file_with_one_newer_entity():
    drawing = ezdxf.new("R12", setup=True)
    drawing.layers.add("old").freeze()
    drawing.blocks.new("a").add_line(*SEGMENT)
    space = drawing.modelspace()
    for layer in ("steel", "old"):
        space.add_blockref("a", (0, 0), {"layer": layer}).add_attrib("part", "1")
    space.add_linear_dim((0, 2), (0, 1), (6, 1), override={"dimlfac": 0.5}).render()
    sheet = read(saved(drawing).replace(b"ENTITIES\n", f"ENTITIES|{LIGHT}|".replace("|", "\n").encode()))
    assert [each.points.tolist() for each in sheet.polylines] == [TRIANGLE, SEGMENT]
    frozen, scale = sheet.notes
    assert "1 frozen" in frozen and "0.5 times" in scale
