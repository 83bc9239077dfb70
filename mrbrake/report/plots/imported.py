"""The plot of an imported section."""

import shapely
from matplotlib import colormaps
from matplotlib.patches import PathPatch

from mrbrake.core.numeric import MM
from mrbrake.report.plots.figure import Plot, legend_above, plain
from mrbrake.report.plots.parts import draw_outlines, draw_parts, path_of, rings_of, set_to_scale
from mrbrake.studies.importing.importer import Imported

MAX_LABELS = 150


def imported_section(imported: Imported) -> Plot:
    """Plot an imported section, in mm, with each region's name or number.

    A region that is too thin for its label gets a leader line.

    Parameters
    ----------
    imported : Imported
        What `import_model` returned.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> _ = mrbrake.export(mrbrake.load("cases/disc.toml"), "disc.dxf")
    >>> imported = mrbrake.import_model("disc.dxf", "imported.toml")
    >>> mrbrake.plots.imported_section(imported).savefig("imported.png")
    """
    layout = imported.layout
    radius, bottom, top = layout.extent
    width = min(10, 9 * radius / (top - bottom))
    figure = Plot(max(width, 5) + 2, max(width * (top - bottom) / radius, 2) + 1.5)
    axes = figure.subplots()
    set_to_scale(axes, layout)
    if imported.case:
        legend_above(axes, draw_parts(axes, layout), 4)
    else:
        draw_outlines(axes, layout, "black")
    thin = []
    for index, region in enumerate(layout.section.regions[:MAX_LABELS]):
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
