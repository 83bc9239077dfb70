"""A machine's stack-up and torque band, on a page."""

from mrbrake.model.result import Result
from mrbrake.report.pages.page import Page


def add_stack_up(page: Page, result: Result) -> None:
    if not result.machine:
        return
    from mrbrake.report.workshop.machine.stack_tables import stack_up_tables  # slow to import

    for table in stack_up_tables(result):
        page.heading(table.heading)
        page.warnings(table.warnings)
        if table.rows:
            page.table(table.rows)
        page.text(*table.notes)
