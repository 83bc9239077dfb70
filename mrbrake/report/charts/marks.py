"""What a chart is made of. Places are in the units of its axes, and sizes are in pixels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mrbrake.core.numeric import Floats, Ints

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Line:
    points: Floats  # a row of NaN breaks it
    colour: str
    label: str = ""  # in the legend
    width: float = 2.0
    style: Literal["-", "--", ":", "-.", "o"] = "-"  # "o" is a dot at each point


@dataclass(frozen=True, eq=False)
class Area:
    rings: Sequence[Floats]  # each ends where it starts, and a hole runs the other way round
    colour: str
    label: str = ""
    hatched: bool = False


@dataclass(frozen=True)
class Text:
    x: float
    y: float
    text: str
    anchor: Literal["start", "middle", "end"] = "middle"
    rotation: float = 0.0  # anticlockwise, in degrees
    size: float = 11.0


@dataclass(frozen=True, eq=False)
class Shades:
    """Values at the corners of triangles, in colour, with a scale beside them."""

    points: Floats
    triangles: Ints
    values: Floats
    span: Span
    colours: Sequence[str]  # evenly spaced over the span
    title: str

    @property
    def is_clipped(self) -> bool:
        return bool(self.values.max() > self.span[1])


Mark = Line | Area | Text | Shades


@dataclass(frozen=True, eq=False)
class Panel:
    marks: Sequence[Mark]  # the later cover the earlier
    y_span: Span
    y_title: str = ""
    rows: Sequence[str] = ()  # names for y = 0, 1, …, in place of numbers


@dataclass(frozen=True, eq=False)
class Chart:
    """Panels of one size, one over the other, that share their x. Without a title for that, it has no axes."""

    panels: Sequence[Panel]
    x_span: Span
    x_title: str
    width: float
    height: float
    to_scale: bool = False
    warnings: Sequence[str] = ()  # without which it would mislead

    @property
    def legend(self) -> list[Line | Area]:
        marks = (mark for panel in self.panels for mark in panel.marks)
        return [mark for mark in marks if isinstance(mark, Line | Area) and mark.label]


def xy(x: ArrayLike, y: ArrayLike) -> Floats:
    return np.column_stack(np.broadcast_arrays(x, y)).astype(float)


def broken(lines: Sequence[ArrayLike] | Floats) -> Floats:
    """Many lines as the points of one."""
    return np.vstack([np.empty((0, 2)), *(part for line in lines for part in (line, [np.nan, np.nan]))])


def ticks(span: Span, most: float) -> list[float]:
    """Round numbers within a span."""
    low, high = sorted(span)
    least = (high - low) / max(most, 2)
    steps = 10.0 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[steps >= least * (1 - 1e-9)][0]
    return list((step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)).tolist())
