"""The list of pieces, and a whole machine's files read back."""

import json
import math
from collections import Counter

import ezdxf
import gmsh
import meshio
import pytest
import shapely

import mrbrake
from mrbrake.model.build import build_brake
from mrbrake.postprocess.mass import part_masses
from tests.support import CASES, as_custom, custom, example, rectangle, run

MACHINE = {"construction": {}}
KINDS = {"made", "bearing", "seal", "o-ring", "fastener", "magnet", "coil", "fluid"}


def pieces(case, folder):
    """The exported pieces by name, once their masses are seen to add up."""
    mrbrake.export(case, folder / "a.json")
    parts = json.loads((folder / "a.json").read_text(encoding="utf-8"))["parts"]
    mass = sum(part_masses(build_brake(case)).values())
    assert sum(part["mass_kg"] for part in parts) == pytest.approx(mass, rel=1e-9)
    assert {part["kind"] for part in parts} <= KINDS
    by_name = {part["name"]: part for part in parts}
    assert len(by_name) == len(parts)
    return by_name


def volume(piece):
    shape = shapely.Polygon(piece["outline_mm"], piece["holes_mm"])
    assert shape.is_valid and shape.exterior.is_ccw
    return 2 * math.pi * shape.centroid.x * shape.area


@pytest.mark.parametrize("name", ["disc-spline", "fail-safe", "multi-drum", "families/two-coil-drum"])
def test_a_bare_piece_weighs_what_its_outline_holds(name, tmp_path):
    case = example(name)
    for piece in pieces(case, tmp_path).values():
        if piece["kind"] != "coil":
            density = case.materials[piece["material"]].density
            assert piece["mass_kg"] == pytest.approx(1e-9 * volume(piece) * density, rel=1e-6)


def test_separate_pieces_of_one_name_and_holes(tmp_path):
    regions = [
        rectangle("core", "steel", 0, 30, -10, 10),
        rectangle("winding", "coil", 10, 14, -8, -4),
        rectangle("winding", "coil", 10, 14, 4, 8),
    ]
    found = pieces(custom(regions, materials={"steel": "aisi-1010"}, turns=[100, 300]), tmp_path)
    assert len(found["core"]["holes_mm"]) == 2 and found["core"]["side"] is None
    lower, upper = sorted(
        (found[f"winding ({i})"] for i in (1, 2)), key=lambda each: each["outline_mm"][0][1]
    )
    assert upper["mass_kg"] == pytest.approx(3 * lower["mass_kg"])
    assert (found["core"]["library_name"], upper["library_name"]) == ("aisi-1010", "copper")


def test_unmarked_gaps_give_the_sides_that_are_guessed(tmp_path):
    marked, guessed = (
        pieces(case, tmp_path) for case in (example("disc"), as_custom(example("disc"), False))
    )
    assert {name: each["side"] for name, each in guessed.items()} == {
        name: each["side"] for name, each in marked.items()
    }
    assert (marked["shaft"]["side"], marked["housing"]["side"]) == ("rotor", "stator")


def test_a_machine_lists_every_screw_and_what_to_buy(tmp_path, capsys):
    assert run(capsys, "export", CASES / "machine.toml", tmp_path / "a.json") == (0, "", "")
    case = example("machine", {"materials.former.density_kg_m3": 1400})
    found = pieces(case, tmp_path)
    assert sum(each["mass_kg"] for each in found.values()) == pytest.approx(mrbrake.solve(case).mass_kg)
    screw = found[f"screw {case.machine.screws}"]
    assert (screw["outline_mm"], screw["holes_mm"], screw["kind"]) == ([], [], "fastener")
    assert found["rear bearing"]["designation"].startswith("61800") and not found["shaft"]["designation"]
    assert found["coil former"]["library_name"] == "nylon"
    assert found["coil former"]["mass_kg"] == pytest.approx(1400e-9 * volume(found["coil former"]))


def test_the_step_assembly_has_every_piece_and_no_overlap(tmp_path):
    case = example("multi-drum", MACHINE)  # it has every form of hole and fastener
    found = pieces(case, tmp_path)
    mrbrake.export(case, tmp_path / "a.step")
    gmsh.initialize([], readConfigFiles=False, interruptible=False)
    try:
        occ = gmsh.model.occ
        solids = occ.importShapes(str(tmp_path / "a.step"), highestDimOnly=False)
        solids = [each for each in solids if each[0] == 3]
        occ.synchronize()
        names = [gmsh.model.getEntityName(*solid).rpartition("/")[2] for solid in solids]
        volumes = dict(zip(names, (occ.getMass(*solid) for solid in solids), strict=True))
        owners = Counter(each for made in occ.fragment(solids[:1], solids[1:])[1] for each in made)
    finally:
        gmsh.finalize()
    assert names == [*found] and max(owners.values()) == 1
    for piece in found.values():
        mass = 1e-9 * volumes[piece["name"]] * case.materials[piece["material"]].density
        if piece["kind"] == "coil":
            assert volumes[piece["name"]] == pytest.approx(volume(piece))
        else:  # a piece's mass ignores the shaft's curvature across a keyway
            assert mass == pytest.approx(piece["mass_kg"], rel=0.003), piece["name"]


def test_a_large_lead_exit_that_touches_the_flanges_face_is_cut(tmp_path):
    sizes = {"shaft_radius": 15.7, "disc_radius": 128.7, "coil_height": 13.1, "yoke": 16.5}
    case = example("disc", MACHINE | {f"geometry.{key}_mm": size for key, size in sizes.items()})
    mrbrake.export(case, tmp_path / "a.step")
    assert "WIREFRAME" not in (tmp_path / "a.step").read_text(encoding="ascii")


def test_the_dxf_has_each_ring_as_it_is_made(tmp_path):
    case = example("drum", MACHINE)
    mrbrake.export(case, tmp_path / "a.dxf")
    space = ezdxf.readfile(tmp_path / "a.dxf").modelspace()
    drawn = [
        (line.dxf.layer, shapely.Polygon(line.get_points("xy")))
        for line in space.query("LWPOLYLINE")
        if line.closed
    ]
    for piece in pieces(case, tmp_path).values():
        if piece["outline_mm"]:
            shape = shapely.Polygon(piece["outline_mm"])
            assert any(layer == piece["material"] and (shape ^ each).area < 1e-6 for layer, each in drawn)
    assert "joint" not in dict(drawn) and "still to be added" not in space.query("TEXT")[0].dxf.text


def test_the_solved_section_goes_to_other_solvers(tmp_path):
    for ending in ("msh", "fem"):
        mrbrake.export(example("machine"), tmp_path / f"a.{ending}")
    assert {"joint", "bearing", "former"} <= meshio.read(tmp_path / "a.msh").field_data.keys()
    assert '"bearing"' in (tmp_path / "a.fem").read_text(encoding="ascii")
