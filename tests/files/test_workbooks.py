import datetime
import io
import zipfile

import openpyxl
import pytest

from multindep_nb.core.errors import InputError, LimitError
from multindep_nb.files.columns import select_blocks
from multindep_nb.files.sources import MAX_BYTES
from multindep_nb.files.tables import read_table


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_a_table_away_from_the_corner_with_numbers_stored_as_text():
    rows = [
        ["Title"],
        [],
        [None, "a", "b"],
        [None, 1.234, "−12"],
        [],
        [None, "2,5", " 7 "],
        [None, 3, "#N/A"],
    ]
    table = read_table(workbook(about=[["Read me"]], data=rows, hidden=[["a"], [1]]))
    assert list(table) == ["a", "b"]
    assert table["a"].tolist() == [1.234, 2.5, 3]  # the stored 1.234 is untouched by the decimal comma
    assert table["b"].tolist()[:2] == [-12, 7]
    assert table.attrs["first_missing"] == {"b": 7}


def test_ambiguous_text_among_stored_numbers():
    with pytest.raises(InputError, match="'1,234' in row 3"):
        read_table(workbook(data=[["a", "b"], [1.5, 1], ["1,234", 2]]))


def test_several_sheets_need_a_choice():
    content = workbook(First=[["a"], [1]], Second=[["a"], [2]])
    with pytest.raises(InputError, match="'First', 'Second'.*sheet="):
        read_table(content)
    for sheet in ("second ", 3, "3"):  # the first sheet is the empty one of a new workbook
        assert read_table(content, sheet=sheet)["a"].tolist() == [2]
    for sheet in ("Third", 0):
        with pytest.raises(InputError, match="no sheet.*'Second'"):
            read_table(content, sheet=sheet)


@pytest.mark.parametrize(
    "value, shown",
    [
        ("#DIV/0!", "'#DIV/0!'"),
        (datetime.date(2024, 3, 1), "'2024-03-01'"),
        (datetime.time(2, 8), "'02:08:00'"),
        (True, "'True'"),
        ("=A2*2", r"'=A2\*2' .*formulas are calculated"),
    ],
)
def test_errors_dates_and_formulas_are_reported_even_when_gaps_are_allowed(value, shown):
    table = read_table(workbook(data=[["a", "b"], [1, 2], [], [3, value], [5, 7], [4, 1]]))
    with pytest.raises(InputError, match=f"row 4, column 'b': {shown}"):
        select_blocks(table, {"x": "a,b"}, nan_policy="omit")


def test_the_limit_applies_to_the_unpacked_size():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(MAX_BYTES + 1))
    with pytest.raises(LimitError, match="unpacked"):
        read_table(file.getvalue())
