"""The materials that come with the package."""

import csv
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mrbrake.materials.curves import BHCurve

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Entry:
    name: str
    about: str
    source: str
    covers: str
    trust: str
    table: dict[str, Any]  # the keys of a material's table

    @property
    def is_fluid(self) -> bool:
        return "yield_law" in self.table


@cache
def entries() -> dict[str, Entry]:
    tables = tomllib.loads((FOLDER / "library.toml").read_text(encoding="utf-8"))
    return {
        name: Entry(
            name, table.pop("about"), table.pop("source"), table.pop("covers"), table.pop("trust"), table
        )
        for name, table in tables.items()
    }


@cache
def steel_curve(name: str) -> BHCurve:
    rows = csv.DictReader((FOLDER / "steels.csv").read_text(encoding="utf-8").splitlines())
    H, B = np.array([(row["H_A_per_m"], row[name]) for row in rows if row[name]], dtype=float).T
    return BHCurve.from_table(H, B)
