"""Plots put their numbers where their axes say."""

from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy.optimize import isotonic_regression

import mrbrake
from mrbrake.report.plots import curves
from mrbrake.report.plots.dimensions import spread
from mrbrake.report.plots.figure import Plot, plain
from tests.support import example


def test_any_text_leaves_the_svg_well_formed():
    figure = Plot()
    figure.text(0, 0, plain("<b>&\x07$x^$ 线"))
    texts = ElementTree.fromstring(figure.svg()).findall(".//{*}text")
    assert [text.text for text in texts] == ["<b>& $x^$ 线"]


def test_the_same_result_gives_the_same_svg():
    result = mrbrake.solve(example("disc"))
    assert mrbrake.plots.field(result).svg() == mrbrake.plots.field(result).svg()


@pytest.mark.parametrize("name", ["t-rotor", "custom"])
def test_the_colour_of_a_place_is_its_flux_density(name):
    result = mrbrake.solve(example(name))
    figure = mrbrake.plots.field(result)
    axes, canvas = figure.axes[0], FigureCanvasAgg(figure)
    colours, *flux_lines = axes.collections
    for artist in (*flux_lines, *axes.lines):
        artist.set_visible(False)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    radius, bottom, top = 1e3 * np.array(result.brake.layout.extent)
    points = np.random.default_rng(0).uniform([0, bottom], [radius, top], (200, 2))
    pixels = axes.transData.transform(points).astype(int)
    r, z = axes.transData.inverted().transform(pixels + 0.5).T
    found, limit = image[pixels[:, 1], pixels[:, 0]], colours.get_clim()[1]
    palette = colours.get_cmap()(np.linspace(0, 1, 255))[:, :3]
    shown = np.abs(found[:, None] - palette).sum(axis=2).argmin(axis=1) / 254 * limit
    errors = np.abs(shown - np.hypot(*result.B_T(r.clip(min=0), z).T))[found.min(axis=1) < 1]
    assert len(errors) > 150 and np.quantile(errors, 0.8) < 0.02 * limit


@pytest.mark.parametrize(
    ("backend", "used"), [("femm", "skfem"), ("reference", "skfem"), ("analytic", "analytic")]
)
def test_a_slow_back_end_is_not_asked_for_a_torque_curve(backend, used, monkeypatch):
    result, backends = mrbrake.solve(example("disc")), []
    curve = mrbrake.torque_curve(result.case, [0, 1])
    monkeypatch.setattr(curves, "torque_curve", lambda case, _: backends.append(case.solver.backend) or curve)
    monkeypatch.setattr(type(result), "case", example("disc", {"solver.backend": backend}), raising=False)
    vars(result).pop("case", None)
    mrbrake.plots.torque_against_current(result)
    assert backends == [used]


def test_crowded_labels_move_as_little_as_they_can():
    values, steps = np.sort(np.random.default_rng(0).random(30)), 0.025 * np.arange(30)
    assert spread(values, 0.025) == pytest.approx(isotonic_regression(values - steps).x + steps)
