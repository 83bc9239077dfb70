"""Charts put their numbers where their axes say."""

import base64
import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.optimize import isotonic_regression

import mrbrake
from mrbrake.report.charts import raster
from mrbrake.report.charts import result as charts
from mrbrake.report.charts.dimensions import spread
from mrbrake.report.charts.marks import Chart, Line, Panel, Shades, Text, ticks, xy
from mrbrake.report.charts.section import VIRIDIS, contours
from mrbrake.report.charts.svg import svg
from mrbrake.solvers.field import lattice
from tests.support import example


def elements(chart, tag):
    return ElementTree.fromstring(svg(chart)).findall(f"{{*}}{tag}")


def labels(chart):
    """Where each text is."""
    return {
        text.text: [float(word) for word in text.get("transform")[10:].partition(")")[0].split()]
        for text in elements(chart, "text")
    }


def test_a_point_stands_at_its_ticks():
    chart = Chart([Panel([Line(xy(-2, 300), "#000000", style="o")], (100, 520), "y")], (-3, 6), "x", 580, 280)
    [dot], places = elements(chart, "circle"), labels(chart)
    assert (float(dot.get("cx")), float(dot.get("cy"))) == (places["−2"][0], places["300"][1])
    assert places["500"][1] < places["300"][1] and places["−2"][0] < places["4"][0]


def test_any_text_leaves_the_svg_well_formed():
    chart = Chart([Panel([Text(0, 0, "<b>&\x07")], (0, 1))], (0, 1), "", 100, 100)
    assert [*labels(chart)] == ["<b>& "]


@pytest.mark.parametrize(("span", "expected"), [((0, 1), [0, 0.5, 1]), ((71.2, 68.9), [69, 70, 71])])
def test_ticks_are_round(span, expected):
    assert ticks(span, 3) == pytest.approx(expected)


def test_a_plane_is_sampled_and_contoured_exactly():
    points, triangles = lattice(7)
    points = points * [40, 20]
    image = raster.sampled(points, triangles, points @ [2, -3], 40, 20)
    y, x = np.mgrid[:20, :40] + 0.5
    assert image == pytest.approx(np.where(x / 40 + y / 20 < 1, 2 * x - 3 * y, np.nan), nan_ok=True)
    line = contours(points, triangles, points @ [2, -3], [10])[:-1]
    assert np.sort(line, axis=0) == pytest.approx(np.array([[5, 0], [20, 10]]), abs=1e-4)
    assert not len(contours(points, triangles, 0 * points[:, 0], [0]))


@pytest.mark.parametrize("name", ["t-rotor", "custom"])
def test_the_colour_of_a_place_is_its_flux_density(name):
    result = mrbrake.solve(example(name))
    chart = charts.field(result)
    [shades] = [mark for mark in chart.panels[0].marks if isinstance(mark, Shades)]
    image = imread(io.BytesIO(base64.b64decode(elements(chart, "image")[0].get("href").partition(",")[2])))
    palette = imread(io.BytesIO(raster.png(np.linspace(0, 1, 255)[None], VIRIDIS)))[0]
    row, column = (np.random.default_rng(0).random((200, 2)) * image.shape[:2]).astype(int).T
    radius, bottom, top = 1e3 * np.array(result.brake.layout.extent)
    r, z = radius * (column + 0.5) / image.shape[1], top - (top - bottom) * (row + 0.5) / image.shape[0]
    shown = np.abs(image[row, column, None] - palette).sum(axis=2).argmin(axis=1) / 254 * shades.span[1]
    errors = np.abs(shown - np.hypot(*result.B_T(r, z).T))[image[row, column, 3] > 0]
    assert len(errors) > 150 and np.quantile(errors, 0.8) < 0.02 * shades.span[1]


def test_crowded_labels_move_as_little_as_they_can():
    values, steps = np.sort(np.random.default_rng(0).random(30)), 0.025 * np.arange(30)
    assert spread(values, 0.025) == pytest.approx(isotonic_regression(values - steps).x + steps)
