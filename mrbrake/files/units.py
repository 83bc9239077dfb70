"""What a column's heading says: the quantity, and the unit that it is given in."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mrbrake.core.numeric import MU0, RPM


@dataclass(frozen=True, eq=False)
class ColumnQuantity:
    """A physical quantity that a column may hold, with the names and units by which a heading shows it."""

    symbol: str
    names: str  # a pattern, searched for in the heading's lower-case words
    units: Mapping[str, float]  # each unit in SI; the SI unit comes first
    known_by_unit: bool = True  # whether the unit alone identifies it, under a name in any language
    # A pattern for words that rule a heading out, such as "motor" for the coil current.
    excluding_words: str = ""

    @property
    def si_unit(self) -> str:
        return next(iter(self.units))


_FIELD_UNITS = {"A/m": 1.0, "kA/m": 1e3, "MA/m": 1e6, "A/cm": 1e2, "A/mm": 1e3, "A/in": 1 / 0.0254}
_FIELD_UNITS |= {"Oe": 1e-4 / MU0, "kOe": 0.1 / MU0}
_FLUX_UNITS = {"T": 1.0, "mT": 1e-3, "G": 1e-4, "kG": 0.1}
_STRESS_UNITS = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "psi": 6894.757293168}
_TORQUE_UNITS = {"N m": 1.0, "mN m": 1e-3, "N cm": 1e-2, "N mm": 1e-3, "kN m": 1e3}
_POUND, _KILOGRAM = 4.4482216152605, 9.80665  # their weights, in newtons
_TORQUE_UNITS |= {"lbf in": _POUND * 0.0254, "lbf ft": _POUND * 0.3048, "ozf in": _POUND * 0.0254 / 16}
_TORQUE_UNITS |= {
    "kgf m": _KILOGRAM,
    "kgf cm": _KILOGRAM / 100,
    "kgf mm": _KILOGRAM / 1e3,
    "gf cm": _KILOGRAM / 1e5,
}
_SPEED_UNITS = {"rad/s": 1.0, "rpm": RPM, "rev/s": 2 * math.pi, "deg/s": math.pi / 180}
PER_MASS = ("emu/g", "A m2/kg")  # to be multiplied by the density
LENGTH_UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "thou": 2.54e-5}
_MU0 = r"(mu|μ|u) ?[0o] ?"

FIELD = ColumnQuantity(
    "H", r"(^| )h( |$|max|peak)|field|feldst|ing force", _FIELD_UNITS, excluding_words=r"hc[bj]?|coerciv\w*"
)
FLUX_DENSITY = ColumnQuantity(
    "B",
    r"(^| )b( |$|max|peak)|flux|indu[ck]|flussd|^(magnetic )?field$",
    _FLUX_UNITS,
    excluding_words=r"b ?r|reman\w*",
)
APPLIED_FLUX_DENSITY = ColumnQuantity(
    "mu0 H", _MU0 + "h", {unit: size / MU0 for unit, size in _FLUX_UNITS.items()}, known_by_unit=False
)
POLARISATION = ColumnQuantity(
    "J",
    rf"(^| )j( |$|max|peak)|^(m|b ?i)$|polari|intrinsic|{_MU0}m|4 ?(pi|π) ?m|^b {_MU0}h"
    r"|^(?!.*\bb\b).*magneti[sz](ation|ierung)",
    _FLUX_UNITS,
    known_by_unit=False,
)
MAGNETISATION = ColumnQuantity(
    "M",
    r"(^| )m$|magneti[sz]ation|moment",
    _FIELD_UNITS | {"emu/cm3": 1e3} | dict.fromkeys(PER_MASS, 1.0),
    known_by_unit=False,
)
PERMEABILITY = ColumnQuantity(
    "mu_r",
    r"(^| )((mu|μ|u) ?r(el)?|mu|μ)( |$)|permeab",
    {"-": 1.0, "H/m": 1 / MU0},
    known_by_unit=False,
    excluding_words=r"d|incr\w*|dyn\w*|recoil|initial|rev\w*",
)
YIELD_STRESS = ColumnQuantity(
    "yield stress",
    r"yield|^(tau|τ)|^(shear )?stress$",
    _STRESS_UNITS,
    excluding_words=r"pressure|modulus|normal",
)
CURRENT = ColumnQuantity(
    "current",
    r"^i$|current",
    {"A": 1.0, "mA": 1e-3},
    excluding_words=r"motor|servo|spindle|dyno\w*|pump|fan|mmf|magnetomotive|n ?x? ?i|amp\w* ?turns?",
)
TORQUE = ColumnQuantity(
    "torque",
    r"torque|moment",
    _TORQUE_UNITS,
    excluding_words=r"theor\w*|model\w*|sim|simul\w*|calc\w*|computed|predict\w*|analyt\w*|estimated|expected|fe[am]m?|ansys"
    r"|comsol|fit(ted)?|target|set ?point|demand\w*|command\w*|cmd|rated|nominal|limit|ripple",
)
SPEED = ColumnQuantity("speed", r"speed|velocity|drehzahl|^(n|omega|ω)$", _SPEED_UNITS)

# Spellings are reduced to lower-case symbols with nothing between them: kA/m, kA_per_meter, kA m^-1.
_RESPELLINGS = [
    (re.compile(spelling), symbol)
    for spelling, symbol in (
        (r"kilo", "k"),
        (r"milli|met(er|re)s?", "m"),
        (r"amp(ere)?s?([ _-]?turns?)?|a[ -]?t(urns?)?(?=/)", "a"),
        (r"teslas?|wb/m\^?2", "t"),
        (r"gauss|gs$", "g"),
        (r"oersteds?", "oe"),
        (r"pascals?|n/m\^?2", "pa"),
        (r"^(1|r|u|rev)/min$|^min\^?[-−]1$", "rpm"),
        (r"^rps$|^r/s$", "rev/s"),
        (r"degrees?|°", "deg"),
        (r"(?<=/)sec(ond)?$", "s"),
        (r"inch(es)?", "in"),
        (r"pounds?|lb[fs]", "lb"),
        (r"ounces?|ozf", "oz"),
        (r"foot|feet", "ft"),
        (r"per|\^?[-−]1$|[\s_/·⋅.*×^()\[\]-]", ""),
        (r"^(in|ft)(lb|oz)$", r"\2\1"),
        (r"^(k?g)f(?=[cm]?m$)", r"\1"),
        (r"^emucc$", "emucm3"),
    )
]
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_MULTIPLIER = re.compile(
    r"10\s*(\^|\*\*|[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]|-\d)|[x×*/]\s*10+(?!\d)|\de[-+]?\d|(?<!\d)1?000+(?!\d)"
)


def _normalise_unit(unit: str) -> str:
    unit = unit.strip().lower()
    for spelling, symbol in _RESPELLINGS:
        unit = spelling.sub(symbol, unit)
    return unit


_UNITS = {
    _normalise_unit(unit): unit
    for quantity in (MAGNETISATION, FLUX_DENSITY, YIELD_STRESS, CURRENT, TORQUE, SPEED)
    for unit in quantity.units
}


class Heading(NamedTuple):
    """A column's heading, as the words of its name and its unit.

    `unit` is "" if none is stated, and the text as written if it is not one that we know.
    """

    name: str
    unit: str

    @property
    def has_known_unit(self) -> bool:
        return self.unit in _UNITS.values()


def parse_heading(heading: str) -> Heading:
    """Parses `H (kA/m)`, `H [kA/m]`, `H_kA_per_m`, `H / kA m^-1`, `H in kA/m` or a bare `kA/m`."""
    text = unicodedata.normalize("NFKC", heading)[:200]
    brackets = _BRACKETED.findall(text)
    name = _BRACKETED.sub(" ", text).strip()
    units = {_UNITS[key] for key in map(_normalise_unit, brackets) if key in _UNITS}
    # Find the longest suffix that is a unit. The whole text is tried last, or M_A_per_m would be read as MA/m.
    for start in [*(gap.end() for gap in re.finditer(r"[\s_/,:-]+", name)), 0]:
        ending = _normalise_unit(name[start:])
        # Beside brackets, a single letter is a name rather than a unit: "T (°C)", "B of A (T)".
        is_name = len(ending) == 1 and (units or (brackets and not start))
        if ending in _UNITS and not is_name:
            units.add(_UNITS[ending])
            name = re.sub(r"\sin\s*$", "", name[:start])
            break
    words = " ".join(re.findall(r"[^\W_]+", name.lower()))
    if len(units) > 1 or _MULTIPLIER.search(heading):
        return Heading(words, f"'{heading}'")
    if units:
        return Heading(words, units.pop())
    if brackets or re.search(r"/|\bper\b", text.replace("_", " ")):
        return Heading(words, f"'{brackets[-1] if brackets else heading}'")
    return Heading(words, "")
