"""Values and near misses, as messages and tables spell them."""

import difflib
import math
from collections.abc import Iterable


def shown(value: object) -> str:
    """A value as a case file spells it, cut short if long."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else text[:77] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or nothing."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[close[0]]}?" if close else ""


def figure(value: float | None, unit: str = "", scale: float = 1.0) -> str:
    """To four significant digits, without an exponent unless the value is extreme."""
    if value is None:
        return "undefined"
    value *= scale
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.4g} {unit}".rstrip()
    return f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f} {unit}".rstrip()
