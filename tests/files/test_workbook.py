"""Workbooks from which openpyxl would drop data."""

import io
import zipfile

import pytest

from mrbrake.errors import InputError
from mrbrake.files.workbook import read_sheets
from tests.support import workbook


def rewritten(change):
    original, saved = zipfile.ZipFile(io.BytesIO(workbook([[1, 2], [3, 4], [5, 6]]))), io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name in original.namelist():
            data = original.read(name)
            if data := change(data) if name.endswith("sheet2.xml") else data:
                archive.writestr(name, data)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda xml: xml.replace(b'<row r="1"', b'<row r="4"'), "row 2 of the sheet 'Sheet1'"),
        (lambda xml: xml.replace(b'<row r="3"', b'<row r="2"'), "row 2 of the sheet 'Sheet1'"),
        (lambda xml: xml.replace(b'r="A3"', b'r="C3"'), "row 3 of the sheet 'Sheet1'"),
        (lambda xml: None, "'Sheet1' is missing"),
    ],
)
def test_a_workbook_that_would_lose_cells_is_refused(change, words):
    assert len(read_sheets(rewritten(lambda xml: xml), "a.xlsx", None)["Sheet1"]) == 3
    with pytest.raises(InputError, match=words):
        read_sheets(rewritten(change), "a.xlsx", None)
