"""Reads and writes case files as TOML."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.files.reading import decode, read_bytes


def as_toml(tables: Mapping[str, Any], comment: str = "") -> str:
    import tomli_w

    heading = "".join(f"# {line}\n" for line in comment.splitlines())
    return (f"{heading}\n" if heading else "") + tomli_w.dumps(tables)


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), str(path))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}.{_quoted_line(text, str(error))} Each line is a [table] or "
            'key = value, with a decimal point in numbers, text in "quotes" and / in paths.'
        ) from None


def _quoted_line(text: str, message: str) -> str:
    number = message.rpartition("at line ")[2].partition(",")[0]
    return (
        f" The line reads: {shown(text.split(chr(10))[int(number) - 1].strip())}." if number.isdigit() else ""
    )
