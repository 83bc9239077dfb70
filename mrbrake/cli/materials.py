"""mrbrake materials"""

import argparse
import textwrap
from collections import defaultdict
from pathlib import Path

import numpy as np

from mrbrake.cli.printing import print_table, print_warnings
from mrbrake.core.wording import shown, suggestion
from mrbrake.errors import InputError
from mrbrake.files.reading import read_bytes
from mrbrake.materials import definition, library
from mrbrake.materials.curve_files import read_bh, read_yield
from mrbrake.materials.curves import BHCurve
from mrbrake.materials.material import Fluid

SHOWN_H = np.array([100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5])


def run(arguments: argparse.Namespace) -> None:
    entries, name = library.entries(), arguments.name
    if name is None:
        _list()
    elif name.lower() in entries:
        _show(entries[name.lower()])
    elif Path(name).suffix or Path(name).exists():
        _check(Path(name), arguments.kind, arguments.columns)
    else:
        raise InputError(
            f"{shown(name)} is no file, and not one of {', '.join(entries)}.{suggestion(name, entries)}"
        )


def _list() -> None:
    by_source = defaultdict(list)
    for entry in library.entries().values():
        by_source[entry.source].append(entry)
    for source, entries in by_source.items():
        print_table([(f"{entry.name:20}", entry.about) for entry in entries])
        print(
            textwrap.fill(f"Source: {source}", 100, initial_indent="    ", subsequent_indent="    "),
            end="\n\n",
        )
    print(
        "Published yield curves of one fluid differ by about 20%: give your own as materials.fluid.yield_file."
    )


def _show(entry: library.Entry) -> None:
    material = definition.define("shown", entry.name, lambda name: b"")
    print(f"{entry.name}: {entry.about}\n")
    facts = [("Source", entry.source), ("Covers", entry.covers), ("Trust", entry.trust)]
    for label, text in [
        *facts,
        *((key, shown(value)) for key, value in entry.table.items() if "_law" not in key),
    ]:
        print(textwrap.fill(text, 100, initial_indent=f"{label:33}", subsequent_indent=" " * 33))
    B = material.bh.approximate_B(SHOWN_H)
    columns = [["H, A/m", *(f"{H:,.0f}" for H in SHOWN_H)], ["B, T", *(f"{value:.4g}" for value in B)]]
    if isinstance(material, Fluid):
        columns.append(["yield stress, Pa", *(f"{value:,.0f}" for value in material.yield_stress(B))])
    print()
    print_table(list(zip(*columns, strict=True)))


def _check(path: Path, kind: str | None, columns: list[str] | None) -> None:
    data, faults = read_bytes(path), {}
    for candidate in [kind] if kind else ["steel", "yield"]:
        try:
            return _describe(data, str(path), candidate, columns)
        except InputError as error:
            faults[candidate] = str(error)
    if len(set(faults.values())) == 1:
        raise InputError(faults.popitem()[1])
    raise InputError(f"\nAs a B-H curve: {faults['steel']}\nAs a yield curve: {faults['yield']}")


def _describe(data: bytes, name: str, kind: str, columns: list[str] | None) -> None:
    if kind == "yield":
        curve = read_yield(data, name, columns=columns)
        reach = f"{curve.against} = {curve.field[-1]:,.6g} {'T' if curve.against == 'B' else 'A/m'}"
        print(
            f"{name}: a yield curve of {len(curve.field)} points, up to {curve.stress[-1]:,.0f} Pa at {reach}."
        )
        print_warnings(curve.notes)
    else:
        points = read_bh(data, name, fluid=kind == "fluid", columns=columns)
        permeability = BHCurve.from_table(points.H, points.B).peak_permeability
        print(
            f"{name}: a B-H curve of {len(points.H)} points, up to {points.B[-1]:.4g} T at H = {points.H[-1]:,.0f} A/m, "
            f"with a relative permeability of up to {permeability:,.4g}."
        )
        if kind == "steel":
            print("For a fluid's curve add --as fluid, which checks it more strictly.")
        print_warnings(points.notes)
