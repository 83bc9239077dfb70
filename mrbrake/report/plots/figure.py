"""The figure that every plot is drawn on, and its conversion to a file or an image."""

import base64
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mrbrake.files.writing import PICTURES, replacing

PIXELS_PER_INCH = 96  # as a browser counts them


class Plot(Figure):
    """A matplotlib figure that needs no pyplot, not even in a notebook.

    Examples
    --------
    >>> figure = mrbrake.plots.masses(mrbrake.solve(mrbrake.load("cases/disc.toml")))
    >>> _ = figure.axes[0].set_title("Disc brake")
    >>> figure.savefig("masses.pdf")
    """

    def __init__(self, width: float = 7.0, height: float = 4.2, fitted: bool = True) -> None:
        """The size is in inches. A `fitted` figure uses constrained layout, which takes longer than drawing it."""
        super().__init__(figsize=(width, height), layout="constrained" if fitted else None)

    def png(self) -> bytes:
        buffer = io.BytesIO()
        self.write(buffer, "png", 130)
        return buffer.getvalue()

    def svg(self) -> bytes:
        """Returns an SVG whose text the browser draws, so it may have letters that matplotlib's font lacks."""
        buffer = io.BytesIO()
        # The fixed salt and the absent date make the same figure give the same bytes.
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}), warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Glyph .* missing from font|Matplotlib currently does not support"
            )
            self.write(buffer, "svg", 150, {"Date": None})
        return buffer.getvalue()

    def write(
        self, file: Path | BinaryIO, kind: str, dpi: int, metadata: dict[str, Any] | None = None
    ) -> None:
        box = "tight" if self.get_layout_engine() else None
        self.savefig(file, format=kind, dpi=dpi, bbox_inches=box, metadata=metadata)

    _repr_png_ = png


def save(figure: Plot, path: Path, inputs: Iterable[Path]) -> None:
    with replacing(path, PICTURES, inputs) as draft:
        figure.write(draft, path.suffix[1:].lower(), 150)


def data_url(kind: str, image: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def legend_above(axes: Axes, handles: Sequence[Artist], columns: int = 3) -> None:
    if handles:
        axes.legend(
            handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, frameon=False
        )


def plain(text: object) -> str:
    """Escapes a user's text for a label: matplotlib reads $...$ as a formula, and SVG forbids control characters."""
    label = f"{text:.6g}" if isinstance(text, float) else str(text)
    return re.sub("[\0-\x1f\x7f-\x9f\ufffe\uffff]", " ", label).replace("$", r"\$")
