"""The figure that every plot is drawn on."""

import io
from collections.abc import Iterable
from pathlib import Path

from matplotlib.figure import Figure

from mrbrake.files.writing import PICTURES, replacing


class Plot(Figure):
    """A matplotlib figure that needs no pyplot, not even in a notebook."""

    def __init__(self, width: float = 7.0, height: float = 4.2) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def png(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=130, bbox_inches="tight")
        return buffer.getvalue()

    _repr_png_ = png


def save(figure: Figure, path: Path, inputs: Iterable[Path]) -> None:
    with replacing(path, PICTURES, inputs) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=150, bbox_inches="tight")


def plain(text: object) -> str:
    """Users' text for a label, where matplotlib would read $...$ as a formula."""
    return (f"{text:.6g}" if isinstance(text, float) else str(text)).replace("$", r"\$")
