"""Finds installed fonts for the letters that matplotlib's own font lacks, and escapes those that none has."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any, Literal

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, ScalarFormatter

ESCAPES_NOTE = "No installed font has some letters, so they are printed as Unicode numbers, such as \\u8f74."

log = logging.getLogger(__name__)


def printable(text: str) -> str:
    """The text with an escape such as \\u8f74 for each letter that no installed font has."""
    return "".join(c if c.isascii() or _family_with(c) else c.encode("unicode_escape").decode() for c in text)


def printed_width(text: str) -> int:
    """The width in Latin letters. A Chinese, Japanese or Korean letter counts as two."""
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in printable(text))


def pdf_font_type(figures: Iterable[Figure]) -> Literal[3, 42]:
    """Type 42 embeds TrueType fonts. A fallback font may have PostScript outlines, which need Type 3."""
    texts = (text.get_text() for figure in figures for text in figure.findobj(Text))
    return 3 if any(map(_fallback_families, texts)) else 42


def _fallback_families(text: str) -> list[str]:
    return sorted({_family_with(c) or "" for c in text} - {"", _family_with("a")})


@contextmanager
def with_fallback_fonts(figure: Figure) -> Iterator[None]:
    """Gives each text the fonts that its letters need, and escapes the remaining letters, until the block ends."""
    with ExitStack() as undo:
        has_escapes = False
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            if not isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
                labels = [label.get_text() for label in axis.get_majorticklabels()]
                if (escaped := list(map(printable, labels))) != labels:  # drawing sets these labels again
                    undo.callback(axis.set_major_formatter, formatter)
                    axis.set_major_formatter(FuncFormatter(lambda _, i, names=escaped: names[i]))
        for text in figure.findobj(Text):
            if (label := text.get_text()).isascii():
                continue
            families = text.get_fontfamily()
            fallbacks = _fallback_families(label)
            undo.callback(text.set, text=label, fontproperties=text.get_fontproperties().copy())
            text.set(text=printable(label), fontfamily=[*families, *fallbacks])
            if fallbacks:  # only the regular face is known to have the letters
                text.set(fontweight="normal", fontstyle="normal")
            has_escapes |= text.get_text() != label
        if has_escapes:
            _warn_of_escapes()
            # A fitted figure grows to hold the note; a sheet has a margin.
            y, side = (0, "top") if figure.get_layout_engine() else (0.012, "bottom")
            undo.callback(figure.text(0.024, y, ESCAPES_NOTE, size=8, va=side).remove)
        # matplotlib would log each fallback font whose regular face has an unusual weight.
        logger = logging.getLogger("matplotlib.font_manager")
        undo.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.ERROR)
        yield


@cache
def _warn_of_escapes() -> None:
    log.warning("warning: %s Install a font for their script, such as one of the Noto fonts.", ESCAPES_NOTE)


def _default_font() -> Any:
    return font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))


@cache
def _family_with(letter: str) -> str | None:
    """The name of a font family that has this letter, which is the default family if possible."""
    if letter.isascii() or _default_font().get_char_index(ord(letter)):
        return str(_default_font().family_name)
    return next((family for family, codes in _installed_fonts() if ord(letter) in codes), None)


@cache
def _installed_fonts() -> list[tuple[str, set[int]]]:
    """Each family and its character codes, with the largest sans-serif families first."""
    manager = font_manager.fontManager
    # matplotlib's cached list lacks the fonts that were installed after its first run.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    fonts: dict[str, set[int]] = {}
    for font in sorted(
        manager.ttflist, key=lambda font: (font.weight != 400, font.style != "normal", font.fname)
    ):
        # A last-resort font has a box for every character, and an emoji font has no outlines.
        if font.name not in fonts and not re.search(r"Last ?Resort|Emoji|^\.|^cm|^STIX", font.name):
            with suppress(OSError, RuntimeError):
                fonts[font.name] = set(font_manager.get_font(font.fname).get_charmap())
    return sorted(
        fonts.items(), key=lambda font: (bool(re.search("Serif|Mono", font[0])), -len(font[1]), font[0])
    )
