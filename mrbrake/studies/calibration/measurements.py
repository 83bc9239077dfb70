"""A test rig's table: current, torque, speed, and any key of the case that changes from row to row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mrbrake.core.numeric import MM, RPM, Bools, Floats, Ints
from mrbrake.errors import InputError
from mrbrake.files.columns import account, candidates, find_column, unit_of, with_headings, words_of
from mrbrake.files.reading import read_bytes
from mrbrake.files.tables import DataTable, read_table
from mrbrake.files.units import CURRENT, LENGTH_UNITS, SPEED, TORQUE, ColumnQuantity, parse_heading
from mrbrake.model.case import Case
from mrbrake.model.tables import Operation, is_case_key
from mrbrake.studies.optimisation.continuous import continuous_keys

MAX_ROWS, MAX_MB = 1_100_000, 200
MAX_DESIGNS = 2000
STALLED = 0.02  # of a log's usual speed
QUANTITIES = (CURRENT, TORQUE, SPEED)
REMEDY = (
    'Give each column\'s heading, in order, with "" for one to pass over: --columns "current (A)" "" "torque (N m)" '
    '"speed (rpm)", or columns=[...] in Python.'
)
_DIRECTIONS = (
    re.compile(r"\b(up|upwards?|rising|increasing|ascending|loading|forward)\b"),
    re.compile(r"\b(down|downwards?|falling|decreasing|descending|unloading|return)\b"),
)
_LENGTH_SPELLINGS = {"μm": "um", "micron": "um", "microns": "um", "inch": "in", "inches": "in", "mil": "thou"}
_LENGTH_SPELLINGS |= {"mils": "thou"} | {
    prefix + metre: symbol
    for prefix, symbol in (("micro", "um"), ("milli", "mm"), ("centi", "cm"))
    for metre in ("metre", "metres", "meter", "meters")
}
_TIME = re.compile(
    r"(t|(elapsed |test )?time( ?stamp)?|zeit)( in)?( (?P<unit>s|secs?|seconds|ms|msec|us|μs|min|h))?"
)
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60.0, "h": 3600.0}
_TEMPERATURE_UNIT = re.compile(r"(deg ?)?[cfk]")
_COUNT_KEYS = {"turns": "coil.turns", "discs": "geometry.discs", "drums": "geometry.drums"}
_COUNT = re.compile(
    r"((number|num|no|nr|n) (of )?)?(coil |rotor )?(?P<what>turns|discs|drums)( (n|count|per coil))?"
)
_GAP = re.compile(r"((mrf?|fluid|air|working) )*gap( (size|width|thickness|[ghd]))?")


@dataclass(frozen=True, eq=False)
class Measurements:
    """A rig's table in A, N·m and rpm, with an entry for each point."""

    current_A: Floats
    torque_Nm: Floats
    speed_rpm: Floats
    settings: list[dict[str, Any]]  # dotted keys
    account: str
    order: Ints  # the rows in the order in which they were measured
    time_s: Floats | None

    @property
    def is_turning(self) -> Bools:
        """False where a log shows the brake at rest, since the torque there is only what the rig applies."""
        speed = np.abs(self.speed_rpm)
        return speed >= (0 if self.time_s is None else STALLED * np.median(speed))


