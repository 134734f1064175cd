import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter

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


def with_formulas(*formulas):
    """Column b holds these (formula, stored value) pairs, as XlsxWriter saves them."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["a", "b"])
        for row, (formula, value) in enumerate(formulas, 1):
            sheet.write(row, 0, row)
            sheet.write_formula(row, 1, formula, None, value)
    return file.getvalue()


def edited(content, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


@pytest.mark.parametrize("formula", ["=A3*2", "{=SUM(A2:A3*2)}"])
def test_a_zero_that_stands_in_for_a_formula_is_no_number(formula):
    table = read_table(with_formulas(("=A2*2", 2), (formula, 0), ("=A4*2", 6)))
    assert "formulas in B3 have no calculated value" in table.attrs["notes"][0]
    with pytest.raises(InputError, match="row 3, column 'b': '=.*formulas are calculated"):
        select_blocks(table, {"x": "a,b"}, nan_policy="omit")
    assert select_blocks(table, {"x": "a"})[0][0]["a"].tolist() == [1, 2, 3]


def test_a_calculated_zero_and_a_calculated_blank_are_believed():
    content = with_formulas(("=A2-1", 0), ("=A3-1", 1), ('=""', "blank"))
    table = read_table(edited(edited(content, b' fullCalcOnLoad="1"', b""), b"blank", b""))
    assert table["b"].fillna(-1).tolist() == [0, 1, -1] and not table.attrs["notes"]


@pytest.mark.parametrize("place", [1, 2, 4])
def test_a_whole_row_of_formulas_does_not_vanish(place):
    rows = [["a", "b"], [1, 2], [3, 7], [4, 1]]
    rows.insert(place, ["=1+1", "=2+2"])
    table = read_table(workbook(data=rows))
    assert len(table) == 4 and f"A{place + 1}, B{place + 1} have no" in table.attrs["notes"][-1]
    with pytest.raises(InputError, match=f"row {place + 1}, column 'a'.*formulas are calculated"):
        select_blocks(table, {"x": "a,b"}, nan_policy="omit")


def test_empty_formatted_cells_do_not_count_towards_the_size():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        for row in range(700):
            sheet.write_row(row, 0, [row, row % 7] if row else ["a", "b"])
            sheet.write_blank(row, 16383, None, bold)
    assert read_table(file.getvalue()).shape == (699, 2)


DATA = [["id", "a", "b"], ["s1", 1, 2], ["s2", 3, 7], ["s3", 4, 1], ["s4", 9, 5], ["s5", 2, 8]]


@pytest.mark.parametrize(
    "remarks",
    [
        [["Source: our survey"]],
        [["Source:", "our survey of 2024"]],
        [[None, "in cm", "in kg"]],
        [[], ["Note:", "measured twice", "by one nurse"], ["Do not share"]],
    ],
)
def test_remarks_under_a_sheet_are_left_out(remarks):
    table = read_table(workbook(data=DATA + remarks))
    assert table["a"].tolist() == [1, 3, 4, 9, 2] and "below the data" in table.attrs["notes"][-1]


def test_a_remark_with_a_number_is_put_to_the_user():
    with pytest.raises(InputError, match="row 8 stands apart.*last_row=6.*last_row=8"):
        read_table(workbook(data=[*DATA, [], ["Updated", 2024]]))


@pytest.mark.parametrize("last", [["s6", "<0.1"], ["s6", "lost", "lost"], ["s6", 5]])
def test_a_last_subject_with_odd_values_is_no_remark(last):
    assert len(read_table(workbook(data=[*DATA, last]))) == 6


def test_every_cell_of_an_array_formula_is_marked():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["a", "b", "c"], [1], [5], [2, 7, 8]]):
            sheet.write_row(row, 0, cells)
        sheet.write_array_formula("B2:C3", "{=A2:A3*2}")
    table = read_table(file.getvalue())
    assert (
        table["c"].tolist() == ["=A2:A3*2", "=A2:A3*2", "8"] and "B2, C2, B3, C3" in table.attrs["notes"][0]
    )
