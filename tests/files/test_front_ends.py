"""Two files, CSV output, and advice in the words of the command and of the explorer."""

import csv
import io
import json
import shlex

import pandas as pd
import pytest
from scipy import stats

import multindep_nb as mi
from multindep_nb import cli

X = pd.DataFrame({"id": ["007", "2", "3", "4", "5", "6", "9"], "a": [3, 1, 4, 1.5, 9, 2.6, None]})
Y = pd.DataFrame({"id": [8, 6, 5, 4, 3, 2, 7], "b": [None, 2, 7, 1, 8, 2.8, 1.8]})
TWO = "independence x --x a --y-file y --y b "


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, **files):
        for name, text in files.items():
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        status = cli.main([*shlex.split(line), "--n-resamples", "9"])
        return capsys.readouterr()[bool(status)]

    return run


def text(frame, named=True):
    return frame.to_csv(index=False) if named else frame.set_index("id").to_csv(index_label="")


@pytest.mark.parametrize("x_named, y_named, on", [(1, 1, "--on ID"), (0, 0, ""), (0, 1, "--on id")])
def test_rows_are_matched_and_the_rest_reported(run, x_named, y_named, on):
    report = json.loads(
        run(TWO + on + " --tests pillai --format json", x=text(X, x_named), y=text(Y, y_named))
    )
    r = stats.pearsonr([3, 1, 4, 1.5, 9, 2.6], [1.8, 2.8, 8, 1, 7, 2]).statistic
    assert report["tests"][0]["statistic"] == pytest.approx(6 * r**2)
    assert "Left out 1 of the 7 rows of x, which had no match: '9'." in report["notes"]
    assert "Left out 1 of the 7 rows of y, which had no match: '8'." in report["notes"]


@pytest.mark.parametrize(
    "options, x, y, message",
    [
        (
            "",
            text(X),
            text(Y),
            "x has no row names to match; name a column that identifies the subjects with --on",
        ),
        ("--on key", text(X, 0), text(Y, 0), "neither file has a column 'key'"),
        ("--on id", text(X), "key,b\n1,2\n", "y has no column 'id'"),
        ("--on id", text(X), "id,b\n2,1\n2,5\n", "y has more than one row for '2'"),
        ("--on id", text(X), "id,b\nu,1\nv,5\n", "no subject is in both"),
        ("--on id", text(X), "id,b\n2,1\n3,\n", "y: subject '3', column 'b': a value is missing"),
        ("--on id --missing -99", text(X), "id,b\n2,1\n3,-99\n", "y: subject '3'"),
        ("--on id", text(X), "id,b\n,kg\n2,1\n3,5\n", "give --y-skip-rows 2"),
        ("--on id --y-skip-rows 2", text(X), "id,b\n,kg\n2,1\n3,5\n4,2\n5,3\n", "on 4 rows"),
        ("", ",a\n0,1\n1,5\n2,3\n", ",b\n1,1\n2,5\n3,4\n", "only count their rows, and differently"),
    ],
)
def test_what_cannot_be_matched(run, options, x, y, message):
    assert message in run(TWO + "--tests pillai " + options, x=x, y=y)


def test_on_needs_a_second_file(run):
    assert "--on needs --y-file" in run("independence x --x a --y id --on id", x=text(X))


def test_a_semicolon_in_a_name_starts_no_formula(run):
    out = run("location x --columns 'x;=1+1' --tests sign --format csv", x='"x;=1+1",b\n1,2\n3,4\n-2,5\n')
    assert '"x;\'=1+1"' in out and next(csv.DictReader(io.StringIO(out)))["n"] == "3"


def stata():
    file = io.BytesIO()
    frame = pd.DataFrame({"g": [1, 2] * 4, "a": [3, 1, 4, 1, 5, 9, 2, 6]})
    frame.to_stata(file, write_index=False, value_labels={"g": {1: "drug", 2: "sham", 3: "unused"}})
    return file.getvalue()


def test_value_labels_name_the_groups(run):
    assert "g: drug (4), sham (4)\n" in run("location x --columns a --groups g --tests manova", x=stata())


def test_a_column_of_labels_is_sent_to_a_test_of_groups(run):
    assert "location with --groups 'g'" in run("independence x --x a --y g", x="g,a\nu,1\nv,2\nu,4\n")


def test_the_explorer_words_advice_for_its_own_controls():
    explorer = mi.explore_upload(b"sep=2,b\n1,2\n,5\n4,1\n")
    explorer.controls["x"].value, explorer.controls["y"].value = ["sep=2"], ["b"]
    assert "column 'sep=2'" in explorer.message and '"omit" in the menu Missing values' in explorer.message
    explorer.controls["file"].value = ({"name": "t.dta", "content": stata()},)
    explorer.controls["x"].value, explorer.controls["y"].value = ["g"], ["a"]
    assert not explorer.message and "1 = drug" in explorer.view.value
