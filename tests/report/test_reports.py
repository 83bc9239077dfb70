"""Pages are whole, self-contained, and keep users' text as text."""

import base64
import tomllib
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import mrbrake
from mrbrake.core.wording import figure
from tests.support import CASES, example, python, reference, run

NASTY = "<script>alert(1)</script> $x^$ & {{ 7*7 }}"


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.pictures, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))
        assert self.tags.isdisjoint({"script", "link", "a", "iframe"})

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "img":
            kind, _, data = dict(attrs)["src"].partition(";base64,")
            self.pictures.append(picture := base64.b64decode(data))
            if kind == "data:image/png":
                assert picture.startswith(b"\x89PNG")
            else:
                assert kind == "data:image/svg+xml"
                assert ElementTree.fromstring(picture).find("{*}script") is None

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    ("name", "setting", "pictures"),
    [
        ("multi-drum", "seals.count=2", 6),
        ("t-rotor", "operation.current_A=0", 5),
        ("disc", "solver.backend=analytic", 4),
    ],
)
def test_a_solve(name, setting, pictures, tmp_path, capsys):
    assert (
        run(capsys, "solve", CASES / f"{name}.toml", "--set", setting, "--report", tmp_path / "a.html")[0]
        == 0
    )
    page = Parsed(tmp_path / "a.html")
    assert len(page.pictures) == pictures
    assert figure(mrbrake.solve(example(name)).mass_kg, "kg") in page.text
    assert "Meeker" in page.text and "20%" in page.text and f'family = "{name}"' in page.text


def test_users_text_stays_text(tmp_path):
    names = {
        "geometry.gaps.0.name": NASTY,
        "geometry.regions.0.name": NASTY,
        "geometry.regions.5.name": NASTY,
        "coil.turns": 999,
    }
    result = mrbrake.solve(example("custom", names))
    mrbrake.write_report(result, tmp_path / "a.html")
    assert Parsed(tmp_path / "a.html").text.count(NASTY) >= 4
    assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()


def test_the_listed_case_is_short_and_reads_back(tmp_path):
    case = example("custom")
    mrbrake.write_report(mrbrake.solve(case), tmp_path / "a.html")
    listing = Parsed(tmp_path / "a.html").text.partition("\nCase\n")[2].partition("Computed by")[0]
    assert "[6, -12],\n" in listing and tomllib.loads(listing) == case.to_dict()


def test_studies(tmp_path, capsys):
    (tmp_path / "rig.csv").write_text("current (A),torque (N m)\n0.5,4\n1,8\n", encoding="utf-8")
    rectangular = tmp_path / "rectangular.toml"
    few_keys = {"geometry.disc_radius_mm": [30, 90], "geometry.coil_height_mm": [1, 15]}
    reference("optimise/rectangular", {"optimise.vary": few_keys}).save(rectangular)
    front = 'optimise.front={result="power_W",values=[12]}'
    for command, words in (
        (("sweep", CASES / "taguchi.toml", "--out", tmp_path / "a.csv"), "confirming run"),
        (("optimise", rectangular, "--out", tmp_path / "a.toml"), "yield_torque_Nm >= 10"),
        (("optimise", rectangular, "--out", tmp_path / "b.csv", "--set", front), "mass against power"),
        (("validate", CASES / "disc.toml", "--measured", tmp_path / "rig.csv"), "Calibration"),
    ):
        assert run(capsys, *command, "--report", tmp_path / "a.html")[0] == 0
        page = Parsed(tmp_path / "a.html")
        assert words in page.text and page.pictures


def test_plots_show_the_results_numbers():
    result = mrbrake.solve(example("multi-disc"))
    bars = mrbrake.plots.masses(result).axes[0].patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(result.mass_kg)
    current, torque = mrbrake.plots.torque_against_current(result).axes[0].lines[0].get_data()
    assert (current[14], torque[14]) == pytest.approx((1.2, result.yield_torque_Nm), rel=1e-3)
    assert {"8", "24", "50", "64.8"} <= {
        text.get_text() for text in mrbrake.plots.section(result).axes[0].texts
    }


def test_a_report_in_a_missing_folder_is_refused_before_the_work(tmp_path, capsys):
    status, out, err = run(capsys, "solve", CASES / "disc.toml", "--report", tmp_path / "absent" / "a.html")
    assert (status, out) == (2, "") and "no folder" in err


def test_a_solves_page_needs_neither_pyplot_nor_the_optimisers(tmp_path):
    command = (
        "-X",
        "importtime",
        "-m",
        "mrbrake",
        "solve",
        CASES / "disc.toml",
        "--report",
        tmp_path / "a.html",
    )
    imported = python(*command).stderr
    assert "matplotlib.pyplot" not in imported and "scipy.optimize" not in imported
    assert len(Parsed(tmp_path / "a.html").pictures) == 6


def test_a_curve_says_where_the_brake_would_run_away(tmp_path):
    cooling = {"thermal": {"convection_W_per_m2K": 10}, "operation.speed_rpm": 0, "operation.current_A": 3.2}
    result = mrbrake.solve(example("disc", cooling))
    mrbrake.write_report(result, tmp_path / "a.html")
    assert "runs away" in Parsed(tmp_path / "a.html").text
    assert "runs away" in mrbrake.plots.torque_against_current(result).get_supxlabel()


def test_a_simulations_page_has_words_and_units(tmp_path):
    mrbrake.write_report(mrbrake.simulate(example("torque-map")), tmp_path / "a.html")
    assert "Seal torque0.05655 N·m" in Parsed(tmp_path / "a.html").text


def test_a_coefficient_that_is_undefined_is_not_shown_as_zero(capsys):
    status, out, _ = run(capsys, "sensitivity", CASES / "fail-safe.toml", "--set", "operation.voltage_V=0")
    assert status == 0 and out.splitlines()[1].endswith("undefined")
