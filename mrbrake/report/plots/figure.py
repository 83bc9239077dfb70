"""The figure that every plot is drawn on."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from matplotlib.figure import Figure

from mrbrake.files.writing import PICTURES, replacing


class Plot(Figure):
    """A matplotlib figure that needs no pyplot, not even in a notebook."""

    def __init__(self, width: float = 7.0, height: float = 4.2, fitted: bool = True) -> None:
        """Fitting it round its labels measures them all several times, which takes longer than drawing them."""
        super().__init__(figsize=(width, height), layout="constrained" if fitted else None)

    def png(self) -> bytes:
        buffer = io.BytesIO()
        self.write(buffer, "png", 130)
        return buffer.getvalue()

    def write(self, file: Path | BinaryIO, kind: str, dpi: int) -> None:
        self.savefig(file, format=kind, dpi=dpi, bbox_inches="tight" if self.get_layout_engine() else None)

    _repr_png_ = png


def save(figure: Plot, path: Path, inputs: Iterable[Path]) -> None:
    with replacing(path, PICTURES, inputs) as draft:
        figure.write(draft, path.suffix[1:].lower(), 150)


def plain(text: object) -> str:
    """Users' text for a label, where matplotlib would read $...$ as a formula."""
    return (f"{text:.6g}" if isinstance(text, float) else str(text)).replace("$", r"\$")
