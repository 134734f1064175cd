import datetime
import io
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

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


TABLE = {"a": [1, 2, 3], "b": [4, 6, 5]}


def from_pandas(columns, engine):
    pd.DataFrame(columns).to_excel(file := io.BytesIO(), index=False, engine=engine)
    return file.getvalue()


def test_strict_open_xml_keeps_its_numbers_dates_and_errors():
    others = {"c": [1, "#DIV/0!", 2], "d": [datetime.date(2024, 3, 1)] * 3}
    content = from_pandas(TABLE | others, "openpyxl")
    for part in (b"spreadsheetml/", b"officeDocument/", b"drawingml/"):
        content = edited(
            content, b"schemas.openxmlformats.org/%s2006/" % part, b"purl.oclc.org/ooxml/" + part
        )
    content = edited(content, b"<workbook ", b'<workbook conformance="strict" ')
    assert read_table(content).to_dict("list") == TABLE | {
        "c": ["1", "#DIV/0!", "2"],
        "d": ["2024-03-01"] * 3,
    }


@pytest.mark.parametrize(
    "stored, shown",
    [
        ('office:value-type="float" office:value="0"', "#DIV/0!"),
        ('office:value-type="float" office:value="0"', "Err:502"),
        ('office:value-type="string" office:string-value=""', "#WERT!"),
    ],
)
def test_an_error_in_ods_is_not_its_stored_value(stored, shown):
    content = from_pandas({"a": [1, 2, 3], "b": [0, 77, 5]}, "odf")
    part = zipfile.ZipFile(io.BytesIO(content)).read("content.xml")
    end = part.index(b"<text:p>77</text:p>") + len(b"<text:p>77</text:p>")
    cell = f'<table:table-cell table:formula="of:=1/0" {stored}><text:p>{shown}</text:p>'.encode()
    content = edited(content, part[part.rindex(b"<table:table-cell", 0, end) : end], cell)
    assert read_table(content)["b"].tolist() == ["0", shown, "5"]


def test_a_chart_sheet_is_not_the_table():
    book = xlwt.Workbook()
    for name, rows in {"Chart1": [[1], [2]], "data": [["a", "b"], [1, 4], [2, 6], [3, 5]]}.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.write(i, j, value)
    book.save(file := io.BytesIO())
    content = bytearray(file.getvalue())
    struct.pack_into(
        "B", content, content.index(b"Chart1") - 3, 2
    )  # the kind of sheet, in the list of sheets
    assert read_table(content).to_dict("list") == TABLE
    with pytest.raises(InputError, match="'Chart1' holds no table"):
        read_table(content, sheet=1)


def test_a_text_that_a_workbook_stores_once_counts_each_time():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 1700)
    with pytest.raises(LimitError, match="unpacked text"):
        read_table(file.getvalue())
