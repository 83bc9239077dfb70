"""A whole machine's parts, changed dimensions and strength, as rows of text."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from mrbrake.core.wording import figure
from mrbrake.geometry.construction.machine import Machine
from mrbrake.model.labels import Row
from mrbrake.model.result import Result
from mrbrake.model.result_groups import MachineResult, PartResult
from mrbrake.postprocess.circuit import kind_of
from mrbrake.postprocess.pieces import pieces_of


class AlikeParts(NamedTuple):
    name: str
    material: str
    number: int
    mass_kg: float  # of them all
    peak_B_T: float | None


def alike_parts(result: Result, machine: Machine) -> list[AlikeParts]:
    """The parts that differ only in their number or their end, and all the O-rings. The heaviest come first."""
    numbers = {loose.name: loose.number for loose in machine.loose}
    groups = defaultdict[tuple[str, str], list[PartResult]](list)
    for part in result.parts:
        groups["O-ring" if part.material == "rubber" else _kind(part.name), part.material].append(part)
    found = [
        AlikeParts(
            name if len(parts) > 1 else parts[0].name,
            material,
            sum(numbers.get(part.name, 1) for part in parts),
            sum(part.mass_kg for part in parts),
            max((part.peak_B_T for part in parts if part.peak_B_T is not None), default=None),
        )
        for (name, material), parts in groups.items()
    ]
    return sorted(found, key=lambda each: -each.mass_kg)


def machine_part_rows(result: Result, machine: Machine) -> list[Row]:
    rows = [
        (name, str(number), material, figure(mass, "kg"), "" if peak is None else f"{peak:.2f} T")
        for name, material, number, mass, peak in alike_parts(result, machine)
    ]
    return [("Part", "Number", "Material", "Mass", "Peak B"), *rows]


def machine_tables(result: Result) -> list[list[Row]]:
    """The parts to buy, the dimensions that were changed to fit them, and the strength checks. A bare section has none."""
    if not (checked := result.machine):
        return []
    tables = _bought_rows(result), _change_rows(checked.machine), _strength_rows(checked)
    return [rows for rows in tables if len(rows) > 1]


def _bought_rows(result: Result) -> list[Row]:
    bought = Counter(
        ("O-ring" if piece.kind == "o-ring" else _kind(piece.part), piece.designation)
        for piece in pieces_of(result.brake)
        if piece.designation
    )
    rows = [(name, str(number), designation) for (name, designation), number in bought.items()]
    return [
        ("Part to buy", "Number", "Designation"),
        *sorted(rows, key=lambda row: row[0].split()[-1].lower()),
    ]


def _change_rows(machine: Machine) -> list[Row]:
    rows = [
        (f"geometry.{key}", f"{given:.5g}", f"{used:.5g}") for key, (given, used) in machine.changes.items()
    ]
    return [("Changed to fit the hardware", "Given", "Used"), *rows]


def _strength_rows(checked: MachineResult) -> list[Row]:
    rows = [
        (
            duty.name,
            figure(duty.load, duty.unit),
            figure(duty.capacity, duty.unit),
            figure(duty.safety_factor),
        )
        for duty in sorted(checked.duties, key=lambda duty: duty.safety_factor)
        if duty.load
    ]
    return [("Strength check", "Load", "Capacity", "Safety factor"), *rows]


def _kind(name: str) -> str:
    return re.sub("^(front|rear) ", "", kind_of(name))
