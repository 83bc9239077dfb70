"""Whole machines: that they can be built, that the checks can fail, and that every piece is counted."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely.affinity import translate

import mrbrake
from mrbrake.geometry.construction import standard_parts
from mrbrake.geometry.layout import lay_out
from mrbrake.geometry.pieces import faults, stacking_order
from mrbrake.model.build import as_wound, build_brake
from mrbrake.postprocess.pieces import pieces_of
from tests.sensible import sensible_design, with_magnet
from tests.support import example

FAMILIES = ("disc", "multi-disc", "drum", "multi-drum", "t-rotor")
EXAMPLES = (*FAMILIES, "disc-5-segment", "disc-7-segment", "disc-spline", "fail-safe", "knob")


def machine(name, changes=None):
    return example(name).replace({"construction": {}, **(changes or {})})


def pieces(case):
    return pieces_of(build_brake(case))


def volume(shape):
    return 2 * math.pi * shape.centroid.x * shape.area


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_makes_a_sound_machine(name):
    result, bare = mrbrake.solve(machine(name)), mrbrake.solve(example(name))
    found = pieces_of(result.brake)
    assert faults(found) == [] and result.machine.safety_factor > 1.5
    assert sum(piece.mass for piece in found) == pytest.approx(result.mass_kg, rel=1e-12)
    assert result.mass_kg > bare.mass_kg and result.seal_torque_Nm > bare.seal_torque_Nm
    _, low, radius, high = shapely.total_bounds([piece.shape for piece in found])
    assert (result.outer_radius_mm, result.length_mm) == pytest.approx((radius, high - low))
    assert {piece.kind for piece in found} >= {
        "made",
        "bearing",
        "seal",
        "o-ring",
        "fastener",
        "coil",
        "fluid",
    }
    assert abs(result.analytic.deviation) < 0.05


@pytest.mark.parametrize("family", FAMILIES)
def test_seeded_sections_make_machines_or_say_why(family):
    built = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        tables = sensible_design(rng, family)
        if tables["geometry"].get("envelope", {}).get("shape") == "rectangular":
            tables = with_magnet(rng, tables)
        try:
            case = mrbrake.Case(tables | {"construction": {}})
        except mrbrake.InputError as error:
            assert "construction" in str(error) and ": " in str(error)
            continue
        found, built = pieces(case), built + 1
        assert faults(found) == []
        # Each part is one piece, and its volume by clipping polygons is that on the grid of its edges.
        volumes = case.machine.raster.volumes()
        assert {piece.name: volume(piece.shape) for piece in found if piece.shape.area} == pytest.approx(
            {name: volumes[name] for name in case.machine.rings}, rel=1e-5
        )
    assert built >= 3


def changed(found, name, **changes):
    return [replace(piece, **changes) if piece.name == name else piece for piece in found]


def test_each_check_fails_on_a_brake_that_breaks_it():
    found = pieces(example("machine"))
    shape = {piece.name: piece.shape for piece in found}

    def without(*names):
        return [piece for piece in found if piece.name not in names]

    def said(found, words):
        return any(words in fault for fault in faults(found))

    assert said(changed(found, "disc 2", shape=translate(shape["disc 2"], 0, 0.1)), "overlap")
    one_piece = changed(
        without("rear housing"), "front housing", shape=shape["front housing"] | shape["rear housing"]
    )
    assert said(one_piece, "cannot be put together") and not said(one_piece, "leak")
    longer = shape["disc 2"] | translate(shape["disc 2"], 0.5, 0)  # across the rim gap
    assert said(changed(found, "disc 2", shape=longer), "rubs on the plate spacer")
    assert said(without("front bearing"), "two bearings")
    loose = shape["rear bearing"].buffer(-0.01)
    assert said(changed(found, "rear bearing", shape=loose), "does not meet both")
    assert said(without("front sleeve O-ring"), "reach the coil")
    assert said(without("rear sleeve O-ring"), "leak out")
    assert said(without("front seal"), "reach the front bearing")
    unsqueezed = shape["front sleeve O-ring"].buffer(-0.01)
    assert said(changed(found, "front sleeve O-ring", shape=unsqueezed), "reach the coil")


@pytest.mark.parametrize("name", FAMILIES)
def test_every_o_ring_is_needed_and_a_bare_section_fails(name):
    found = pieces(machine(name))
    for ring in (piece for piece in found if piece.kind in ("o-ring", "seal")):
        assert any(
            "without crossing a seal" in fault
            for fault in faults([each for each in found if each is not ring])
        )
    assert any("rubs" in fault for fault in faults(pieces(example(name))))


@pytest.mark.parametrize("name", FAMILIES)
def test_the_rings_can_be_lowered_in_their_order(name):
    placed = shapely.Polygon()
    for ring in stacking_order([piece for piece in pieces(machine(name)) if piece.shape.area]):
        shape = ring.shape.buffer(-1e-3)
        assert not any(placed.intersects(translate(shape, 0, lift)) for lift in np.arange(0, 130, 0.45))
        placed |= ring.shape


def test_holes_and_inertia_by_hand():
    result = mrbrake.solve(example("machine"))
    found = {piece.name: piece for piece in pieces_of(result.brake)}
    pins = sum(name.startswith("hub pin") for name in found)
    # The disc runs in under its spacers, and each pin takes half a circle from its bore.
    assert found["disc 2"].mass == pytest.approx(
        7860e-9 * (math.pi * (35**2 - 18.6**2) - pins * math.pi * 0.75**2 / 2)
    )
    assert found["rear bearing"].mass == pytest.approx(0.005)
    assert found["front sleeve O-ring"].mass == pytest.approx(
        1250e-9 * math.pi / 4 * 2 * math.pi * found["front sleeve O-ring"].shape.centroid.x
    )
    layout = lay_out(result.case.machine.nominal, fold=False)
    without_holes = sum(
        inertia * result.case.materials[region.material].density
        for region, inertia in zip(layout.section.regions, layout.region_inertia, strict=True)
        if region.name in layout.section.rotor
    )
    assert result.rotor_inertia_kg_m2 == pytest.approx(without_holes, rel=0.005)
    assert result.shaft_stress_MPa == pytest.approx(2e3 * result.torque_Nm / (math.pi * 5**3))


def test_a_joint_is_an_air_gap_in_the_field_alone():
    """In a drum it lies across the yoke alone, so it takes B / μ0 times its width from the ampere-turns."""
    tight, usual = (mrbrake.solve(machine("drum", {"construction.joint_mm": gap})) for gap in (0, 0.02))
    assert usual.mass_kg == tight.mass_kg and usual.yield_torque_Nm < 0.97 * tight.yield_torque_Nm
    inner, outer, _, _ = usual.case.machine.joints[0].bounds
    B = abs(usual.B_T(np.linspace(inner + 0.2, outer - 0.2, 9), 0.01)[:, 1]).mean()
    current = usual.current_A - B / (4e-7 * math.pi) * 20e-6 / usual.turns
    weaker = mrbrake.solve(tight.case.replace({"operation.current_A": current}))
    assert usual.yield_torque_Nm == pytest.approx(weaker.yield_torque_Nm, rel=0.005)


def test_the_torque_path_by_hand():
    result = mrbrake.solve(example("machine"))
    duties, torque = {duty.name: duty.load for duty in result.machine.duties}, 1e3 * result.torque_Nm
    loose = {each.name: each for each in result.case.machine.loose}
    # A 3 by 3 key stands 1.2 mm out of a 10 mm shaft.
    force, length = torque / 5, loose["drive key"].solids[0].length
    assert duties["drive key, bearing on the shaft"] == pytest.approx(force / (1.2 * length))
    assert duties["drive key, in shear"] == pytest.approx(math.sqrt(3) * force / (3 * length))
    on_each_disc = torque / 3 / 18.6 / loose["hub pin"].number
    assert duties["hub pins, bearing on the steel parts"] == pytest.approx(on_each_disc / (0.75 * 1))


def test_the_air_pocket_follows_the_gas_law():
    built = example("machine", {"construction.pocket_mm": 4}).machine
    air, fluid = built.volumes["air pocket"], built.raster.volumes()["fluid"]
    pressure = built.hot_pressure(80) + 1.013
    assert pressure * (air - 7e-4 * 60 * fluid) / 353.15 == pytest.approx(1.013 * air / 293.15)
    for celsius in (40, 90):
        assert (
            0.1 < example("machine", {"construction.hottest_C": celsius}).machine.hot_pressure(celsius) <= 0.5
        )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"construction.torque_Nm": 0.5}, "raise construction.torque_Nm"),
        ({"construction.screw": "M1.6", "construction.screws": 3}, "raise construction.screws"),
        ({"operation.axial_load_N": 400}, "larger construction.bearing"),
        ({"operation.pressure_bar": 2}, "the seals stand 0.5 bar"),
        ({"construction.pocket_mm": 0.5, "construction.hottest_C": 120}, "raise construction.pocket_mm"),
        ({"materials.nonmagnetic": "nylon", "construction.torque_Nm": 1}, "safety factor"),
    ],
)
def test_an_overloaded_part_cannot_be_built(changes, words):
    assert any(words in text for text in mrbrake.solve(example("machine", changes)).cannot_be_built)


def test_parts_are_named_or_given():
    own = {"bore_mm": 11, "outside_mm": 23, "width_mm": 6, "mass_kg": 0.0123, "static_load_N": 900}
    own |= {"shaft_abutment_mm": 13, "housing_abutment_mm": 21}
    seal = {"shaft_mm": 13, "outside_mm": 21, "width_mm": 4, "pressure_bar": 5}
    changes = {"bearing": own, "seal": seal, "o_ring": 1.78, "screw": "m3", "screws": 5, "key": "3 x 3"}
    result = mrbrake.solve(example("machine", {"construction": changes, "operation.pressure_bar": 1}))
    found = {piece.name: piece for piece in pieces_of(result.brake)}
    assert found["front bearing"].mass == pytest.approx(0.0123) and found["front seal"].shape.bounds[0] == 6.5
    assert "screw 5" in found and "screw 6" not in found and found["screw 1"].designation.startswith("M3 ×")
    assert not result.cannot_be_built
    narrow = example("machine", {"construction.seal": "12 × 20 × 5"})
    assert narrow.machine.hardware.seal.width_mm == 5


def test_a_hollow_shaft_goes_right_through():
    found = pieces(machine("multi-disc", {"geometry.shaft_bore_radius_mm": 6}))
    assert faults(found) == [] and min(piece.shape.bounds[0] for piece in found if piece.shape.area) == 6


def test_fixed_parts_make_the_same_machine():
    case = machine("t-rotor")
    assert [each[:2] for each in as_wound(case).machine.blocks] == [each[:2] for each in case.machine.blocks]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("custom", {}, "draws its own"),
        ("disc", {"construction.bearing": "6180"}, "Did you mean"),
        ("disc", {"construction.bearing": {"bore_mm": 10}}, "construction.bearing.outside_mm is missing"),
        ("disc", {"construction.bearing": "6004", "construction.seal": "12x22x7"}, "must fit a shaft of 24"),
        ("disc", {"construction.bearing": "618/3"}, "heavier series"),
        ("disc", {"construction.bearing": 61800, "geometry.shaft_bore_radius_mm": 4}, "a bore of at least"),
        (
            "disc",
            {"construction.seal": {"shaft_mm": 12, "outside_mm": 10, "width_mm": 5}},
            "more than shaft_mm",
        ),
        ("knob", {"construction.screws": 24}, "lower construction.screws"),
        ("disc", {"geometry.disc_radius_mm": 10}, "raise geometry.disc_radius_mm"),
        ("disc", {"construction.drive_length_mm": 3}, "raise construction.drive_length_mm"),
        ("multi-drum", {"geometry.core_bore_radius_mm": 6, "geometry.core_radius_mm": 12}, "core_radius_mm"),
    ],
)
def test_bad_input_names_the_remedy(name, changes, words):
    with pytest.raises(mrbrake.InputError, match=words):
        machine(name, changes)


def test_an_o_ring_takes_a_listed_size_only_if_it_fits():
    cord = standard_parts.cords()["1.78"]
    assert cord.size_for(25.4) == "AS568-022, 25.12 × 1.78" and "joined" in cord.size_for(26.5)
