"""Draws the pictures in this folder: python -m docs.figures [NAME ...]"""

import shutil
import sys
from contextlib import chdir
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib import rc_context
from matplotlib.figure import Figure
from selenium.webdriver import Keys

import mrbrake
from mrbrake import plots
from mrbrake.cli import main
from mrbrake.model.examples import examples
from mrbrake.report.plots.machine import draw_brake
from mrbrake.report.plots.parts import draw_parts, set_to_scale
from mrbrake.report.workshop.machine.book import machine_sheets
from mrbrake.report.workshop.sheets import first_sheet
from tests.browser import chromium
from tests.browser import editor as running_editor
from tests.sensible import FAMILIES
from tests.studies.test_logs import TRUE, logged, saved, series
from tests.support import CASES, commands, example, until

DOCS = Path(__file__).resolve().parent


def gallery():
    for arguments in commands("gallery.md"):
        with TemporaryDirectory() as folder, chdir(folder):
            shutil.copytree(CASES, "cases")
            assert main(arguments) == 0
            shutil.copy(arguments[-1], DOCS / "gallery")


def sections():
    _sections(("disc-7-segment", "multi-disc", "custom", "drum", "multi-drum", "t-rotor"), "sections.png")
    _sections(("side-coil", "inverted-drum", "ribbed-disc", "serpentine", "two-coil-drum"), "families.png")


def _sections(names, file):
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    for axes, name in zip_longest(figure.subplots(2, 3, height_ratios=(1, 2)).flat, names):
        if name is None:
            axes.remove()
            continue
        layout = mrbrake.solve(mrbrake.load(examples()[name])).brake.layout
        set_to_scale(axes, layout)
        legend = draw_parts(axes, layout)
        axes.set_title(name)
    figure.legend(handles=legend, loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(DOCS / file, dpi=100)


def machines():
    figure = Figure(figsize=(11, 9), layout="constrained")
    for axes, name in zip_longest(figure.subplots(2, 3).flat, FAMILIES):
        if name is None:
            axes.remove()
            continue
        brake = mrbrake.solve(example(name).replace({"construction": {}})).brake
        legend = draw_brake(axes, brake.layout, brake.machine)
        axes.set_title(name)
    figure.legend(handles=legend, loc="lower right", bbox_to_anchor=(0.95, 0.1), frameon=False)
    figure.savefig(DOCS / "machines.png", dpi=100)


def calibration():
    """The log is simulated, with noise."""
    with TemporaryDirectory() as folder:
        log = saved(Path(folder), logged(*series(example("disc", TRUE), [0, 2, 0, 2, 0], 30)))
        figure = plots.measured_torque(mrbrake.compare_measured(example("disc"), log))
    figure.savefig(DOCS / "calibration.png", dpi=110, bbox_inches="tight")


def outlines():
    figure = Figure(figsize=(9, 10), layout="constrained")
    names = ("disc", "drum", "multi-disc", "t-rotor")
    for row, name in zip(
        figure.subplots(4, 2, sharex=True, sharey="row", height_ratios=(2, 4, 3, 5)), names, strict=True
    ):
        case = mrbrake.load(CASES / f"optimise-{name}.toml")
        optimum = mrbrake.optimise(case)
        for axes, result in zip(row[::-1], (optimum.result, mrbrake.solve(case)), strict=True):
            set_to_scale(axes, result.brake.layout)
            draw_parts(axes, result.brake.layout)
            figures = f"{result.yield_torque_Nm:.1f} N·m, {result.mass_kg:.2f} kg, {result.power_W:.1f} W"
            axes.set_title(f"{name}: {figures}", fontsize=10)
            axes.set_xlim(0, 70)
        half = 0.55 * max(optimum.result.length_mm, result.length_mm)
        axes.set_ylim(-half, half)
    figure.savefig(DOCS / "outlines.png", dpi=90)


def design():
    found = mrbrake.design(CASES / "specifications" / "design.toml")
    plots.candidates(found).savefig(DOCS / "design.png", dpi=100)
    _save_sheet(first_sheet(found.result, "brake"), "drawing.png")


def workshop():
    sheet = [*machine_sheets(mrbrake.solve(example("machine")), "Multi-disc brake: machine")][3]
    _save_sheet(sheet, "workshop.png")


def _save_sheet(sheet, name):
    with rc_context({"text.hinting": "no_hinting"}):  # hinted letters are wider than the PDF's
        sheet.savefig(DOCS / name, dpi=90)


def editor():
    with running_editor(CASES / "disc-7-segment.toml") as address, chromium(1500, 900) as browser:
        browser.get(address)
        until(lambda: browser.find_elements("css selector", "#slowest:not(.stale) tr"))
        browser.find_element("id", "geometry.coil_height_mm-slider").send_keys(Keys.ARROW_RIGHT * 20)
        until(lambda: browser.find_elements("css selector", "#slowest:not(.stale) tr"))
        browser.save_screenshot(DOCS / "editor.png")


if __name__ == "__main__":
    for draw in (gallery, sections, machines, calibration, outlines, design, workshop, editor):
        if draw.__name__ in sys.argv or not sys.argv[1:]:
            draw()
