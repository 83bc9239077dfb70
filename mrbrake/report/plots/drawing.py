"""Charts and their marks, drawn by matplotlib."""

from collections.abc import Iterable, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.tri import Triangulation

from mrbrake.core.numeric import Floats
from mrbrake.geometry.layout import Layout
from mrbrake.report.charts import section
from mrbrake.report.charts.marks import Area, Chart, Line, Mark, Shades, Text
from mrbrake.report.plots.figure import Plot, plain
from mrbrake.solvers.field import Field

INCH, POINT = 96, 96 / 72  # in a chart's pixels
ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def plotted(chart: Chart) -> Plot:
    figure = Plot(max(chart.width / INCH, 3) + 1.6, max(len(chart.panels) * chart.height / INCH, 1) + 1.2)
    legend = []
    grid = figure.subplots(len(chart.panels), sharex=True, squeeze=False)[:, 0]
    for axes, panel in zip(grid, chart.panels, strict=True):
        legend += draw(axes, panel.marks)
        axes.set(xlim=chart.x_span, ylim=panel.y_span, ylabel=panel.y_title)
        if chart.to_scale:
            axes.set_aspect("equal")
        elif panel.rows:
            axes.set_yticks(range(len(panel.rows)), [plain(name) for name in panel.rows])
        else:
            axes.grid(alpha=0.3)
        if not chart.x_title:
            axes.set_axis_off()
    grid[-1].set_xlabel(chart.x_title)
    if chart.warnings:
        figure.supxlabel(" ".join(chart.warnings), fontsize="small", wrap=True)
    if legend:
        grid[0].legend(handles=legend, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return figure


def draw(axes: Axes, marks: Iterable[Mark]) -> list[Artist]:
    """Gives the entries of a legend."""
    drawn = [(mark, _artist(axes, mark)) for mark in marks]
    return [artist for mark, artist in drawn if isinstance(mark, Line | Area) and mark.label]


def draw_to_scale(axes: Axes, layout: Layout, marks: Iterable[Mark]) -> list[Artist]:
    """On axes that are set round the brake."""
    r, z = section.spans(layout)
    axes.set(xlim=r, ylim=z, xlabel="r, mm", ylabel="z, mm", aspect="equal")
    return draw(axes, marks)


def draw_section(axes: Axes, layout: Layout) -> list[Artist]:
    return draw_to_scale(axes, layout, section.parts(layout))


def draw_field(axes: Axes, field: Field) -> None:
    draw_to_scale(axes, field.mesh.layout, section.flux(field))


def path_of(rings: Sequence[Floats]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


def _artist(axes: Axes, mark: Mark) -> Artist:
    if isinstance(mark, Text):
        return axes.text(
            mark.x,
            mark.y,
            plain(mark.text),
            ha=ALIGNMENTS[mark.anchor],
            va="center",
            rotation=mark.rotation,
            rotation_mode="anchor",
            fontsize=mark.size / POINT,
        )
    if isinstance(mark, Shades):
        shades = axes.tripcolor(
            Triangulation(mark.points[:, 0], mark.points[:, 1], mark.triangles),
            mark.values,
            shading="gouraud",
            cmap=LinearSegmentedColormap.from_list("", list(mark.colours)),
            clim=mark.span,
            rasterized=True,
        )
        scale = axes.inset_axes((1.03, 0, 0.03, 1))
        axes.figure.colorbar(shades, scale, label=mark.title, extend="max" if mark.is_clipped else "neither")
        return shades
    label = plain(mark.label)
    if isinstance(mark, Area):
        fill, hatch = not mark.hatched, "///" * mark.hatched
        return axes.add_patch(
            PathPatch(
                path_of(mark.rings), color=mark.colour, fill=fill, hatch=hatch, linewidth=0, label=label
            )
        )
    return axes.plot(
        *mark.points.T, mark.style, color=mark.colour, linewidth=mark.width / POINT, label=label
    )[0]
