"""Puts a machine's sheets in order."""

from collections.abc import Iterator
from itertools import chain

from matplotlib.axes import Axes

from mrbrake.model.result import Result
from mrbrake.postprocess.fits.stack_up import stack_up_of
from mrbrake.report.plots.faults import RED
from mrbrake.report.plots.figure import Plot
from mrbrake.report.workshop.machine.assembly_views import draw_assembly, draw_enlargement
from mrbrake.report.workshop.machine.bill import Bill
from mrbrake.report.workshop.machine.checks import check_passages
from mrbrake.report.workshop.machine.columns import Passage, TextArea, flow
from mrbrake.report.workshop.machine.order import AssemblyOrder
from mrbrake.report.workshop.machine.part_sheet import draw_part
from mrbrake.report.workshop.machine.stack_tables import stack_up_tables
from mrbrake.report.workshop.paper import FONT, blank_sheet
from mrbrake.report.workshop.parts import winding_rows

TOP, BOTTOM = 284, 39
NOT_BUILT = (
    "No such brake has yet been built. Fatigue and seal life were not checked: see the sheet of checks."
)


def machine_sheets(result: Result, title: str) -> Iterator[Plot]:
    stack_up, sheets = stack_up_of(result.brake), list[Plot]()
    tolerancing, assembly, bill = stack_up.tolerancing, stack_up.assembly, Bill(stack_up.assembly)
    alarm = ""
    if any(gap.closes for gap in stack_up.gaps):
        alarm = "A GAP CAN CLOSE within these tolerances: see the stack-up before cutting metal."
    elif result.cannot_be_built:
        alarm = "It may be impossible to build or run: see the warnings on the sheet of checks."

    def new_sheet(subject: str) -> Axes:
        notes = (
            NOT_BUILT,
            "All in mm, at 20 °C. Scales hold on A3. The torque is a model's, not a measurement.",
            "",
        )
        sheet, axes = blank_sheet(result, title, subject, notes)
        axes.text(200, 14.5, alarm, fontsize=FONT, fontweight="bold", color=RED)
        sheets.append(sheet)
        return axes

    def columns(subject: str, *edges: tuple[float, float]) -> Iterator[TextArea]:
        while True:
            axes = new_sheet(subject)
            yield from (TextArea(axes, left, right, TOP, BOTTOM) for left, right in edges)

    axes = new_sheet("Assembly drawing")
    draw_assembly(axes, assembly, bill)
    more = columns("Bill of materials, continued", (20, 197), (228, 405))
    flow([bill.passage(result)], chain([TextArea(axes, 228, 405, TOP, BOTTOM)], more))
    yield sheets[0]
    draw_enlargement(new_sheet("Assembly drawing, enlarged"), assembly, bill)
    for item in bill.items:
        if item.has_sheet:
            draw_part(new_sheet(f"Item {item.number}: {item.name}"), result, tolerancing, bill, item)
    halves = (16, 205), (215, 404)
    steps = AssemblyOrder(result, tolerancing, bill).passage()
    flow([steps, _winding(result)], columns("Assembly, winding and fill", *halves), FONT)
    flow(stack_up_tables(result), columns("Stack-up and torque band", *halves))
    flow(check_passages(result), columns("Checks", *halves), FONT)
    yield from sheets[1:]


def _winding(result: Result) -> Passage:
    rows = winding_rows(result)[1:]
    notes = ["The top is the front. Mark the lead into which a positive current flows."]
    if len(result.brake.winding.of_each_coil) > 1:
        notes.append("Join the coils in series so that their currents run opposite ways round the axis.")
    # The fluid's volume is given in the step that fills it.
    return Passage("Winding", [("", ""), *(row for row in rows if row[0] != "Fluid")], notes)
