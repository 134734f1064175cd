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
from multindep_nb.files.matching import File, Origin, match_rows
from multindep_nb.files.responses import transposed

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


def matched_ids(first, second):
    """The ids of two files that are paired, as their positions."""
    files = [
        File(pd.DataFrame({"id": ids, "row": range(len(ids))}), Origin("f"), "id") for ids in (first, second)
    ]
    return list(zip(*(table["row"] for table in match_rows(files, [])), strict=True))


@pytest.mark.parametrize(
    "first, second, pairs",
    [
        (["11", "012", "A3"], [12, 11], [(0, 1), (1, 0)]),
        (["11.0", "-2", "x"], [-2.0, None, 11.0], [(0, 2), (1, 0)]),
        (["1.1", "1.10", "1.2"], ["1.10", "1.1"], [(0, 1), (1, 0)]),
        (["1.10", "1.2"], ["1.1", "1.2"], [(1, 1)]),
        (["1.10", "1.2"], [1.2, 1.1], [(0, 1), (1, 0)]),
        (["07", "7", "8"], ["08", "7"], [(1, 1), (2, 0)]),
        (["9007199254740993", "9007199254740992"], [9007199254740993], [(0, 0)]),
    ],
)
def test_ids_match_by_value_only_where_that_is_clear(first, second, pairs):
    assert matched_ids(first, second) == pairs
    assert sorted(matched_ids(second, first)) == sorted(pair[::-1] for pair in pairs)


def test_a_number_that_could_be_either_id_is_refused():
    with pytest.raises(mi.InputError, match=r"could be '1\.1' or '1\.10'"):
        matched_ids(["1.1", "1.10", "1.2"], [1.1, 1.2])


def test_ids_that_look_like_decimals_stay_apart_in_the_command(run):
    x, y = "id,a\n1.1,1\n1.10,2\n1.2,3\n1.3,5\n", "id,b\n1.3,4\n1.10,1\n1.2,7\n1.1,2\n"
    report = json.loads(run(TWO + "--on id --tests pillai --format json", x=x, y=y))
    assert report["tests"][0]["statistic"] == pytest.approx(
        4 * stats.pearsonr([1, 2, 3, 5], [2, 1, 7, 4])[0] ** 2
    )
    assert "so 1.1 would match 1.10" in run(
        TWO + "--on id", x=x.replace("1.10", "1.4"), y=y.replace("1.1,", "1.4,")
    )


def test_redirected_csv_is_utf8_whatever_the_code_page(run, monkeypatch):
    file = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr("sys.stdout", file)
    run("location x --columns größe,рост --brief --format csv", x="größe,рост\n1,2\n3,5\n-2,4\n")
    assert "größe, рост" in file.buffer.getvalue().decode("utf-8")


PLOTS = pd.DataFrame(
    {"moss": [6, 7, 5, 2, 1, 3, 0, 9], "fern": [1, 0, 4, 9, 8, 7, 5, 2]}, [f"p{i}" for i in range(8)]
)
SOIL = pd.Series(["sand"] * 4 + ["clay"] * 4, PLOTS.index, name="soil")


@pytest.mark.parametrize(
    "options, x",
    [
        ("--on plot --design-on site", PLOTS.to_csv(index_label="plot")),
        ("--design-on site --columns moss:fern", PLOTS.assign(depth=1).to_csv()),
        ("--transpose --on site", PLOTS.T.to_csv()),
        ("--transpose --on site", PLOTS.T.assign(taxon=["Bryum", "Pteris"]).to_csv(index_label="species")),
    ],
)
def test_location_takes_its_groups_from_a_second_file(run, options, x):
    line = "location x --design-file y --groups soil --brief --format json " + options
    report = json.loads(run(line, x=x, y=SOIL[:0:-1].to_csv(index_label="site")))
    assert report["columns"] == ["moss", "fern"] and "no match: 'p0'" in report["notes"][-1]
    assert report["answer"]["statistic"] == mi.location_test(PLOTS[1:], SOIL[1:], n_resamples=9).statistic


@pytest.mark.parametrize(
    "options, message",
    [
        ("--design-sheet 2 --columns a", "--design-sheet needs --design-file"),
        ("", "required: --columns"),
        ("--design-file y --on id", "y has no column 'id'; name the column of its ids with --design-on"),
        ("--design-file y --on id --design-on key", "y has no column 'key'"),
        ("--design-file y --design-sheet 2", "y: --design-sheet 2 was given"),
    ],
)
def test_mistakes_with_a_design_file(run, options, message):
    assert message in run("location x --groups soil " + options, x=text(X), y=SOIL.to_csv(index_label="site"))


@pytest.mark.parametrize(
    "content, names, subjects",
    [
        (b"otu,a,b\n17,5,0\n4,1,9\n", ["17", "4"], ["a", "b"]),
        (b"a,b\n5,0\n5,9\n", ["V1", "V2"], ["a", "b"]),
        (b"gene,a,b\nu,5,0\nu,1,9\nu,2,2\nu (2),4,4\n", ["u", "u (2)", "u (3)", "u (2) (2)"], ["a", "b"]),
    ],
)
def test_the_names_of_a_transposed_table(content, names, subjects):
    table = transposed(File(mi.read_table(content)), []).table
    assert (list(table), list(table.index)) == (names, subjects)


def test_a_bad_cell_of_a_transposed_table_is_named_as_the_file_has_it(run):
    found = run("location x --transpose", x="gene,a,b\nu,5,0\nv,1,9\nw,2,lost\nz,3,3\n")
    assert "row 4, column 'b': 'lost' is not a number" in found
