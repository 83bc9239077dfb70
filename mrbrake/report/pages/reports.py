"""The page of any job."""

import os
from pathlib import Path

from mrbrake.files.writing import PAGES, write_text
from mrbrake.model.result import Result
from mrbrake.report.outcomes import inputs_of
from mrbrake.report.pages.result import solve_page


def write_report(outcome: object, path: str | os.PathLike[str]) -> None:
    """Writes one self-contained page about what solve, sweep, optimise, validate or their like returned."""
    write_text(Path(path), PAGES, inputs_of(outcome), report_html(outcome))


def report_html(outcome: object) -> str:
    if isinstance(outcome, Result):
        return solve_page(outcome).html()
    from mrbrake.report.pages.studies import study_page  # with matplotlib, which a solve's page does without

    return study_page(outcome).html()
