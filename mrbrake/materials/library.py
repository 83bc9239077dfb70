"""The materials that come with the package."""

import csv
import re
import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mrbrake.materials.curves import BHCurve

FOLDER = Path(__file__).parent
NDFEB_GRADE = re.compile(r"(n\d\d)(m|h|sh|uh|eh|ah)?")


@dataclass(frozen=True)
class Entry:
    name: str
    about: str
    source: str
    covers: str
    trust: str
    table: dict[str, Any]  # the keys of a material's table

    @property
    def kind(self) -> str:
        return "fluid" if "yield_law" in self.table else "magnet" if "remanence_T" in self.table else "solid"


@cache
def entries() -> dict[str, Entry]:
    tables = tomllib.loads((FOLDER / "library.toml").read_text(encoding="utf-8"))
    families = tables.pop("magnets")
    for grade in read_rows("magnets.csv"):
        name, family = grade.pop("name"), grade.pop("family")
        tables[name] = _numbers(grade) | families[family]
        if family == "ndfeb":
            tables[name] |= _ndfeb_classes()["n50+" if int(name[1:]) >= 50 else "n"]
    return {
        name: Entry(
            name, table.pop("about"), table.pop("source"), table.pop("covers"), table.pop("trust"), table
        )
        for name, table in tables.items()
    }


def find(name: object) -> Entry | None:
    """The entry of this name, in any letter case and with a space for a hyphen. An NdFeB grade may end in its class."""
    key = "-".join(str(name).lower().split())
    if (match := NDFEB_GRADE.fullmatch(key)) and match[2] and (grade := entries().get(match[1])):
        return replace(grade, name=key, table=grade.table | _ndfeb_classes()[match[2]])
    return entries().get(key)


@cache
def _ndfeb_classes() -> dict[str, dict[str, float]]:
    return {row.pop("class"): _numbers(row) for row in read_rows("ndfeb-classes.csv")}


def _numbers(row: dict[str, str]) -> dict[str, float]:
    return {key: float(value) for key, value in row.items() if value}


def read_rows(file: str) -> list[dict[str, str]]:
    """The rows of one of the package's own CSV files, by heading."""
    return list(csv.DictReader((FOLDER / file).read_text(encoding="utf-8").splitlines()))


@cache
def steel_curve(name: str) -> BHCurve:
    rows = read_rows("steels.csv")
    H, B = np.array([(row["H_A_per_m"], row[name]) for row in rows if row[name]], dtype=float).T
    return BHCurve.from_table(H, B)