def read_measurements(
    path: Path, case: Case, columns: Sequence[str] | None, sheet: str | None
) -> Measurements:
    def suits(table: DataTable) -> bool:
        if columns is not None:
            return len(columns) == len(table.header)
        return all(candidates(table, quantity, QUANTITIES) for quantity in (CURRENT, TORQUE))

    table = with_headings(
        read_table(read_bytes(path, MAX_MB), str(path), sheet, "--sheet", suits), columns, "--columns"
    )
    used: dict[int, str] = {}
    settings = _settings(table, case, used)
    keyed = list(used)

    def in_si(quantity: ColumnQuantity, excluded: list[int], rows: DataTable) -> Floats | None:
        column = find_column(table, quantity, QUANTITIES, REMEDY, excluded)
        if column is None:
            return None
        if not (unit := unit_of(table, column, quantity, REMEDY)):
            raise InputError(
                f"{table.name}: {table.describe(column)} states no unit. Add one of {', '.join(quantity.units)}, "
                f"as in '{table.header[column]} ({quantity.si_unit})'. Or: {REMEDY}"
            )
        used[column] = f"{quantity.symbol} in {unit}"
        return rows.numbers(column) * quantity.units[unit]

    points, changes, series = [], [], _series(table)
    for own, excluded in series:
        # One series may be shorter than another, as when the top of a sweep is listed once.
        kept = [
            i for i, row in enumerate(table.rows) if not own or any(row.cells[column] != "" for column in own)
        ]
        rows = replace(table, rows=tuple(table.rows[i] for i in kept))
        current, torque, speed = (in_si(quantity, [*keyed, *excluded], rows) for quantity in QUANTITIES)
        if current is None or torque is None:
            raise InputError(
                f"{table.name}: no column of {'current' if current is None else 'torque'} "
                f"among {list(table.header)}. {REMEDY}"
            )
        rpm = np.full(len(current), case.operation.speed_rpm) if speed is None else (speed / RPM).round(9)
        points.append([current, np.abs(torque), rpm])
        changes += [settings[i] for i in kept]
    if not 0 < len(changes) <= MAX_ROWS:
        raise InputError(
            f"{path} has {len(changes):,} rows, and up to a million are accepted: use a part of the log."
        )
    if keyed and len({*map(repr, changes)}) > MAX_DESIGNS:
        raise InputError(
            f"{path} has over {MAX_DESIGNS:,} designs: round the dimensions in it, or pass them over."
        )
    current, torque, rpm = np.hstack(points)
    for extreme in (current.min(), current.max()):
        Operation.parse({"current_A": float(extreme), "speed_rpm": float(np.abs(rpm).max())}, "operation")
    time = _time(table, used) if len(series) == 1 else None
    order, remark = np.arange(len(current)), ""
    if time is not None:
        order, remark = _chronological_order(time)
    elif len(series) == 2 and _directions(table):
        up, down = np.split(order, [len(points[0][0])])
        order = np.append(up[np.abs(current[up]).argsort()], down[np.abs(current[down]).argsort()[::-1]])
    read = account(table, used) + remark
    if not any(text.startswith("speed") for text in used.values()):
        read += f" With no column of speed, the case's {case.operation.speed_rpm:g} rpm is used."
    return Measurements(current, torque, rpm, changes, read, order, time)


def _time(table: DataTable, used: dict[int, str]) -> Floats | None:
    """The first column of times, in seconds. It is entered in `used`. One with any other cell is left as unused."""
    for column, heading in enumerate(table.header):
        found = _TIME.fullmatch(words_of(heading))
        # A bare T is as likely a torque or a temperature. A clock's times are text.
        if (
            found
            and found[0] != "t"
            and column not in used
            and all(isinstance(row.cells[column], float) for row in table.rows)
        ):
            used[column] = f"time in {found['unit'] or 's (assumed)'}"
            return table.numbers(column) * _SECONDS.get(found["unit"], 1)
    return None


def _chronological_order(time: Floats) -> tuple[Ints, str]:
    """The order of the rows, and a remark if it is not plainly that of the file."""
    steps, order = np.diff(time), time.argsort(kind="stable")
    if not (backwards := int((steps < 0).sum())):
        return order, ""
    # Sorting would interleave runs whose clocks each start again.
    if 10 * backwards < len(time) and (np.diff(order) != 1).mean() > 0.5:
        remark = f" The time starts again {backwards:,} times, so the file's order is kept."
        return np.arange(len(time)), remark
    return order, " The rows were put in the order of their times."


