"""Renders the section as an image for the page's canvas. Sizes are in CSS pixels."""

import io
import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.image import imsave

from mrbrake.core.numeric import MM
from mrbrake.geometry.layout import Layout
from mrbrake.model.result import Result
from mrbrake.report.plots.fields import FLUX_COLOURS, draw_flux, draw_flux_lines, sample_field
from mrbrake.report.plots.figure import PIXELS_PER_INCH, Plot, data_url
from mrbrake.report.plots.machine import draw_brake
from mrbrake.report.plots.parts import draw_weakest_surface

LEFT, RIGHT, TOP, BOTTOM = 52, 66, 22, 28  # margins round the axes
MIN_SIZE, MAX_SIZE = 120, 4000
MAX_FACETS = 6000
GREY = "#5c6670"


@dataclass(frozen=True)
class Viewport:
    """The canvas, and what it is to show."""

    width: int = 760
    height: int = 580
    density: float = 1  # the device pixel ratio
    shown: str = "field"  # or "parts"
    is_fitted: bool = True  # the view follows the brake, until the user zooms or pans
    scale: float = 0  # pixels for each mm; 0 asks for a new fit
    x0: float = 0  # where r = 0 and z = 0, from the top left corner
    y0: float = 0

    def resolved(self, layout: Layout) -> "Viewport":
        """This view within the limits of size, and fitted to the brake if it follows the brake."""
        width, height = np.clip([self.width, self.height], MIN_SIZE, MAX_SIZE).tolist()
        view = replace(self, width=width, height=height, density=min(max(self.density, 1), 2))
        if not self.is_fitted and self.scale > 0:
            return view
        radius, bottom, top = (length / MM for length in layout.extent)
        largest = min((width - LEFT - RIGHT) / radius, (height - TOP - BOTTOM) / (top - bottom))
        # The scale stays while a dimension changes, unless the brake outgrows the canvas or shrinks far within it.
        scale = self.scale if 0.6 * largest < self.scale <= largest else 0.9 * largest
        return replace(view, scale=scale, x0=LEFT, y0=(height + TOP - BOTTOM + scale * (top + bottom)) / 2)


class SectionRenderer:
    """Reuses one figure with fixed margins, since making and laying out a new one takes longer than drawing it."""

    def __init__(self) -> None:
        self._figure = Plot(fitted=False)
        self._canvas: Any = FigureCanvasAgg(self._figure)
        self._axes, self._bar = (self._figure.add_axes((0, 0, 1, 1)) for _ in range(2))
        self._scale = ScalarMappable(Normalize(0, 1), FLUX_COLOURS)
        self._figure.colorbar(self._scale, self._bar, format="%g").outline.set_visible(False)
        self._axes.set_frame_on(False)
        for axes in (self._axes, self._bar):
            axes.tick_params(labelsize=8, colors=GREY, length=2)
            # Fixed positions spare matplotlib from measuring the tick labels to place these empty labels.
            axes.set_title("", y=1)
            axes.yaxis.set_label_coords(0, 0)
        self._axes.locator_params(nbins=7, steps=[1, 2, 5, 10])
        self._axes.ticklabel_format(useOffset=False)
        for axes, text, corner, offset in (
            (self._axes, "z, mm", (0, 1), (-34, 7)),
            (self._axes, "r, mm", (1, 0), (18, -11)),
            (self._bar, "|B|, T", (0, 1), (0, 8)),
        ):
            axes.annotate(text, corner, offset, "axes fraction", "offset points", size=8, color=GREY)
        # The colour bar's scale changes more often than the view, so it is drawn over the background.
        self._bar.set_animated(True)
        self._view: Viewport | None = None
        self._background: object = None
        self._bar_backgrounds: dict[float, object] = {}  # the background with the last colour bar, by its top
        self._permanent = {*self._axes.get_children()}

    def render(self, result: Result, requested: Viewport) -> dict[str, Any]:
        """The image, the view that it shows, and the box of its axes as left, top, width and height."""
        view, axes = requested.resolved(result.brake.layout), self._axes
        for artist in self._brake_artists():
            artist.remove()
        self._draw_background(view)
        if view.shown == "field":
            colours = draw_flux(axes, result.solved_field, MAX_FACETS)
            colours.set_clim(0, top := _rounded_up(colours.get_clim()[1]))
            self._draw_bar(top)
        else:
            draw_brake(axes, result.brake.layout, result.brake.machine)
            facets, psi, _ = sample_field(result.solved_field, MAX_FACETS)
            draw_flux_lines(axes, facets, psi, "#00000060")
        draw_weakest_surface(axes, result.samples)
        for artist in sorted(self._brake_artists(), key=Artist.get_zorder):
            axes.draw_artist(artist)
        # A JPEG of this quality looks the same as a PNG, and is several times quicker to encode and decode.
        image, settings = io.BytesIO(), {"quality": 95, "subsampling": 0}
        imsave(image, self._canvas.buffer_rgba(), format="jpeg", pil_kwargs=settings)
        box = LEFT, TOP, view.width - LEFT - RIGHT, view.height - TOP - BOTTOM
        return asdict(view) | {"source": data_url("jpeg", image.getvalue()), "box": box}

    def _brake_artists(self) -> list[Artist]:
        return [artist for artist in self._axes.get_children() if artist not in self._permanent]

    def _draw_background(self, view: Viewport) -> None:
        """Draws the empty axes, or restores their pixels if the view is unchanged, as it is during a slider's drag."""
        if view == self._view:
            self._canvas.restore_region(self._background)
            return
        self._view = None  # in case the drawing fails
        self._bar_backgrounds = {}
        self._arrange(view)
        self._canvas.draw()
        self._view, self._background = view, self._canvas.copy_from_bbox(self._figure.bbox)

    def _draw_bar(self, top: float) -> None:
        """Draws the colour bar, which takes as long as the field, or restores its pixels if it is unchanged."""
        if top in self._bar_backgrounds:
            self._canvas.restore_region(self._bar_backgrounds[top])
            return
        self._scale.set_clim(0, top)
        self._figure.draw_artist(self._bar)
        self._bar_backgrounds = {top: self._canvas.copy_from_bbox(self._figure.bbox)}

    def _arrange(self, view: Viewport) -> None:
        size = np.array([view.width, view.height])
        right, bottom, bar = view.width - RIGHT, view.height - BOTTOM, min(view.height - 80, 220)
        self._figure.set_dpi(PIXELS_PER_INCH * view.density)
        self._figure.set_size_inches(*size / PIXELS_PER_INCH)
        self._axes.set_position([LEFT, BOTTOM, right - LEFT, bottom - TOP] / np.tile(size, 2))
        self._bar.set_position([right + 14, (view.height - bar) / 2, 10, bar] / np.tile(size, 2))
        self._axes.set_xlim((LEFT - view.x0) / view.scale, (right - view.x0) / view.scale)
        self._axes.set_ylim((view.y0 - bottom) / view.scale, (view.y0 - TOP) / view.scale)


def _rounded_up(value: float) -> float:
    """Rounds up to a step of 2 to 5%, so that the colour scale stays the same for several moves of a slider."""
    step = 2 ** math.floor(math.log2(value)) / 20
    return float(math.ceil(value / step) * step)
