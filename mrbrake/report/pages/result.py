"""The page of a solve, and the parts of it that other pages share."""

import re
from collections.abc import Sequence

from mrbrake.core.wording import figure
from mrbrake.errors import InputError, SolveError
from mrbrake.files.toml import as_toml
from mrbrake.model.case import Case
from mrbrake.model.result import Result, key_figures
from mrbrake.report.charts import result as charts
from mrbrake.report.pages.page import Page
from mrbrake.report.text import summary
from mrbrake.report.text.labels import brake_name

NUMBERS = re.compile(
    r"\[\n((?: +[-+.\de]+,\n)+) *\]"
)  # a list with a line for each, which a page puts on one


def solve_page(result: Result) -> Page:
    page = Page(f"{brake_name(result.case)}: {figure(result.torque_Nm, 'N·m')}")
    page.text(
        f"At {result.current_A:.4g} A, {result.voltage_V:.4g} V and {result.case.operation.speed_rpm:g} rpm."
    )
    if result.brake.layout.has_magnets and result.current_A:
        page.text(f"With no power it holds {figure(result.off_torque_Nm, 'N·m')}.")
    page.warnings(result.warnings)
    add_result(page, result)
    add_case(page, result.case)
    return page


def add_result(page: Page, result: Result) -> None:
    page.heading("Key figures")
    page.table([("Figure", "Value", ""), *key_figures(result)])
    page.text(summary.uncertainty(result))
    page.heading("Section, to scale, with radii and heights in mm")
    page.picture(charts.section(result))
    if result.field:
        page.heading("Flux density and flux lines")
        page.picture(charts.field(result))
    if result.thermal:
        page.heading("Steady temperature")
        page.picture(charts.temperature(result))
    if result.gaps:
        page.heading("Gaps")
        if result.field:
            page.picture(charts.gap_profiles(result))
        page.table(summary.gap_rows(result))
        page.heading("Torque against current")
        if "sensitivity" in result.case.tables:
            _add_band(page, result)
        else:
            page.picture(charts.torque_against_current(result))
    if drops := result.ampere_turns():
        page.heading("Where the ampere-turns go")
        page.picture(charts.ampere_turns(result))
        page.table(summary.ampere_turn_rows(drops))
        page.text(
            "Only those across the sheared gaps make torque. Steel that takes many needs a wider section."
        )
    page.heading("Mass")
    page.picture(charts.masses(result))
    page.table(summary.part_rows(result))


def _add_band(page: Page, result: Result) -> None:
    """The torque curve, within the band that the tolerances cause."""
    from mrbrake.report.text.tolerances import band_outcome, band_rows, cause_rows  # slow to import
    from mrbrake.studies.optimisation.band import torque_band

    try:
        band = torque_band(result.case)
    except (InputError, SolveError) as error:  # which a solve has no need to stop for
        page.warnings([f"There is no band of tolerances. {error}"])
        page.picture(charts.torque_against_current(result))
        return
    page.picture(charts.torque_against_current(result, band))
    page.table(band_rows(band))
    page.table(cause_rows(band))
    page.text(band_outcome(band))
    page.warnings(band.warnings)


def add_case(
    page: Page, case: Case, tables_read: list[str] | None = None, varied: Sequence[str] = ()
) -> None:
    page.heading("Materials")
    rows = [
        (name, f"{material.density:,.0f}", material.source)
        for name, material in case.materials.items()
        if name != "air"
    ]
    page.table([("Material", "kg/m³", "Source"), *rows])
    if others := [key for key in varied if key.startswith("materials")]:
        page.text(f"These are the case's own. The designs differ from them in {', '.join(others)}.")
    page.text(*(f"Read {text}" for text in (case.tables_read if tables_read is None else tables_read)))
    page.heading("Case")
    page.code(NUMBERS.sub(lambda found: f"[{' '.join(found[1].split())[:-1]}]", as_toml(case.to_dict())))
