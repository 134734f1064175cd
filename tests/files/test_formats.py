"""Every binary format gives the table that was saved."""

import io
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest
import xlwt

import multindep_nb as mi
from multindep_nb.files import typed
from multindep_nb.files.columns import select_blocks

FRAME = pd.DataFrame(
    {
        "site": ["Oslo", "Lima", "Total", "Bern"],
        "mass": [1.234, np.nan, -3.5, 0.1],
        "n": [1200.0, 980, 15000, 7],
    }
)
PLAIN = FRAME.replace("Total", "Rome")


def write_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate([frame.columns, *frame.itertuples(index=False)], 2):
        for j, value in enumerate(row, 1):
            sheet.write(i, j, None if pd.isna(value) else value)
    book.save(path)


WRITERS = {
    "xls": write_xls,
    "ods": lambda frame, path: frame.to_excel(path, index=False, engine="odf"),
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False, version=114),
    "new.dta": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "por": pyreadstat.write_por,
    "xpt": pyreadstat.write_xport,
    "parquet": lambda frame, path: frame.to_parquet(path),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_path_and_bytes_give_the_table_and_a_cut_file_is_refused(kind, tmp_path):
    path = tmp_path / f"t.{kind}"
    frame = PLAIN if kind in ("xls", "ods") else FRAME  # only a sheet is searched for totals
    frame = frame.rename(columns=str.upper).assign(MASS=[1.5, np.nan, -3.5, 2]) if kind == "por" else frame
    WRITERS[kind](frame, path)
    for source in (path, path.read_bytes()):
        pd.testing.assert_frame_equal(mi.read_table(source), frame, check_dtype=False, check_exact=True)
    assert mi.read_table(path, missing=[980]).iloc[:, 2].isna().sum() == 1
    with pytest.raises(mi.InputError, match="not a readable"):
        mi.read_table(path.read_bytes()[:150])


def test_declared_missing_values_and_labels_of_spss(tmp_path):
    frame = pd.DataFrame({"dose": [50.0, 0, 99, 10], "pain": [1.0, 4, -8, 7], "arm": list("abxa")})
    labels = {
        "dose": {50: "high", 0: "none", 10: "low", 99: "refused"},
        "pain": {1: "least", 7: "most"},
        "arm": {"a": "drug", "b": "sham"},
    }
    missing = {"dose": [99], "pain": [{"lo": -9, "hi": -1}], "arm": ["x"]}
    pyreadstat.write_sav(frame, tmp_path / "t", variable_value_labels=labels, missing_ranges=missing)
    table, notes = mi.read_table(tmp_path / "t"), []
    assert table.iloc[2].isna().all()
    assert table.dropna().to_dict("list") == {
        "dose": ["high", "none", "low"],
        "pain": [1, 4, 7],
        "arm": ["drug", "sham", "drug"],
    }
    assert table["dose"].cat.categories.tolist() == ["none", "low", "high"]
    (x,), groups = select_blocks(table, {"x": "dose"}, groups="arm", nan_policy="omit", notes=notes)
    assert x["dose"].dropna().tolist() == [50, 0, 10] and groups[0] == "drug"
    assert notes == ["Column 'dose' was tested by its codes: 0 = none, 10 = low, 50 = high."]
    with pytest.raises(mi.InputError, match="row 3, column 'pain': a value is missing"):
        select_blocks(table, {"x": "pain"})
    with pytest.raises(mi.InputError, match="row 1, column 'arm'.* not a number"):
        select_blocks(table, {"x": "arm"})
    assert len(mi.read_table(tmp_path / "t", skip_rows=3)) == 3


def test_statas_lettered_missing_values_and_a_label_used_twice(tmp_path):
    pyreadstat.write_dta(
        pd.DataFrame({"g": pd.Series([1, "a", 2], dtype=object)}),
        tmp_path / "t",
        variable_value_labels={"g": {1: "other", 2: "other", "a": "refused"}},
        missing_user_values={"g": ["a"]},
    )
    column = mi.read_table(tmp_path / "t")["g"]
    assert column.isna().tolist() == [False, True, False]
    assert column.dropna().tolist() == ["other (1)", "other (2)"]


def test_parquet_keeps_row_names_order_and_long_integers():
    frame = pd.DataFrame(
        {
            "often": pd.Categorical(["z", None, "a"], ["z", "a"], ordered=True),
            "t": pd.array([2**60, None, 2**60 + 1]),
        },
        index=["u", "v", "w"],
    )
    pd.testing.assert_frame_equal(mi.read_table(frame.to_parquet()), frame)
    file = io.BytesIO()
    pl.DataFrame({"t": [2**60, None, 2**60 + 1]}).write_parquet(file)
    assert mi.read_table(file.getvalue())["t"].dropna().tolist() == [2**60, 2**60 + 1]


def test_parquet_is_measured_before_it_is_unpacked_and_names_its_extra(monkeypatch):
    content = FRAME.to_parquet()
    monkeypatch.setattr(typed, "MAX_CELLS", 11)
    with pytest.raises(mi.LimitError, match="cells"):
        mi.read_table(content)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(mi.InputError, match=r"multindep_nb\[parquet\]"):
        mi.read_table(content)


def test_a_missing_library_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    PLAIN.to_excel(tmp_path / "t.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="openpyxl"):
        mi.read_table(tmp_path / "t.xlsx")


def test_text_that_begins_like_a_signature_is_text():
    assert list(mi.read_table(b"PAR1,PAR2\n1,2\n")) == ["PAR1", "PAR2"]


def test_a_transport_file_that_lost_its_last_row_is_refused(tmp_path):
    pyreadstat.write_xport(pd.DataFrame({"a": np.arange(20.0)}), tmp_path / "t")
    with pytest.raises(mi.InputError, match="damaged"):
        mi.read_table((tmp_path / "t").read_bytes()[:-8])
