"""Curves, laws and the library."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.interpolate import PchipInterpolator

from mrbrake.core.numeric import MU0
from mrbrake.materials import library
from mrbrake.materials.curves import BHCurve, MonotoneCubic
from mrbrake.materials.definition import define
from tests.support import REFERENCE


def material(role, given):
    return define(role, given, lambda name: (REFERENCE / "curves" / name).read_bytes())


def test_interpolation_is_pchip_between_the_inner_points():
    x, y = np.cumsum(np.random.default_rng(1).random((2, 12)) ** 3, axis=1)
    points = np.linspace(x[1], x[-2], 200)
    value, slope = MonotoneCubic(x, y, 0).evaluate(points)
    assert value == pytest.approx(PchipInterpolator(x, y)(points))
    assert slope == pytest.approx(PchipInterpolator(x, y)(points, 1))


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(st.lists(st.tuples(st.floats(1, 1e5), st.floats(1e-3, 1)), min_size=1, max_size=8))
def test_any_rising_table_gives_a_convex_energy(steps):
    H, B = np.cumsum([(0, 0), *steps], axis=0).T
    curve = BHCurve.from_table(H, B)
    assert curve.H(B) == pytest.approx(H)
    assert (curve.evaluate(np.linspace(0, 2 * B[-1], 500))[1] > 0).all()
    slope, energy = curve.evaluate(B[-1:] + 1)[1], curve.energy_density(B[-1:] + 1)
    assert slope == pytest.approx(1 / MU0)
    assert energy == pytest.approx(quad(lambda b: curve.H(np.array(b)), 0, B[-1] + 1, points=B)[0])


@pytest.mark.parametrize("name", library.entries())
def test_every_entry_has_a_source_and_a_physical_curve(name):
    entry = library.entries()[name]
    assert entry.source and entry.covers and entry.trust
    B = np.linspace(0.01, 3, 300)
    assert (MU0 * material("other", name).bh.H(B) <= B * (1 + 1e-12)).all()


@pytest.mark.parametrize(("name", "file"), [("aisi-1010", "steel-bh.csv"), ("telar-57", "iron-bh.csv")])
def test_library_steels_follow_their_dense_tables(name, file):
    H, B = np.loadtxt(REFERENCE / "curves" / file, delimiter=",", skiprows=1).T
    dense = np.linspace(0, 2.7, 5000)
    assert np.interp(H, material("steel", name).bh.H(dense), dense) == pytest.approx(B, abs=0.04)


def test_carlsons_model_gives_marannanos_working_point():
    fluid = material("fluid", "MRF-140CG")
    B = fluid.bh.approximate_B(np.array([95e3]))
    assert pytest.approx(0.6, abs=0.015) == B
    assert fluid.yield_stress(B) == pytest.approx(36e3, rel=0.01)


def test_a_yield_table_and_its_formula_agree():
    B = np.linspace(0.01, 1.5, 50)
    table = material(
        "fluid", {"base": "mrf-132dg", "yield_file": "fluid32-yield.csv", "bh_file": "fluid32-bh.csv"}
    )
    assert table.yield_stress(B) == pytest.approx(material("fluid", "mrf-132dg").yield_stress(B), rel=1e-5)


def test_a_table_overrides_only_what_it_gives():
    law = {"kind": "carlson", "iron_fraction": 0.32, "carrier": "water"}
    base, wet = (
        material("fluid", "mrf-132dg"),
        material("fluid", {"base": "mrf-132dg", "yield_law": law, "yield_scale": 2}),
    )
    assert wet.density == 3050
    assert wet.yield_stress(np.array(0.5)) == pytest.approx(2 * 1.16 * base.yield_stress(np.array(0.5)))
    shaft = material("shaft", {"bh_file": "steel-bh.csv"})
    assert shaft.is_iron and shaft.density == 8000
