"""What the page of each kind of job holds."""

import itertools
import os
from functools import singledispatch
from pathlib import Path

from mrbrake.case import Case
from mrbrake.dynamics.simulation import Simulation
from mrbrake.errors import InputError
from mrbrake.files import check_output, replacing
from mrbrake.report import design_plots, result_plots, summary, validation, validation_plots
from mrbrake.report.measurement_plots import measured_torque
from mrbrake.report.page import MOST_ROWS, Page
from mrbrake.report.simulation_plots import simulation
from mrbrake.report.sweep_plots import overview
from mrbrake.result import Result
from mrbrake.studies.front import TradeOff
from mrbrake.studies.measurement import Comparison
from mrbrake.studies.optimise import Optimum
from mrbrake.studies.sweep import SweepResult
from mrbrake.studies.validation import Validation

SWEEP_COLUMNS = ("torque_Nm", "power_W", "mass_kg")


def write_report(outcome: object, path: str | os.PathLike[str]) -> None:
    """Writes one self-contained page about what solve, sweep, optimise, validate or their like returned."""
    check_output(Path(path), (".html", ".htm"))
    html = _page(outcome).html()
    with replacing(Path(path)) as draft:
        draft.write_text(html, encoding="utf-8")


@singledispatch
def _page(outcome: object) -> Page:
    raise InputError(
        f"There is no report of a {type(outcome).__name__}: pass what a job such as solve returned."
    )


@_page.register
def _solve_page(result: Result) -> Page:
    page = Page(f"{_brake(result._case)}: {summary.figure(result.torque_Nm, 'N·m')}")
    operation = result._case.operation
    page.text(f"At {operation.current_A:g} A and {operation.speed_rpm:g} rpm.")
    page.warnings(result.warnings)
    _add_result(page, result)
    _add_case(page, result._case)
    return page


@_page.register
def _sweep_page(table: SweepResult) -> Page:
    page, counts = Page(f"{_brake(table._case)}: a sweep of {table.response}"), table.summary()
    page.text(summary.sweep_outcome(counts))
    page.warnings([*table.warnings, *counts["faults"]])
    if table.taguchi:
        page.heading("Taguchi analysis")
        page.table(summary.taguchi_rows(table.taguchi))
        page.text(summary.taguchi_outcome(table.taguchi))
    if any(row[table.response] is not None for row in table):
        page.heading("Response")
        for figure in overview(table):
            page.picture(figure)
    page.heading("Designs")
    numbers = [*dict.fromkeys([table.response, *SWEEP_COLUMNS])]
    rows = [
        (
            *(summary.setting(row[key]) for key in table.varied),
            *(summary.figure(row[key]) for key in numbers),
            row["status"],
            row["message"],
        )
        for row in itertools.islice(table, MOST_ROWS)
    ]
    page.table([(*table.varied, *numbers, "status", "message"), *rows], len(table))
    _add_case(page, table._case)
    return page


@_page.register
def _optimum_page(optimum: Optimum) -> Page:
    value = summary.figure(optimum.result.numbers()[optimum.objective])
    page = Page(
        f"{_brake(optimum.case)}: {'optimum' if optimum.feasible else 'nearest design'}, {optimum.objective} = {value}"
    )
    page.warnings([*(f"Not feasible: {missed}" for missed in optimum.missed), *optimum.warnings])
    page.heading("Before and after")
    page.picture(design_plots.before_and_after(optimum))
    page.table(summary.optimum_rows(optimum))
    page.table([("Held back by",), *((limit,) for limit in optimum.active or ["nothing"])])
    page.text(f"It took {optimum.field_solves} field solutions, and was checked on a fresh mesh.")
    if len(optimum.runs) > 1:
        page.table(summary.run_rows(optimum))
    _add_result(page, optimum.result)
    _add_case(page, optimum.case)
    return page


@_page.register
def _front_page(front: TradeOff) -> Page:
    start = front.optima[0]._start
    page = Page(f"{_brake(start)}: {front.objective} against {front.against}")
    page.warnings(f"At {row['limit']:g}: {row['message']}" for row in front if row["message"])
    page.picture(design_plots.front(front))
    page.table(summary.front_rows(front))
    page.heading("The optima")
    values = [
        (key, *(summary.setting(optimum.values[key]) for optimum in front.optima))
        for key in front.optima[0].values
    ]
    page.table([(f"Limit on {front.against}", *(f"{limit:g}" for limit in front.limits)), *values])
    _add_case(page, start)
    return page


@_page.register
def _validation_page(found: Validation) -> Page:
    page = Page("Validation")
    page.text(validation.outcome(found))
    page.warnings([validation.NOT_MEASURED])
    for source, table, notes in validation.sections(found):
        page.heading(source)
        page.table(table)
        page.text(*notes)
    for caption, figure in zip(validation.CAPTIONS.values(), validation_plots.plots(found), strict=True):
        page.heading(caption)
        page.picture(figure)
    return page


@_page.register
def _measurement_page(comparison: Comparison) -> Page:
    page = Page(f"{_brake(comparison._case)}: measured torque against the models")
    page.warnings(comparison.warnings)
    page.picture(measured_torque(comparison))
    page.table(summary.measurement_rows(comparison))
    page.text(*summary.calibration_outcome(comparison).splitlines())
    _add_case(page, comparison._case)
    return page


@_page.register
def _simulation_page(outcome: Simulation) -> Page:
    page = Page(f"{_brake(outcome._case)}: {outcome.kind.replace('-', ' ')}")
    page.warnings(outcome.warnings)
    page.table(summary.simulation_rows(outcome))
    page.picture(simulation(outcome))
    _add_case(page, outcome._case)
    return page


def _brake(case: Case) -> str:
    return f"{case.geometry.family.capitalize()} brake"


def _add_result(page: Page, result: Result) -> None:
    page.heading("Key figures")
    page.table([("Figure", "Value", ""), *summary.key_figures(result)])
    page.text(summary.uncertainty(result))
    page.heading("Section, to scale, with radii and heights in mm")
    page.picture(result_plots.section(result))
    if result._field:
        page.heading("Flux density and flux lines")
        page.picture(result_plots.field(result))
    if result.thermal:
        page.heading("Steady temperature")
        page.picture(result_plots.temperature(result))
    if result.gaps:
        page.heading("Gaps")
        if result._field:
            page.picture(result_plots.gap_profiles(result))
        page.table(summary.gap_rows(result))
        page.heading("Torque against current")
        page.picture(result_plots.torque_against_current(result))
    page.heading("Mass")
    page.picture(result_plots.masses(result))
    page.table(summary.part_rows(result))


def _add_case(page: Page, case: Case) -> None:
    page.heading("Materials")
    rows = [
        (name, f"{material.density:,.0f}", material.source)
        for name, material in case._materials.items()
        if name != "air"
    ]
    page.table([("Material", "kg/m³", "Source"), *rows])
    page.heading("Case")
    page.code(case._as_toml(case.to_dict()))
