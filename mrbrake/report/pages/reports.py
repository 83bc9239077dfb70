"""What the page of each kind of job holds."""

import itertools
import os
from functools import singledispatch
from pathlib import Path

from mrbrake.core.wording import figure
from mrbrake.dynamics.simulation import Simulation
from mrbrake.errors import InputError, SolveError
from mrbrake.files.toml import as_toml
from mrbrake.files.writing import PAGES, write_text
from mrbrake.model.case import Case
from mrbrake.model.result import Result, key_figures
from mrbrake.report.outcomes import inputs_of
from mrbrake.report.pages.page import MOST_ROWS, Page
from mrbrake.report.plots import design as design_plots
from mrbrake.report.plots import result as result_plots
from mrbrake.report.plots import validation as validation_plots
from mrbrake.report.plots.measurement import measured_torque
from mrbrake.report.plots.simulation import simulation
from mrbrake.report.plots.sweep import DEVIATION, model_deviation, overview
from mrbrake.report.text import summary, validation
from mrbrake.report.text.design import candidate_rows, design_outcome, holding_rows
from mrbrake.report.text.labels import label, words_and_unit
from mrbrake.report.workshop.parts import winding_rows
from mrbrake.report.workshop.sheets import section_sheet
from mrbrake.studies.calibration.comparison import Comparison
from mrbrake.studies.design.design import Design
from mrbrake.studies.optimisation.band import torque_band
from mrbrake.studies.optimisation.front import TradeOff
from mrbrake.studies.optimisation.optimum import Optimum
from mrbrake.studies.sweeps.sweep import SweepResult
from mrbrake.validation import Validation

SWEEP_COLUMNS = ("torque_Nm", "power_W", "mass_kg")


def write_report(outcome: object, path: str | os.PathLike[str]) -> None:
    """Writes one self-contained page about what solve, sweep, optimise, validate or their like returned."""
    write_text(Path(path), PAGES, inputs_of(outcome), report_html(outcome))


def report_html(outcome: object) -> str:
    return _page(outcome).html()


@singledispatch
def _page(outcome: object) -> Page:
    raise InputError(
        f"There is no report of a {type(outcome).__name__}: pass what a job such as solve returned."
    )


@_page.register
def _solve_page(result: Result) -> Page:
    page = Page(f"{_brake(result.case)}: {figure(result.torque_Nm, 'N·m')}")
    page.text(
        f"At {result.current_A:.4g} A, {result.voltage_V:.4g} V and {result.case.operation.speed_rpm:g} rpm."
    )
    page.warnings(result.warnings)
    _add_result(page, result)
    _add_case(page, result.case)
    return page


@_page.register
def _sweep_page(table: SweepResult) -> Page:
    page, counts = (
        Page(f"{_brake(table.case)}: a sweep of {words_and_unit(table.response)[0].lower()}"),
        table.summary(),
    )
    page.text(summary.sweep_outcome(counts))
    page.warnings([*table.warnings, *counts["notes"], *counts["faults"]])
    if table.taguchi:
        page.heading("Taguchi analysis")
        page.table(summary.taguchi_rows(table.taguchi))
        page.text(summary.taguchi_outcome(table.taguchi))
    if any(row[table.response] is not None for row in table):
        page.heading("Response")
        for plot in overview(table):
            page.picture(plot)
    if deviations := [row[DEVIATION] for row in table if row[DEVIATION] is not None]:
        page.heading("Reluctance network against field solution")
        page.text(
            f"The network's yield torque is from {min(deviations):+.1%} to {max(deviations):+.1%} off the field solution's."
        )
        page.picture(model_deviation(table))
    page.heading("Designs")
    numbers = [*dict.fromkeys([table.response, *SWEEP_COLUMNS])]
    rows = [
        (
            *(summary.setting(row[key]) for key in table.varied),
            *(figure(row[key]) for key in numbers),
            row["status"],
            row["message"],
        )
        for row in itertools.islice(table, MOST_ROWS)
    ]
    page.table([(*map(label, [*table.varied, *numbers]), "Status", "Message"), *rows], len(table))
    _add_case(page, table.case, table.tables_read)
    return page


