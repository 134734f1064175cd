"""The upload explorer's form: no change of file or option may quietly change what is tested."""

import base64
import io
import threading

import numpy as np
import pandas as pd
import pytest

import multindep_nb as mi
from multindep_nb.core.work import progress
from multindep_nb.viz import reporter

STUDY = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)).round(2), columns=["a", "b", "b0", "a0"])
STUDY = STUDY.assign(subject=np.arange(30) // 2, arm=np.repeat(["drug", "sham", "none"], 10))
CSV = STUDY.to_csv(index=False).encode()


@pytest.fixture(autouse=True)
def no_figure(monkeypatch):
    monkeypatch.setattr(reporter, "answer_png", lambda analysis: "")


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
    assert explorer.message == "Next, choose the second file."
    design = named["arm"][::-1].to_csv(index_label="id").encode()
    explorer.controls["second_file"].value = ({"name": "design.csv", "content": design},)
    explorer.controls["groups"].value = "arm"
    assert "with the menus of ids" in explorer.message
    explorer.controls["second_on"].value = "id"
    assert mi.location_test(named[["a", "b"]], named["arm"], n_resamples=99).summary in explorer.view.value


def test_a_good_upload_is_greeted_with_the_next_step():
    explorer = explore(CSV)
    assert "pick the columns of x and of y" in explorer.view.value and "alert" not in explorer.view.value
    explorer.controls["x"].value = ["a"]
    assert explorer.message == "Next, pick the columns of y."


def test_a_message_names_the_box():
    assert (
        "the box Centre must have one value"
        in explore(CSV, question="location", mu="1,2,3", x=["a", "b"]).message
    )


def test_a_new_choice_dims_the_old_answer_and_cancels_its_work(monkeypatch):
    explorer = explore(CSV, y=["b"], x=["a"])
    began, may_go_on, threads, steps = threading.Event(), threading.Event(), [], []
    add_answer = reporter.Analysis.add_answer

    def held(analysis):
        threads.append(threading.current_thread())
        if analysis.report["x"] == ["a0"]:
            for step in progress(range(3), "steps"):
                steps.append(step)
                began.set()
                may_go_on.wait(60)
        add_answer(analysis)

    monkeypatch.setattr(reporter.Analysis, "add_answer", held)
    monkeypatch.setattr(reporter, "_is_from_browser", lambda: True)
    explorer.controls["x"].value = ["a0"]
    assert began.wait(60) and "multindep-stale" in explorer.view._dom_classes
    assert "Working" in explorer.status.value and "Save" not in explorer.status.value
    monkeypatch.setattr(reporter, "_is_from_browser", lambda: False)
    explorer.controls["x"].value = ["b0"]
    may_go_on.set()
    threads[0].join(60)
    assert steps == [0] and "b0 and b" in explorer.view.value and not explorer.view._dom_classes


def test_the_saved_report_is_the_one_in_view():
    explorer = explore(CSV, y=["b"], x=["a"])
    explorer.controls["reading"].parts["skip_rows"].value = "2"
    page = base64.b64decode(explorer.status.value.split("base64,")[1].split('"')[0]).decode()
    assert (
        page.startswith("<!doctype html>") and "file: Your file (skip rows 2)" in page and " 29 rows)" in page
    )
