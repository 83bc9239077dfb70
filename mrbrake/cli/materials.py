"""mrbrake materials"""

import argparse
import textwrap
from collections import defaultdict
from pathlib import Path

import numpy as np

from mrbrake.cli.printing import print_table, print_warnings
from mrbrake.core.wording import figure, shown, suggestion
from mrbrake.errors import InputError
from mrbrake.files.reading import read_bytes
from mrbrake.materials import definition, library
from mrbrake.materials.curve_files import BHPoints, YieldPoints, read_bh, read_yield
from mrbrake.materials.curves import BHCurve
from mrbrake.materials.femm_library import is_femm_file, material_names, read_femm_material
from mrbrake.materials.material import Fluid

KINDS = {"fluid": "a fluid's B-H curve", "steel": "a steel's B-H curve", "yield": "a yield curve"}
SHOWN_H = np.array([100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5])


def run(arguments: argparse.Namespace) -> None:
    entries, name = library.entries(), arguments.name
    if name is None:
        _list()
    elif entry := library.find(name):
        _show(entry)
    elif Path(name).suffix or Path(name).exists():
        _check(Path(name), arguments)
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
    if entry.kind == "magnet":
        return
    B = material.bh.approximate_B(SHOWN_H)
    columns = [["H, A/m", *(f"{H:,.0f}" for H in SHOWN_H)], ["B, T", *(f"{value:.4g}" for value in B)]]
    if isinstance(material, Fluid):
        columns.append(["yield stress, Pa", *(f"{value:,.0f}" for value in material.yield_stress(B))])
    print()
    print_table(list(zip(*columns, strict=True)))


def _check(path: Path, arguments: argparse.Namespace) -> None:
    data, name = read_bytes(path), str(path)
    if is_femm_file(data):
        return _list_femm(data, name)
    found, faults = {}, {}
    for kind in [arguments.kind] if arguments.kind else KINDS:
        try:
            found[kind] = _describe(data, name, kind, arguments.columns, arguments.sheet)
        except InputError as error:
            faults[kind] = str(error)
    if "fluid" in found:  # any fluid's curve would pass for a poor steel's
        found.pop("steel", None)
    for text, points in found.values():
        print(f"{name}: {text}\nRead {points.account}")
        print_warnings(points.notes)
    if not found:
        kinds = {fault: KINDS[kind] for kind, fault in faults.items()}
        raise InputError(
            "".join(f"\nAs {kind}: {fault}" for fault, kind in kinds.items())
            if len(kinds) > 1
            else next(iter(kinds))
        )


def _describe(
    data: bytes, name: str, kind: str, columns: list[str] | None, sheet: str | None
) -> tuple[str, BHPoints | YieldPoints]:
    if kind == "yield":
        curve = read_yield(data, name, columns=columns, sheet=sheet)
        reach = f"{curve.against} = {curve.field[-1]:,.6g} {'T' if curve.against == 'B' else 'A/m'}"
        return (
            f"a yield curve of {len(curve.field)} points, up to {curve.stress[-1]:,.0f} Pa at {reach}.",
            curve,
        )
    points = read_bh(data, name, fluid=kind == "fluid", columns=columns, sheet=sheet)
    return f"{KINDS[kind]} {_reach(points)}.", points


def _reach(points: BHPoints) -> str:
    permeability = BHCurve.from_table(points.H, points.B).peak_permeability
    return (
        f"of {len(points.H)} points, up to {points.B[-1]:.4g} T at H = {points.H[-1]:,.0f} A/m, "
        f"with a relative permeability of up to {figure(permeability)}"
    )


def _list_femm(data: bytes, name: str) -> None:
    def about(material: str) -> str:
        try:
            points = read_femm_material(data, name, material)
        except InputError as error:
            return f"cannot be used: {str(error).partition(': ')[2].partition('. ')[0]}"
        return (
            f"relative permeability {points:g}"
            if isinstance(points, float)
            else f"a B-H curve {_reach(points)}"
        )

    print_table(
        [("bh_material", ""), *((material, about(material)) for material in material_names(data, name))]
    )
