"""The page's fields, from the case's own schema."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, get_args

from mrbrake.core.schema import LONGEST_MM, Between, OneOf, SelectedBy, Table, check_of
from mrbrake.errors import InputError
from mrbrake.files.toml import read_toml
from mrbrake.geometry.construction.machine import Machine
from mrbrake.geometry.construction.shaft import key_margin
from mrbrake.geometry.construction.standard_parts import Listed
from mrbrake.geometry.construction.table import DEFAULT_PRESSURE_BAR
from mrbrake.geometry.drawings.keys import DxfKeys
from mrbrake.geometry.families.parameters import OrFormula, Parameters
from mrbrake.materials import definition, library
from mrbrake.materials.wire import StockWire, stock
from mrbrake.model.examples import examples
from mrbrake.model.keys import changed
from mrbrake.model.labels import words_and_unit
from mrbrake.model.roles import HARDWARE, MAGNET, ROLES
from mrbrake.model.tables import STUDIES, CaseFile

# Its key, group, label, unit, value and default, any note, and either its choices or a number's range.
Field = dict[str, Any]


def fields(
    tables: Mapping[str, Any], implied: Mapping[str, Any], machine: Machine | None = None
) -> list[Field]:
    """A field for every key that the case has or may have.

    The tables need not be valid. `implied` has the defaults that are derived from other keys, and
    `machine` has those of [construction].
    """
    found: list[Field] = []
    is_machine = "construction" in tables
    is_custom = str(_as_table(tables.get("geometry")).get("family")).lower() == "custom"
    for name, field in CaseFile.model_fields.items():
        if name == "materials":
            found += _materials(_as_table(tables.get(name)), is_machine)
        elif name not in STUDIES and (name != "construction" or is_machine or not is_custom):
            found += _of_field(name, field, tables.get(name), None)
    found += (_field(name, value) for name, value in tables.items() if name not in CaseFile.model_fields)
    found.sort(key=lambda field: field["group"].startswith("materials."))  # these details are seldom changed
    if machine:
        chosen = machine.table() | {"key": machine.hardware.key.name}
        for drive in (each for each in machine.loose if each.name == "drive key"):
            chosen["drive_length_mm"] = drive.solids[0].length + 2 * key_margin(drive.solids[0].width)
        implied = {**implied, "operation.pressure_bar": DEFAULT_PRESSURE_BAR}
        implied |= {f"construction.{key}": value for key, value in chosen.items()}
        used = {f"geometry.{key}": value for key, (_, value) in machine.changes.items()}
        for each in found:
            if each["key"] in used:
                each["note"] = f"The machine uses {used[each['key']]:.5g} mm, to fit its hardware."
    return [field | {"default": implied.get(field["key"], field["default"])} for field in found]


def edited(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The tables with the page's changes. Choosing another family, shape or law copies an example's keys."""
    for key, value in changes.items():
        table, _, name = key.rpartition(".")
        if name in ("family", "shape", "kind") and value:
            key, value = table, _example(table, name, value)
        with suppress(InputError):  # such as clearing a key that is not there
            tables = changed(tables, {key: value})
    return dict(tables)


def faults(message: str, found: list[Field]) -> dict[str, str]:
    """Maps each key to the lines of an error message that name it first. Other lines go under ""."""
    by_key: dict[str, str] = {}
    keys = {field["key"] for field in found}
    for line in message.splitlines():
        named = (
            word.rsplit(".", cut)[0] for word in re.findall(r"\w+(?:\.[\w-]+)*", line) for cut in range(3)
        )
        key = next((name for name in named if name in keys), "")
        by_key[key] = f"{by_key.get(key, '')} {line}".strip()
    for field in found:
        if field["key"] in by_key and not field.get("is_text") and "choices" not in field:
            by_key[field["key"]] += _comma_advice(field["value"])
    return by_key


def _comma_advice(value: object) -> str:
    """What to type instead, if the page did not read a number or a list because of a comma between digits."""
    if not isinstance(value, str) or not re.search(r"\d,\d", value):
        return ""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", value):
        return f" The comma is ambiguous: write {value.replace(',', '.')} or {value.replace(',', '')}."
    return " Write decimal points and no thousands separators, and a list as [0.5, 2], with a space after each comma."


def _example(table: str, name: str, value: str) -> dict[str, Any]:
    paths = examples()
    for path in [paths[value]] if value in paths else paths.values():
        holder = read_toml(path)
        for part in table.split("."):
            holder = _as_table(holder.get(part))
        if holder.get(name) == value:
            return holder
    return {name: value}


