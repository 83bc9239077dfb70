"""Plain text for the terminal."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            (indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))).rstrip()
        )


def print_tables_read(accounts: Sequence[str], stream: TextIO | None = None) -> None:
    if accounts:
        print(*(f"Read {text}" for text in accounts), "", sep="\n", file=stream)


def print_warnings(warnings: Iterable[str]) -> None:
    sys.stdout.flush()  # keeps the order when both streams go to one place
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
