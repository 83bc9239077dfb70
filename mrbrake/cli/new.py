"""mrbrake new"""

import argparse

from mrbrake.core.schema import OneOf
from mrbrake.core.wording import shown
from mrbrake.errors import InputError
from mrbrake.model.examples import examples


def run(arguments: argparse.Namespace) -> None:
    files = examples()
    try:
        name = OneOf(*files).check(arguments.family)
    except ValueError as error:
        raise InputError(f"FAMILY = {shown(arguments.family)}: {error}") from None
    print(files[name].read_text(encoding="utf-8"), end="")