def _of_table(
    prefix: str, kind: type[Table], given: Mapping[str, Any], defaults: Mapping[str, Any]
) -> Iterator[Field]:
    known = kind.model_fields | (DxfKeys.model_fields if "dxf_file" in given else {})
    for name, field in known.items():
        default = defaults.get(name, None if field.is_required() else field.default)
        yield from _of_field(f"{prefix}.{name}", field, given.get(name), default)
    yield from (_field(f"{prefix}.{name}", value) for name, value in given.items() if name not in known)


def _of_field(key: str, field: Any, value: Any, default: Any) -> Iterator[Field]:
    check = check_of(field)
    kinds = [
        each
        for each in get_args(field.annotation) or [field.annotation]
        if isinstance(each, type) and issubclass(each, Table)
    ]
    if isinstance(check, Parameters):
        for name, given in _as_table(value).items():
            yield _parameter(f"{key}.{name}", given)
    elif isinstance(check, OrFormula) and (isinstance(value, str) or key.endswith(".repeat")):
        yield _field(key, value)
    elif isinstance(check, SelectedBy):
        selector, given, inherited = f"{key}.{check.key}", _as_table(value), _as_table(default)
        yield _field(selector, given.get(check.key), inherited.get(check.key), choices=list(check.tables))
        if kind := check.tables.get(str(given.get(check.key)).lower()):
            yield from (each for each in _of_table(key, kind, given, {}) if each["key"] != selector)
    elif isinstance(check, Listed):
        if isinstance(value, dict):  # the user's own part
            yield from _of_table(key, check.kind, value, {})
        else:
            yield _field(key, value, default, choices=list(check.listed()))
    elif kinds and "." in key:  # a list of tables
        for index, item in enumerate(value if isinstance(value, list) else ()):
            yield from _of_table(f"{key}.{index}", kinds[0], _as_table(item), {})
    elif kinds:
        yield from _of_table(key, kinds[0], _as_table(value), {})
    elif isinstance(check, Between):
        yield _field(key, value, default, low=check.low, high=check.high, whole=check.whole)
    elif isinstance(check, (OneOf, StockWire)):
        yield _field(key, value, default, choices=list(check.names if isinstance(check, OneOf) else stock()))
    else:
        yield _field(
            key, value, default or None, is_text=str in (field.annotation, *get_args(field.annotation))
        )


def _parameter(key: str, value: Any) -> Field:
    """A number gets a slider. It is whole if it was written so and is no length."""
    if isinstance(value, str):
        return _field(key, value)
    is_whole = isinstance(value, int) and not key.endswith(("_mm", "_deg"))
    return _field(key, value, low=-LONGEST_MM, high=LONGEST_MM, whole=is_whole)


def _materials(given: Mapping[str, Any], is_machine: bool) -> Iterator[Field]:
    hardware = HARDWARE if is_machine else {}
    usual = definition.DEFAULTS | {role: table["base"] for role, table in hardware.items()}
    for role in dict.fromkeys([*ROLES, MAGNET, *hardware, *given]):
        value, key = given.get(role), f"materials.{role}"
        own = value if isinstance(value, dict) else {"base": value}
        kind = role if role in ("fluid", MAGNET) else "solid" if role in (*ROLES, *hardware) else None
        names = [entry.name for entry in library.entries().values() if kind in (None, entry.kind)]
        chooser = _field(key, own.get("base"), usual.get(role), choices=names)
        yield chooser | ({"key": f"{key}.base"} if isinstance(value, dict) else {})
        if value is not None or role in definition.DEFAULTS:
            entry = library.find(own.get("base") or usual.get(role))
            inherited = {
                **(entry.table if entry else {}),
                **({} if own.get("base") else hardware.get(role, {})),
            }
            table = definition.table_of(role, inherited | own)
            yield from (
                each for each in _of_table(key, table, own, inherited) if each["key"] != f"{key}.base"
            )


def _field(key: str, value: Any, default: Any = None, **more: Any) -> Field:
    group, _, name = key.rpartition(".")
    label, unit = words_and_unit(f"materials.{name}")  # this prefix is left out of the label
    return {
        "key": key,
        "group": group,
        "label": label,
        "unit": unit,
        "value": value,
        "default": default,
        **more,
    }


def _as_table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
