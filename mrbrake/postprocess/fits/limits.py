"""The limits of a dimension: ISO 286 fits, and the general tolerances of ISO 2768."""

from typing import NamedTuple

from mrbrake.geometry.construction.standard_parts import rows

GENERAL_CLASS = "f"  # lands and formers are too thin for the medium class


class Limits(NamedTuple):
    """The least and the greatest deviation of a dimension from its nominal size."""

    low: float
    high: float
    fit: str = ""
    is_known: bool = True  # a fit that is beyond the table has no limits

    def shifted(self, by: float) -> "Limits":
        return Limits(round(self.low + by, 6), round(self.high + by, 6))

    def __str__(self) -> str:
        if self.fit:
            return self.fit
        if self.low == -self.high:
            return f"±{self.high:g}"
        return "/".join(f"{each:+g}".replace("-", "−") if each else "0" for each in (self.high, self.low))


def largest_fit() -> float:
    return float(rows("fits")[-1]["to_mm"])


def iso_fit(diameter: float, fit: str) -> Limits:
    """The limits of H7, h7, h6, g6 or k6."""
    row = next((row for row in rows("fits") if diameter <= row["to_mm"]), None)
    if not row:
        return Limits(0, 0, fit, is_known=False)
    if fit == "h7":
        return Limits(-row["IT7_um"] / 1e3, 0, fit)
    column = f"{'hole' if fit[0].isupper() else 'shaft'}_{fit}"
    return Limits(row[f"{column}_lower_um"] / 1e3, row[f"{column}_upper_um"] / 1e3, fit)


def general_ranges() -> list[tuple[float, float]]:
    """Each range's greatest size, and its plus or minus."""
    linear = (row for row in rows("general-tolerances") if row["feature"] == "linear")
    return [(row["to_mm"], row[f"{GENERAL_CLASS}_plus_minus_mm"]) for row in linear]


def general(size: float) -> Limits:
    either_way = next((each for most, each in general_ranges() if size <= most), None)
    return Limits(-either_way, either_way) if either_way else Limits(0, 0, is_known=False)