def _directions(table: DataTable) -> list[list[int]]:
    """The columns of a sweep up and those of a sweep down, if each has a torque."""
    groups = [
        [column for column, heading in enumerate(table.header) if direction.search(words_of(heading))]
        for direction in _DIRECTIONS
    ]
    return groups if all({*group} & {*candidates(table, TORQUE, QUANTITIES)} for group in groups) else []


def _series(table: DataTable) -> list[tuple[list[int], list[int]]]:
    """For each series of torques, its own columns and those of the others.

    A sweep up and a sweep down are two series, and so are two columns that the user states to be torque.
    """
    torques = candidates(table, TORQUE, QUANTITIES)
    if not (groups := _directions(table)):
        groups = [[column] for column in torques] if table.is_stated and len(torques) > 1 else [[]]
    return [(own, [column for other in groups if other is not own for column in other]) for own in groups]


def _settings(table: DataTable, case: Case, used: dict[int, str]) -> list[dict[str, Any]]:
    """The keys that each row sets. Their columns are entered in `used`."""
    settings: list[dict[str, Any]] = [{} for _ in table.rows]
    for column, heading in enumerate(table.header):
        if is_case_key(heading) and not heading.startswith("operation."):
            table.check_saved(column)
            key, meaning, values = heading, "that key", [row.cells[column] for row in table.rows]
        elif table.has_numbers(column) and (dimension := _dimension(table, column, case)):
            key, unit = dimension
            meaning = f"{key}, from {unit}" if unit else key
            values = (table.numbers(column) * (LENGTH_UNITS[unit] / MM if unit else 1)).round(9).tolist()
        else:
            continue
        if any(key in row for row in settings):
            raise InputError(
                f"{table.name}: several columns set {key}, among them {table.describe(column)}. {REMEDY}"
            )
        used[column] = meaning
        for row, value in zip(settings, values, strict=True):
            row |= {} if value == "" else {key: value}
    return settings


def _dimension(table: DataTable, column: int, case: Case) -> tuple[str, str] | None:
    """The case key that a column's heading names, and the column's unit of length, if any.

    A column that looks like a dimension but matches no key is an error: ignoring it would compare different brakes.
    """
    heading = table.header[column]
    parsed, text = parse_heading(heading), words_of(heading).replace("disk", "disc")
    if count := _COUNT.fullmatch(text):
        return _COUNT_KEYS[count["what"]], ""
    *words, last = text.split() or [""]
    unit = _LENGTH_SPELLINGS.get(last, last)
    is_length = unit in LENGTH_UNITS and not parsed.has_known_unit
    name = " ".join(words).removesuffix(" in") if is_length else text
    key = _length_key(name, case)
    if key and is_length:
        return key, unit

    varies = len({row.cells[column] for row in table.rows}) > 1
    bracketed = words_of(parsed.unit)
    holds_lengths = is_length or _LENGTH_SPELLINGS.get(bracketed, bracketed) in LENGTH_UNITS
    is_unitless_gap = "gap" in name.split() and not parsed.unit
    is_other_quantity = parsed.has_known_unit or _TEMPERATURE_UNIT.fullmatch(bracketed)
    has_strange_unit = _length_key(parsed.name.replace("disk", "disc"), case) and not is_other_quantity
    if key or is_unitless_gap or has_strange_unit or (holds_lengths and (varies or "gap" in name)):
        raise InputError(
            f"{table.name}: {table.describe(column)} seems to be a dimension. Head it with its key, such as "
            f"geometry.gap_mm, or with its name and unit, such as 'gap (mm)'. Or: {REMEDY}"
        )
    return None


def _length_key(name: str, case: Case) -> str | None:
    """The only dimension of the case that has this name, in words."""
    ending = "." + ("gap" if _GAP.fullmatch(name) else name.replace(" ", "_")) + "_mm"
    keys = [key for key in continuous_keys(case) if key.startswith("geometry.") and key.endswith(ending)]
    return keys[0] if len(keys) == 1 else None
