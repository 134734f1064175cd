"""The upload explorer's form: no change of file or option may quietly change what is tested."""

import io

import numpy as np
import pandas as pd
import pytest

import multindep_nb as mi
from multindep_nb.viz import upload

STUDY = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)).round(2), columns=["a", "b", "b0", "a0"])
STUDY = STUDY.assign(subject=np.arange(30) // 2, arm=np.repeat(["drug", "sham", "none"], 10))
CSV = STUDY.to_csv(index=False).encode()


@pytest.fixture(autouse=True)
def no_figure(monkeypatch):
    monkeypatch.setattr(upload, "answer_png", lambda analysis: "")


def explore(source, **choices):
    explorer = mi.explore_upload(source)
    for name, value in ({"n_resamples": 99, "tests": "none"} | choices).items():
        explorer.controls[name].value = value
    return explorer


def test_a_new_sheet_clears_the_options_that_count_rows():
    with pd.ExcelWriter(file := io.BytesIO(), engine="xlsxwriter") as book:
        for sheet in ("one", "two"):
            STUDY.to_excel(book, sheet_name=sheet, index=False)
    explorer = explore(file.getvalue())
    boxes = explorer.controls["reading"].parts
    boxes["sheet"].value, boxes["skip_rows"].value, boxes["last_row"].value = "one", "2", "22"
    explorer.controls["y"].value, explorer.controls["x"].value = ["b"], ["a"]
    assert " 20 rows)" in explorer.view.value
    boxes["sheet"].value = "two"
    assert " 30 rows)" in explorer.view.value and boxes["skip_rows"].value == ""


def test_minus_pairs_in_the_order_of_the_clicks():
    # A browser lists what is chosen in the order of the file.
    explorer = explore(CSV, question="location", minus=["a0"], x=["a"])
    explorer.controls["minus"].value, explorer.controls["x"].value = ["b0", "a0"], ["a", "b"]
    assert "(a - a0, b - b0)" in explorer.view.value
    explorer.controls["x"].value = ["b"]
    explorer.controls["x"].value = ["a", "b"]
    assert "(b - a0, a - b0)" in explorer.view.value


@pytest.mark.parametrize("box, slip", [("skip_rows", "2x"), ("header_row", "0")])
def test_a_slip_in_a_reading_option_keeps_the_design(box, slip):
    explorer = explore(CSV, clusters=["subject"], given=["a0"], y=["b"], x=["a"])
    before = explorer.view.value
    explorer.controls["reading"].parts[box].value = slip
    assert explorer.message
    explorer.controls["reading"].parts[box].value = ""
    assert explorer.view.value == before and "15 clusters" in before


def test_a_file_that_lost_a_piece_is_refused():
    explorer, cut = explore(CSV), CSV[: CSV.index(b"\n", 400) + 1]
    explorer.controls["file"].value = ({"name": "t.csv", "size": len(CSV), "content": cut},)
    assert f"{len(cut)} bytes arrived, but the file has {len(CSV)}" in explorer.message


def test_a_second_file_and_a_column_for_each_subject():
    named = STUDY.set_axis([f"s{row}" for row in range(30)])
    explorer = explore(
        named[["a", "b"]].T.to_csv().encode(), question="location", has_second=True, transpose=True
    )
    assert "the second file: no file has been chosen" in explorer.message
    design = named["arm"][::-1].to_csv(index_label="id").encode()
    explorer.controls["second_file"].value = ({"name": "design.csv", "content": design},)
    explorer.controls["groups"].value = "arm"
    assert "with the menus of ids" in explorer.message
    explorer.controls["second_on"].value = "id"
    assert mi.location_test(named[["a", "b"]], named["arm"], n_resamples=99).summary in explorer.view.value