@_page.register
def _optimum_page(optimum: Optimum) -> Page:
    value = figure(optimum.result.numbers(optimum.objective)[optimum.objective])
    page = Page(
        f"{_brake(optimum.case)}: {'optimum' if optimum.feasible else 'nearest design'}, {optimum.objective} = {value}"
    )
    page.warnings([*(f"Not feasible: {missed}" for missed in optimum.missed), *optimum.warnings])
    page.heading("Before and after")
    page.picture(design_plots.before_and_after(optimum))
    page.table(summary.optimum_rows(optimum))
    page.table(summary.limit_rows(optimum))
    page.text(f"It took {optimum.field_solves} field solutions, and was checked on a fresh mesh.")
    if len(optimum.runs) > 1:
        page.table(summary.run_rows(optimum))
    _add_result(page, optimum.result)
    _add_case(page, optimum.case)
    return page


@_page.register
def _design_page(design: Design) -> Page:
    page = Page(
        f"{_brake(design.case)}: {'designed to a specification' if design.feasible else 'the nearest design'}"
    )
    page.text(design_outcome(design))
    page.warnings([*design.missed, *design.warnings])
    page.picture(design_plots.candidates(design))
    page.table(candidate_rows(design))
    for each in design.candidates:
        page.heading(each.description.capitalize())
        page.table(holding_rows(design, each))
    page.heading("The drawing")
    page.picture(section_sheet(design.result, design.candidates[0].description))
    page.table(winding_rows(design.result))
    _add_result(page, design.result)
    _add_case(page, design.case)
    return page


@_page.register
def _front_page(front: TradeOff) -> Page:
    start = front.optima[0].start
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
    for caption, plot in zip(validation.CAPTIONS.values(), validation_plots.plots(found), strict=True):
        page.heading(caption)
        page.picture(plot)
    return page


@_page.register
def _measurement_page(comparison: Comparison) -> Page:
    page = Page(f"{_brake(comparison.case)}: measured torque against the models")
    page.warnings(comparison.warnings)
    page.picture(measured_torque(comparison))
    page.table(summary.measurement_rows(comparison))
    page.text(*summary.calibration_outcome(comparison).splitlines())
    _add_case(page, comparison.case, comparison.tables_read)
    return page


@_page.register
def _simulation_page(outcome: Simulation) -> Page:
    page = Page(f"{_brake(outcome.case)}: {outcome.kind.replace('-', ' ')}")
    page.warnings(outcome.warnings)
    page.table(summary.simulation_rows(outcome))
    page.picture(simulation(outcome))
    _add_case(page, outcome.case)
    return page


def _brake(case: Case) -> str:
    return f"{case.geometry.family.capitalize()} brake"


def _add_result(page: Page, result: Result) -> None:
    page.heading("Key figures")
    page.table([("Figure", "Value", ""), *key_figures(result)])
    page.text(summary.uncertainty(result))
    page.heading("Section, to scale, with radii and heights in mm")
    page.picture(result_plots.section(result))
    if result.field:
        page.heading("Flux density and flux lines")
        page.picture(result_plots.field(result))
    if result.thermal:
        page.heading("Steady temperature")
        page.picture(result_plots.temperature(result))
    if result.gaps:
        page.heading("Gaps")
        if result.field:
            page.picture(result_plots.gap_profiles(result))
        page.table(summary.gap_rows(result))
        page.heading("Torque against current")
        _add_torque_curve(page, result)
    if drops := result.ampere_turns():
        page.heading("Where the ampere-turns go")
        page.picture(result_plots.ampere_turns(result))
        page.table(summary.ampere_turn_rows(drops))
        page.text(
            "Only those across the sheared gaps make torque. Steel that takes many needs a wider section."
        )
    page.heading("Mass")
    page.picture(result_plots.masses(result))
    page.table(summary.part_rows(result))


def _add_torque_curve(page: Page, result: Result) -> None:
    band = None
    if "sensitivity" in result.case.tables:
        try:
            band = torque_band(result.case)
        except (InputError, SolveError) as error:  # which a solve has no need to stop for
            page.warnings([f"There is no band of tolerances. {error}"])
    page.picture(result_plots.torque_against_current(result, band))
    if band:
        page.table(summary.band_rows(band))
        page.table(summary.cause_rows(band))
        page.text(summary.band_outcome(band))
        page.warnings(band.warnings)


def _add_case(page: Page, case: Case, tables_read: list[str] | None = None) -> None:
    page.heading("Materials")
    rows = [
        (name, f"{material.density:,.0f}", material.source)
        for name, material in case.materials.items()
        if name != "air"
    ]
    page.table([("Material", "kg/m³", "Source"), *rows])
    page.text(*(f"Read {text}" for text in (case.tables_read if tables_read is None else tables_read)))
    page.heading("Case")
    page.code(as_toml(case.to_dict()))
