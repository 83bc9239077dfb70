"""The drawing, the dimensioned DXF and the solids."""

import itertools

import ezdxf
import gmsh
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import mrbrake
from mrbrake.report.workshop.lists import table_sheets
from mrbrake.report.workshop.parts import part_rows, winding_rows
from mrbrake.report.workshop.sheets import detail_sheets, section_sheet
from tests.support import example, reference

BRAKES = {
    name: example(name) for name in ("knob", "disc-spline", "drum", "multi-drum", "t-rotor", "fail-safe")
}
BRAKES |= {name: reference(name) for name in ("multi-disc-automotive", "multi-disc-20-gaps")}


def estimated(name):
    return mrbrake.solve(BRAKES[name].replace({"solver.backend": "analytic"}))


@pytest.mark.parametrize("name", BRAKES)
def test_no_label_overlaps_another_or_leaves_its_sheet(name):
    result = estimated(name)
    for figure in (mrbrake.plots.section(result), section_sheet(result, name), *detail_sheets(result, name)):
        renderer, axes = FigureCanvasAgg(figure).get_renderer(), figure.axes[0]
        figure.draw(renderer)
        boxes = [Text.get_window_extent(text, renderer) for text in axes.texts if text.get_text()]
        assert len(boxes) > 9 and not any(
            one.overlaps(other) for one, other in itertools.combinations(boxes, 2)
        )
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_the_sheets_say_what_a_workshop_needs(tmp_path):
    result = estimated("fail-safe")
    texts = [
        text.get_text()
        for sheet in (section_sheet(result, ""), *table_sheets(result, ""))
        for text in sheet.axes[0].texts
    ]
    assert {"⌀108", "⌀76", "16.1", "disc ×2, 1.5 axial", "648 turns in 27 layers"} <= {*texts}
    assert any(text.startswith("Bearings, seals and fasteners are still to be added") for text in texts)
    grams = sum(int(row[2]) * float(row[-1].replace(",", "")) for row in part_rows(result)[1:])
    assert grams == pytest.approx(1e3 * result.mass_kg, rel=1e-3)
    fluid = next(part.mass_kg for part in result.parts if part.material == "fluid")
    assert float(dict(winding_rows(result))["Fluid"].split()[0]) == pytest.approx(fluid / 3050e-6, rel=1e-3)
    assert not mrbrake.export(result.case, tmp_path / "a.pdf") and (
        tmp_path / "a.pdf"
    ).read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("metal", ["copper", "aluminium"])
def test_the_parts_list_and_the_winding_name_the_wires_metal(metal):
    result = mrbrake.solve(example("disc", {"coil.metal": metal, "solver.backend": "analytic"}))
    assert [row[3] for row in part_rows(result) if row[1] == "coil"] == [metal]
    assert dict(winding_rows(result))["Wire"] == f"0.5 mm bare {metal}"


def test_unlike_pieces_are_items_of_their_own_and_turns_are_whole():
    rows = [row for row in part_rows(estimated("multi-drum")) if row[1] == "hub and cover"]
    assert len({row[0] for row in rows}) == len(rows) == 2
    assert dict(winding_rows(estimated("t-rotor")))["Upper coil"].split()[0].isdigit()


def test_a_long_list_has_its_headings_on_every_sheet_and_its_warnings_whole():
    result = mrbrake.solve(BRAKES["multi-drum"].replace({"solver.backend": "analytic", "geometry.drums": 30}))
    sheets = [[text.get_text() for text in sheet.axes[0].texts] for sheet in table_sheets(result, "")]
    assert len(sheets) > 1 and all("Item" in sheet for sheet in sheets[:2])
    assert result.cannot_be_built[0] in " ".join(itertools.chain(*sheets))


def test_the_dimensions_of_a_dxf_measure_what_they_say(tmp_path):
    mrbrake.export(BRAKES["t-rotor"], tmp_path / "a.dxf")
    dimensions = ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("DIMENSION")
    assert len(dimensions) > 15
    for each in dimensions:
        text = each.dxf.text
        assert float(text.removeprefix("%%c")) == pytest.approx(
            each.get_measurement() * (2 if "c" in text else 1)
        )


@pytest.mark.parametrize("name", ["fail-safe", "t-rotor", "disc-spline"])
def test_the_solids_weigh_what_the_parts_do(name, tmp_path):
    result = estimated(name)
    mrbrake.export(result.case, tmp_path / "a.step")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        shapes = gmsh.model.occ.importShapes(str(tmp_path / "a.step"), highestDimOnly=False)
        gmsh.model.occ.synchronize()
        solids = [
            (gmsh.model.getEntityName(*each), gmsh.model.occ.getMass(*each))
            for each in shapes
            if each[0] == 3
        ]
    finally:
        gmsh.finalize()
    fill = result.brake.winding.fill.max()
    for part in result.parts:
        volume = 1e-9 * sum(mm3 for label, mm3 in solids if part.name in label.split("/"))
        density = result.case.materials[part.material].density * (fill if part.material == "coil" else 1)
        assert volume * density == pytest.approx(part.mass_kg, rel=1e-6), part.name
