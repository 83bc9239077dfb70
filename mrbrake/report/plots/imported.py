"""What an import understood."""

import shapely
from matplotlib import colormaps
from matplotlib.patches import PathPatch

from mrbrake.core.numeric import MM
from mrbrake.report.charts.section import outlines, rings_of
from mrbrake.report.plots.drawing import draw_section, draw_to_scale, path_of
from mrbrake.report.plots.figure import Plot, plain
from mrbrake.studies.importing.importer import Imported

MOST_LABELS = 150


def imported_section(imported: Imported) -> Plot:
    """Each region with its name or number. One that is too thin for it has a leader."""
    layout = imported.layout
    radius, bottom, top = layout.extent
    width = min(10, 9 * radius / (top - bottom))
    figure = Plot(max(width, 5) + 2, max(width * (top - bottom) / radius, 2) + 1.5)
    axes = figure.subplots()
    if imported.case:
        axes.legend(
            handles=draw_section(axes, layout),
            loc="lower center",
            bbox_to_anchor=(0.5, 1.02),
            ncols=4,
            frameon=False,
        )
    else:
        draw_to_scale(axes, layout, [outlines(layout, "black")])
    thin = []
    for index, region in enumerate(layout.section.regions[:MOST_LABELS]):
        shape = layout.shape(layout.region == index)
        if shape.is_empty:
            continue
        colour = "none" if imported.case else colormaps["Set3"](index % 12)
        axes.add_patch(PathPatch(path_of(rings_of(shape)), facecolor=colour, linewidth=0.6))
        circle, label = shapely.maximum_inscribed_circle(shape), plain(region.name.removeprefix("face "))
        r, z = (value / MM for value in circle.coords[0])
        if circle.length / radius * width > 0.05 + 0.025 * len(label):
            axes.text(
                r,
                z,
                label,
                ha="center",
                va="center",
                fontsize=9,
                bbox={"color": "#ffffffb0", "pad": 1, "linewidth": 0},
            )
        else:
            thin.append((z, r, label))
    for rank, (z, r, label) in enumerate(sorted(thin)):
        leader = {"arrowstyle": "-", "linewidth": 0.5, "color": "black", "shrinkB": 0, "relpos": (0, 0.5)}
        axes.plot(r, z, "k.", markersize=4)
        axes.annotate(
            label,
            (r, z),
            (1.03, (rank + 0.5) / len(thin)),
            textcoords="axes fraction",
            va="center",
            fontsize=9,
            arrowprops=leader,
        )
    return figure
