"""mrbrake validate"""

import argparse
import textwrap
from pathlib import Path
from urllib.parse import quote

from mrbrake.cli.outputs import write_extras
from mrbrake.cli.printing import print_json, print_table
from mrbrake.errors import InputError
from mrbrake.files.writing import write_text
from mrbrake.report.text.validation import CAPTIONS, NOT_MEASURED, outcome, sections, validation_markdown
from mrbrake.validation import Validation, validate

COLUMNS = 118


def run(arguments: argparse.Namespace) -> int:
    if arguments.case or arguments.measured or arguments.columns or arguments.sheet:
        from mrbrake.cli import measured

        return measured.run(arguments)
    if arguments.changes:
        raise InputError(
            "--set changes a case, and there is none. Give CASE and --measured, or leave --set out."
        )
    validation = validate()
    if arguments.json:
        print_json(validation.to_dict())
    else:
        _print(validation)
    write_extras(arguments, validation, "model_ranges")
    if arguments.markdown:
        _write_page(validation, arguments.markdown)
    return 0 if validation.passed else 1


def _print(validation: Validation) -> None:
    for source, table, notes in sections(validation):
        print(source)
        print_table(table, "  ")
        for note in notes:
            print(textwrap.fill(note, COLUMNS, initial_indent="  ", subsequent_indent="     "))
        print()
    for row in validation.rows:
        if row.status == "fail":
            print(f"Out of tolerance: {row.source}, {row.quantity}")
    print(outcome(validation), NOT_MEASURED)


def _write_page(validation: Validation, page: Path) -> None:
    from mrbrake.report.plots.figure import save
    from mrbrake.report.plots.validation import plots

    links = {}
    for name, figure in zip(CAPTIONS, plots(validation), strict=True):
        picture = page.with_name(f"{page.stem}-{name}.png")
        save(figure, picture, ())
        links[name] = quote(picture.name)
    write_text(page, [".md"], (), validation_markdown(validation, links))
