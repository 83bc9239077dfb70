"""A sheet of A3, on which everything is placed in millimetres."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from mrbrake.core.wording import figure
from mrbrake.model.result import Result
from mrbrake.report.plots.figure import MM_PER_INCH, Plot, plain
from mrbrake.report.plots.fonts import printed_width
from mrbrake.report.workshop import parts

WIDTH, HEIGHT, MARGIN, TITLE_HEIGHT = 420, 297, 10, 26
FONT, LINE = 9.5, 5.6  # the font size in points, and the line spacing in mm
MAX_TITLE = 48  # in letters


def blank_sheet(result: Result, title: str, subject: str, notes: Sequence[str] = ()) -> tuple[Plot, Axes]:
    """A new sheet with its frame and title block. Without three `notes` of its own, it has those of a bare section."""
    sheet = Plot(WIDTH / MM_PER_INCH, HEIGHT / MM_PER_INCH, fitted=False)
    axes = sheet.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(0, HEIGHT))
    axes.set_axis_off()
    for height in (HEIGHT - 2 * MARGIN, TITLE_HEIGHT):
        axes.add_patch(Rectangle((MARGIN, MARGIN), WIDTH - 2 * MARGIN, height, fill=False, linewidth=0.9))
    holds = (
        f", {figure(result.off_torque_Nm, 'N·m')} with no power" if result.brake.layout.has_magnets else ""
    )
    predicted = (
        f"Predicted: {figure(result.torque_Nm, 'N·m')} at {result.current_A:.3g} A{holds}, "
        f"{'hot' if result.thermal else 'cold'}. "
        f"Mass {figure(result.mass_kg, 'kg')}."
    )
    title = plain(title[:MAX_TITLE])
    axes.text(
        MARGIN + 5,
        MARGIN + 17,
        title,
        fontsize=15 * MAX_TITLE / max(printed_width(title), MAX_TITLE),
        fontweight="bold",
    )
    axes.text(MARGIN + 5, MARGIN + 10, subject, fontsize=FONT)
    axes.text(MARGIN + 5, MARGIN + 4, predicted, fontsize=FONT)
    notes = notes or (
        parts.OMITTED_PARTS_NOTE,
        "All in mm. Heights are above the lowest face. A stack is dimensioned at its ends: see the parts list.",
        "It may be impossible to build or run: see the warnings under the parts list."
        if result.cannot_be_built
        else "The torque is a model's, not a measurement.",
    )
    for i, note in enumerate(notes):
        axes.text(
            200, MARGIN + 17.5 - 6.5 * i, plain(note), fontsize=FONT, fontweight="normal" if i else "bold"
        )
    return sheet, axes


def numbered(sheets: Sequence[Plot]) -> Sequence[Plot]:
    for number, sheet in enumerate(sheets, 1):
        sheet.axes[0].text(
            WIDTH - MARGIN - 5, MARGIN + 4.5, f"Sheet {number} of {len(sheets)}", ha="right", fontsize=FONT
        )
    return sheets
