"""read_table gives the same frame for every way of saving a table, or names the cause."""

import csv
import io
import sys
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from multindep_nb.core.errors import InputError, LimitError
from multindep_nb.files.cells import MAX_CELLS
from multindep_nb.files.sources import MAX_BYTES
from multindep_nb.files.tables import read_table

CLEAN = "site,mass,length\nOslo,1.5,1200\nKöln,-2.25,980\nSan José,3.0,15000\nLima,0.125,7\n"
EXPECTED = pd.DataFrame(
    {
        "site": ["Oslo", "Köln", "San José", "Lima"],
        "mass": [1.5, -2.25, 3.0, 0.125],
        "length": [1200, 980, 15000, 7],
    }
)
SEMICOLONS = CLEAN.replace(",", ";")
SPACES = CLEAN.replace("San José", '"San José"').replace(",", "  \t ")


def read(text, **options):
    return read_table(text.encode(), **options)


def assert_clean(table):
    pd.testing.assert_frame_equal(table, EXPECTED, check_dtype=False, check_exact=True)


FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "whitespace": SPACES,
    "whitespace and decimal commas": SPACES.replace(".", ","),
    "whitespace under a long title": "Masses and lengths at the four sites in 2024\n" + SPACES,
    "whitespace under a comment": "# raw\n" + SPACES,
    "semicolons and decimal commas": SEMICOLONS.replace(".", ","),
    "points for thousands": SEMICOLONS.replace(".", ",").replace("1200", "1.200").replace("15000", "15.000"),
    "commas for thousands": CLEAN.replace("1200", '"1,200"').replace("15000", '"15,000"'),
    "spaces for thousands": CLEAN.replace("1200", "1\u202f200").replace("15000", "15 000"),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "full-width digits": CLEAN.replace("1.5", "１．５"),
    "quoted and padded": CLEAN.replace("1.5", ' " 1.5" ').replace("mass", " mass\u00a0"),
    "a space that does not break": CLEAN.replace("San ", "San\u00a0"),
    "decomposed accents": CLEAN.replace("ö", "o\u0308"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "title": "Survey\nby the river\n\n" + CLEAN,
    "padded title": "Survey,,\n,,\n" + CLEAN,
    "sep line": "sep=;\n" + SEMICOLONS,
    "footer": CLEAN + "\nSource: our survey\n",
    "code fence": "```csv\n" + CLEAN + "```\n",
    "empty rows": "\n\n" + CLEAN.replace("980\n", "980\n\n,,\n  \n") + ",,\n\n",
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in CLEAN.splitlines()),
    "separator after the data only": CLEAN.replace("\n", ",\n").replace("length,", "length"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(form):
    assert_clean(read(FORMS[form]))


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(codec):
    table = read_table(CLEAN.encode(codec))
    assert_clean(table)
    assert bool(table.attrs["notes"]) == (codec == "cp1252")


@pytest.mark.parametrize("codec, name", [("cp1251", "масса"), ("gbk", "质量"), ("cp932", "ソフト")])
def test_other_code_pages_need_the_option(codec, name):
    content = f"a,{name}\n1,2\n3,5\n".encode(codec)
    with pytest.raises(InputError, match="line 1 .*encoding="):
        read_table(content)
    assert read_table(content, encoding=codec)[name].tolist() == [2, 5]


def test_a_label_is_not_split_by_mixed_encodings():
    with pytest.raises(InputError, match="line 6 .*encoding="):
        read_table(CLEAN.encode() + "Köln,1,2\n".encode("cp1252"))


@pytest.mark.parametrize("name", ["aerobic", "frets", "heptathlon", "skulls"])
def test_bundled_files_agree_with_pandas(name):
    path = files("multindep_nb.data") / f"{name}.csv"
    table = read_table(path)
    pd.testing.assert_frame_equal(table, pd.read_csv(path))
    assert table.attrs["notes"] == []


def test_sources(tmp_path, monkeypatch):
    content = CLEAN.encode()
    path = tmp_path / "wrong extension.xlsx"
    path.write_bytes(content)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    for source in (path, str(path), "-", memoryview(content), io.BytesIO(content), io.StringIO(CLEAN)):
        assert_clean(read_table(source))
    for source, message in [(tmp_path / "absent", "cannot read"), (tmp_path, "cannot read"), (7, "not int")]:
        with pytest.raises(InputError, match=message):
            read_table(source)


def test_size_limits(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(LimitError, match="50,000,000 bytes"):
        read_table(path)
    with pytest.raises(LimitError, match="cells"):
        read("," * (MAX_CELLS // 1000) + "\n" + "1,2\n" * 1000)


@pytest.mark.parametrize(
    "text, options, message, column",
    [
        ('a,b\n"1,234",1\n987,2\n', {"decimal": "."}, "'1,234' in row 2.*decimal=", [1234, 987]),
        ("a;b\n1,234;1\n987;2\n", {"decimal": ","}, "'1,234' in row 2.*decimal=", [1.234, 987]),
        ("a\tb\n987\t1\n1.234\t2\n", {"decimal": ","}, "'1.234' in row 3.*decimal=", [987, 1234]),
        ("a;b\n1.234;1,5\n0.567;2,5\n", {"decimal": "."}, "two ways", [1.234, 0.567]),
        ("1,2\n3,4\n", {"header_row": 0}, "row 1 has numbers.*header_row=0", [1, 3]),
        ("1,5 2,5\n3,5 4,5\n", {"header_row": 0}, "header_row=0", [1.5, 3.5]),
        ("2019,2020\n3,4\n5,7\n", {"header_row": 1}, "header_row=1", [3, 5]),
        ("a,b\nkg,cm\n1,2\n3,4\n", {"skip_rows": 2}, "rows 1 and 2.*skip_rows=2", [1, 3]),
        ("Made by,me\na,b\n1,2\n3,4\n", {"header_row": 2}, "rows 1 and 2.*header_row=2", [1, 3]),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", {"skip_rows": [3]}, "row 3 has 2 cells.*skip_rows=3", [1, 6]),
        ("a,b\n1,2\n4,5,5\n6,7\n", {"skip_rows": [3]}, "row 3 has 3 cells", [1, 6]),
        ("a,b\n1,2,5\n6,7\n", {"skip_rows": [2]}, "row 2 has 3 cells", [6]),
        ("a,b\nx,1,5\ny,2,25\n", {"sep": ","}, "'1,5' in row 2 may be one number.*sep=','", [1, 2]),
        ("a,g\n1,x\n2,y\n3,Total\n", {"last_row": 3}, "row 4 looks like a total.*last_row=3", [1, 2]),
        ("a,g\n1,x\n2,y\n3,Total\n", {"last_row": 4}, "last_row=4 if every row is data", [1, 2, 3]),
        ("a,b\n1,5\n2,3\n4,9\n\n7,17\n", {"last_row": 4}, "row 6 looks like a total", [1, 2, 4]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, options, message, column):
    with pytest.raises(InputError, match=message) as refusal:
        read(text)
    assert "\n" not in str(refusal.value)
    assert read(text, **options).iloc[:, 0].tolist() == column


@pytest.mark.parametrize(
    "content, options, message",
    [
        (b"", {}, "empty"),
        (b" \n\t\n", {}, "empty"),
        (b"a,b\n", {}, "no rows of data"),
        (b'a,b\n1,"x\n2,y\n', {}, "line 2 has a quotation mark"),
        (b'g,a,b\nx,1,2\n",3,4\n",5,6\n', {}, "quotation mark in row 3"),
        (b"a;b\n7,5;1;2\n3,25;4;1\n9;5;1\n", {}, "header has 2 cells but row 2 has 3"),
        (bytes(range(256)), {}, "neither text nor"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), {}, "not a readable xlsx, xls or ods"),
        (b"PK\x03\x04 cut short", {}, "not a readable xlsx"),
        (b"a,b\n1,2\n", {"sheet": "A"}, "not a workbook"),
        (b"a,b\n1,2\n", {"encoding": "klingon"}, "not an encoding"),
        (b"a,b\n1,2\n", {"sep": "::"}, "sep must be"),
        (b"a,b\n1,2\n", {"decimal": ";"}, "decimal must be"),
        (b"a,b\n1,2\n", {"header_row": 9}, "header_row=9"),
        (b"a,b\n1,2\n", {"skip_rows": [0]}, "skip_rows must be"),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(InputError, match=message):
        read_table(content, **options)


def test_inferences_are_noted():
    assert "'1,200' in row 2 was read as 1200" in read(FORMS["commas for thousands"]).attrs["notes"][0]
    assert read(FORMS["code fence"]).attrs["notes"] == [
        "Row 1, above the column names, was left out.",
        "Row 7, below the data, was left out.",
    ]


def test_a_single_column_with_decimal_commas():
    assert read("a\n1,5\n2,25\n7\n")["a"].tolist() == [1.5, 2.25, 7]


def test_a_last_subject_without_measurements_is_not_a_remark():
    assert read("id,sex,a,b\nS1,m,1,2\nS2,f,3,5\nS3,f,,\n")["id"].tolist() == ["S1", "S2", "S3"]


def test_a_point_is_decimal_in_a_comma_separated_file():
    assert read("a,b\n1.234,1\n2.345,2\n")["a"].tolist() == [1.234, 2.345]


@pytest.mark.parametrize(
    "text",
    [
        '"","a","b"\n"18",1.5,2\n"15",3,4\n',
        '"a" "b"\n"18" 1.5 2\n"15" 3 4\n',
        "a,b\n18,1.5,2\n15,3,4\n",
        "a\tb\n18\t1,5\t2\n15\t3\t4\n",
    ],
)
def test_row_names_become_the_index(text):
    assert read(text).to_dict("index") == {"18": {"a": 1.5, "b": 2}, "15": {"a": 3, "b": 4}}


def test_awkward_names():
    table = read('na,NULL,a,a,,"two\nlines"\n1,2,3,4,5,6\n7,8,9,0,1,2\n')
    assert list(table) == ["na", "NULL", "a (3)", "a (4)", "V5", "two lines"]
    assert table["na"].tolist() == [1, 7]
    assert "Row 2 has a value in column 5" in table.attrs["notes"][0]


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "#N/A", "null", "None", ".", "-", "?", "–"])
def test_missing_numbers(gap):
    table = read(f"Title\n\nid,a,b\nx,{gap},1\ny,2.5,2\nz,3,4\n")
    np.testing.assert_array_equal(table["a"], [np.nan, 2.5, 3])
    assert table.attrs["first_missing"] == {"a": 4}


def test_labels_that_resemble_missing_values():
    text = "g,a\nNone,1\n-,-99.0\nNA,3\n,4\n"
    assert read(text)["g"].isna().tolist() == [False, False, True, True]
    table = read(text, missing=[-99])
    assert table["g"].isna().tolist() == [False, False, False, True]
    assert table["a"].isna().tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    "cell",
    ["#DIV/0!", "2024-03-01", "1.3.2024", "10:30", "5%", "<0.1", "10²", "1_0", "inf", "1e999", "12,5", "1 2"],
)
def test_what_is_not_a_number_stays_text(cell):
    table = read(f"a;b\n1.5;1\n\n{cell};2\n2.5;4\n")
    assert table["a"].tolist() == ["1.5", cell, "2.5"]
    assert table.attrs["first_text"] == {"a": [4, cell]}


def test_whole_numbers_keep_their_digits_and_truth_values_count():
    table = read("t,ok\n1700000000000000001,TRUE\n1700000000000000002,false\n")
    assert table.to_dict("list") == {"t": [1700000000000000001, 1700000000000000002], "ok": [1, 0]}


def test_unlabelled_means_and_repeated_subtotals_are_caught():
    frame = pd.DataFrame(np.random.default_rng(0).normal(50, 9, (12, 3)).round(1), columns=list("abc"))
    below = pd.concat([frame, frame.agg(["mean", "std"]).round(2)])
    with pytest.raises(InputError, match="row 14 .*last_row=13"):
        read(below.to_csv(index=False))
    halves = [pd.concat([half, half.agg(["sum"])]) for half in (frame[:6], frame[6:])]
    with pytest.raises(InputError, match=r"skip_rows=\[8, 15\]"):
        read(pd.concat(halves).to_csv(index_label="id"))


def test_ordinary_rows_are_not_taken_for_totals():
    rng = np.random.default_rng(1)
    for _ in range(100):
        n = int(rng.integers(10, 30))
        frame = pd.DataFrame(rng.integers(0, rng.integers(2, 6), (n, 3)), columns=list("abc"))
        frame["grade"] = np.resize(["Good", "Average", "Poor"], n)
        assert len(read(frame.to_csv(index=False))) == n


FINITE = st.floats(allow_nan=False, allow_infinity=False)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(FINITE, FINITE), min_size=1, max_size=8),
    st.sampled_from(",;\t "),
    st.sampled_from(".,"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_pandas_writes_is_read_back_exactly_or_refused(rows, sep, decimal, quoting):
    frame = pd.DataFrame(rows, columns=["a", "b"])
    text = frame.to_csv(sep=sep, decimal=decimal, quoting=quoting, index=False)
    try:
        table = read(text)
    except InputError as error:
        assert "decimal=" in str(error) or "last_row=" in str(error)
        table = read(text, decimal=decimal, last_row=len(rows) + 1)
    pd.testing.assert_frame_equal(table, frame, check_exact=True)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.text('ab12.,;"\t\n\n\r -#\0\ufeff', max_size=40), st.sampled_from([None, 0, 1]))
def test_any_text_gives_a_table_or_one_of_our_errors(text, header_row):
    try:
        table = read(text, header_row=header_row)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert table.size and table.columns.is_unique


@pytest.mark.parametrize(
    "labels",
    ["min,max,mean,std", "count,mean,std,min,25%,50%,75%,max", "SEM", "Variance", "Means", "Mean (n=12)"],
)
def test_the_advice_covers_a_whole_block_of_summaries(labels):
    rows = [f"{name},{i * i},{i % 5}" for i, name in enumerate([*"ABCDEFGHIJKL", *labels.split(",")])]
    with pytest.raises(InputError, match="give last_row=13 "):
        read_table("\n".join(["who,a,b", *rows]).encode())


def test_max_among_the_subjects_and_doses_in_per_cent_are_data():
    assert len(read_table(b"who,a\nAnn,1\nMax,5\nKim,3\nLee,7\n")) == 4
    assert len(read_table(b"dose,a\n10%,1\n25%,5\n50%,3\n75%,7\n")) == 4


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (b"id,a,b\n1,2.5,3.5,ok\n2,4.5,1.5,ok\n3,1.5,7.5,bad\n", "lacks a name.*sep=','"),
        (b"id\ta\n1\t2.5\tok\n2\t4.5\tok\n3\t1.5\tbad\n", "lacks a name.*sep='tab'"),
        (b"a b\n1 234,5 7\n5 345,5 8\n3 456,5 9\n", "may be one number.*sep='space'"),
        (b"day;pay;age\n01.02;1.234;30\n15.03;12.345;41\n20.04;980;50\n", "decimal=','"),
    ],
)
def test_a_plausible_misreading_is_put_to_the_user(content, option):
    with pytest.raises(InputError, match=option):
        read_table(content)


def test_the_header_of_savetxt(tmp_path):
    np.savetxt(tmp_path / "t", [[1, 2], [3, 4], [5, 7]], header="a b")
    assert read_table(tmp_path / "t").to_dict("list") == {"a": [1, 3, 5], "b": [2, 4, 7]}


def test_a_missing_code_may_have_the_decimal_mark_of_the_file():
    assert read_table(b"a;b\n-9,90;1\n2,5;3\n4,5;6\n", missing=["-9,9"])["a"].isna().sum() == 1


def test_long_integers_with_a_gap_keep_their_digits():
    table = read_table(b"t,b\n1700000000000000001,1\n,2\n1700000000000000002,4\n")
    assert table["t"].max() - table["t"].min() == 1


def test_files_that_are_open_as_text():
    assert list(read_table(io.StringIO("é,b\n1,2\n"), encoding="cp1252")) == ["é", "b"]
    with pytest.raises(InputError, match="'rb'"):
        read_table(io.TextIOWrapper(io.BytesIO("é,b\n1,2\n".encode("cp1252")), "utf-8"))


@pytest.mark.parametrize("code", [-9.999, "-9.999", "-9,999"])
def test_a_missing_code_with_three_decimals_is_not_read_as_thousands(code):
    assert read_table(b"a;b\n-9,9990;1\n2,5;3\n4,5;6\n", missing=[code])["a"].isna().sum() == 1
