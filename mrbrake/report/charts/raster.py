"""Values on triangles as a PNG."""

import struct
import zlib
from collections.abc import Sequence

import numpy as np

from mrbrake.core.numeric import Floats, Ints

SHADES = 255  # the palette's last entry is transparent


def sampled(points: Floats, triangles: Ints, values: Floats, width: int, height: int) -> Floats:
    """At the middle of each pixel, and NaN outside the triangles. The points are in pixels."""
    rising = np.take_along_axis(triangles, np.argsort(points[triangles, 1]), axis=1)
    corners: Floats = np.column_stack([points - 0.5, values])[rising]  # x, y and the value
    triangle, row = _whole_numbers(corners[:, 0, 1], corners[:, 2, 1], height)
    top, middle, bottom = (corners[triangle, i] for i in range(3))

    def on_row(start: Floats, end: Floats) -> Floats:
        return np.asarray(start + ((row - start[:, 1]) / (end - start)[:, 1])[:, None] * (end - start))

    is_upper = (row < middle[:, 1])[:, None]
    one, other = (
        on_row(top, bottom),
        on_row(np.where(is_upper, top, middle), np.where(is_upper, middle, bottom)),
    )
    line, column = _whole_numbers(np.minimum(one, other)[:, 0], np.maximum(one, other)[:, 0], width)
    (x, _, value), (run, _, rise) = one.T, (other - one).T
    image = np.full((height, width), np.nan)
    image[row[line], column] = value[line] + (column - x[line]) * rise[line] / run[line]
    return image


def png(shares: Floats, colours: Sequence[str]) -> bytes:
    """Each pixel's share of the way from the first colour to the last. NaN is transparent."""
    given = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    places = np.linspace(0, len(colours) - 1, SHADES)
    palette = np.column_stack([np.interp(places, np.arange(len(colours)), channel) for channel in given.T])
    entries = np.nan_to_num(shares.clip(0, 1) * (SHADES - 1) + 0.5, nan=SHADES).astype(np.uint8)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", *shares.shape[::-1], 8, 3, 0, 0, 0),
        b"PLTE" + palette.round().astype(np.uint8).tobytes() + bytes(3),
        b"tRNS" + b"\xff" * SHADES + b"\0",
        b"IDAT"
        + zlib.compress(np.pad(entries, ((0, 0), (1, 0))).tobytes()),  # a row starts with its filter: none
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks
    )


def _whole_numbers(low: Floats, high: Floats, limit: int) -> tuple[Ints, Ints]:
    """Those from each `low` up to, but not at, its `high`, within range(limit): whose each is, and the number."""
    first, end = np.ceil([low, high]).clip(0, limit).astype(int)
    owner = np.repeat(np.arange(len(first)), end - first)
    return owner, np.arange(len(owner)) + (end - np.cumsum(end - first))[owner]
