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
    try:
        name = OneOf(*sorted(path.stem for path in folder.glob("*.toml"))).check(arguments.family)
    except ValueError as error:
        raise InputError(f"FAMILY = {shown(arguments.family)}: {error}") from None
    print((folder / f"{name}.toml").read_text(encoding="utf-8"), end="")
