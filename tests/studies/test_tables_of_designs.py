"""A spreadsheet of designs gives the designs that its author sees, or is refused."""

import io
import re
import zipfile

import pytest

import mrbrake
from mrbrake.errors import InputError
from tests.support import example, workbook

HEADER = ["geometry.gap_mm", "operation.current_A"]


@pytest.fixture
def designs(tmp_path):
    def sweep(data, **keys):
        (tmp_path / "designs.xlsx").write_bytes(data)
        table = {"design": "table", "file": str(tmp_path / "designs.xlsx"), **keys}
        rows = mrbrake.sweep(
            example("disc", {"sweep": table, "solver.backend": "analytic"}), jobs=1, progress=False
        )
        return [[row[key] for key in HEADER] for row in rows]

    return sweep


def with_stored_value(data, value):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>%g</v>" % value, old.read(name)))
    return saved.getvalue()


def test_a_merged_cell_holds_for_every_row_that_it_covers(designs):
    data = workbook([HEADER, [0.4, 1], [None, 2], [0.9, 1]], merged=["A2:A3"])
    assert designs(data) == [[0.4, 1], [0.4, 2], [0.9, 1]]


def test_a_formula_counts_only_if_a_spreadsheet_has_worked_it_out(designs):
    data = workbook([HEADER, [0.4, 1], [0.5, "=B2*2"]])
    assert designs(with_stored_value(data, 2)) == [[0.4, 1], [0.5, 2]]
    for never_calculated in (data, with_stored_value(data, 0)):  # as openpyxl and XlsxWriter leave them
        with pytest.raises(InputError, match=r"line 3.*formula"):
            designs(never_calculated)


def test_one_of_several_sheets_is_named(designs):
    data = workbook([HEADER, [0.4, 1], [0.5, 1]], [HEADER, [0.6, 2], [0.7, 2]])
    with pytest.raises(InputError, match=r"sweep\.sheet"):
        designs(data)
    assert designs(data, sheet="Sheet2") == [[0.6, 2], [0.7, 2]]
