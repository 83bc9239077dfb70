"""mrbrake new"""

import argparse
from pathlib import Path

from mrbrake.core.schema import OneOf
from mrbrake.core.wording import shown
from mrbrake.errors import InputError


def run(arguments: argparse.Namespace) -> None:
    package = Path(__file__).parent.parent
    # A wheel holds the cases inside the package; a checkout, beside it.
    folder = package / "cases" if (package / "cases").is_dir() else package.parent / "cases"
    files = {path.stem: path for path in folder.rglob("*.toml")}
    try:
        name = OneOf(*sorted(files)).check(arguments.family)
    except ValueError as error:
        raise InputError(f"FAMILY = {shown(arguments.family)}: {error}") from None
    print(files[name].read_text(encoding="utf-8"), end="")
