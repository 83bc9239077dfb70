"""mrbrake new"""

import argparse
from pathlib import Path

from mrbrake.cli.printing import print_table
from mrbrake.core.schema import OneOf
from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.model.examples import examples


def run(arguments: argparse.Namespace) -> None:
    files = examples()
    if arguments.family is None:
        print_table([(name, _first_sentence(path)) for name, path in files.items()])
        print('\n"mrbrake new NAME > case.toml" writes one of them.')
        return
    try:
        name = OneOf(*files).check(arguments.family)
    except ValueError as error:
        raise InputError(f"FAMILY = {shown(arguments.family)}: {error}") from None
    print(files[name].read_text(encoding="utf-8"), end="")


def _first_sentence(path: Path) -> str:
    return (
        path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ").partition(". ")[0].rstrip(".")
    )
