"""`multindep model`, distances, and the same question in the upload explorer."""

import csv
import io
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from scipy.spatial.distance import pdist, squareform

import multindep_nb as mi
from multindep_nb import cli
from multindep_nb.viz import reporter

IDS = [f"m{row}" for row in range(20)]
SPECIES, SITES = (frame.set_axis(IDS) for frame in mi.datasets.dune())
DISTANCES = pd.DataFrame(squareform(pdist(SPECIES, "braycurtis")), IDS, IDS)
DESIGN = SITES[::-1].to_csv(index_label="plot")
DUNE = "model x --design-file y --design-on plot --terms 'management + A1' "
ADONIS2 = {"Management": 0.2759998, "A1": 0.1025557}  # R2 from vegan 2.6-4, with by="margin"
RNG = np.random.default_rng(0)
TRIAL = pd.DataFrame(
    {
        "id": np.arange(48) // 3,
        "study arm": np.repeat(["drug", "sham"], 24),
        "week": np.tile([0, 2, 10], 16),
        "a": RNG.normal(size=48).round(2),
        "b": RNG.normal(size=48).round(2),
    }
)
REPEATED = "model x --columns a,b --terms '\"study arm\" * C(week)' --clusters id "


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, x=None, status=0):
        (tmp_path / "x").write_text(x or TRIAL.to_csv(index=False), encoding="utf-8")
        (tmp_path / "y").write_text(DESIGN, encoding="utf-8")
        found, (out, err) = cli.main([*shlex.split(line), "--n-resamples", "99"]), capsys.readouterr()
        assert found == status, err
        return err if status else json.loads(out, parse_constant=pytest.fail) if "json" in line else out

    return run


@pytest.fixture(scope="module")
def repeated():
    return mi.model_test(TRIAL[["a", "b"]], "`study arm` * C(week)", TRIAL, clusters="id", n_resamples=99)


@pytest.mark.parametrize(
    "options, x",
    [
        ("--metric Bray --on site", SPECIES.to_csv(index_label="site")),
        (
            "--metric braycurtis --transpose",
            SPECIES.T.assign(taxon="Poa").to_csv(index_label="#OTU ID", sep="\t"),
        ),
        ("--metric precomputed", DISTANCES.to_csv()),
        ("--metric precomputed", DISTANCES.iloc[:, ::-1].to_csv(index_label="site")),
        ("--metric precomputed", DISTANCES.to_csv(index=False)),
        ("--metric precomputed", DISTANCES.where(np.tri(20, k=-1, dtype=bool)).to_csv()),
    ],
    ids=["table", "transposed", "matrix", "reordered", "no side", "triangle"],
)
def test_every_shape_of_the_meadows_gives_vegans_shares(run, options, x):
    terms = run(DUNE + options + " --format json", x)["terms"]
    assert {row["term"]: row["r2"] for row in terms} == pytest.approx(ADONIS2, abs=1e-7)


def test_a_subject_with_no_design_leaves_the_matrix_by_row_and_column(run):
    names = {"m3": "stray"}
    line = (
        "location x --metric precomputed --design-file y --design-on plot --groups Management --format json"
    )
    report = run(line, DISTANCES.rename(index=names, columns=names).to_csv())
    kept = SPECIES.drop("m3"), SITES["Management"].drop("m3")
    expected = mi.location_test(*kept, metric="braycurtis", n_resamples=99)
    assert report["answer"]["statistic"] == pytest.approx(expected.statistic) and report["tests"] == []


def test_a_matrix_may_hold_its_own_design(run):
    x = DISTANCES.join(SITES).to_csv(index_label="site")
    terms = run("model x --metric precomputed --on site --terms 'Management + A1' --format json", x)["terms"]
    assert [row["r2"] for row in terms] == pytest.approx(list(ADONIS2.values()), abs=1e-7)


def test_every_format_has_the_models_table(run, repeated):
    report = run(REPEATED + "--details --format json")
    table = pd.DataFrame(report["terms"]).set_index("term")[list(repeated.table)]
    pd.testing.assert_frame_equal(table, repeated.table, check_dtype=False, check_index_type=False)
    rows = list(csv.DictReader(io.StringIO(run(REPEATED + "--format csv"))))
    assert [float(row["pvalue"]) for row in rows] == repeated.table["pvalue"].tolist()
    assert re.search(r"^study arm:C\(week\) +2 .* within clusters$", run(REPEATED), re.MULTILINE)
    pairs = report["details"]["C(week)"]["by_pair"]["rows"]
    assert [row["pvalue"] for row in pairs] == repeated["C(week)"].by_pair()["pvalue"].tolist()


def test_a_number_has_a_slope_and_no_pairs(run):
    details = run("model x --columns a --terms b --details --format json")["details"]
    assert list(details["b"]) == ["estimate", "by_column"]


def test_the_explorer_shows_the_commands_page(run, tmp_path, repeated):
    run(REPEATED + "--report page.html")
    page = BeautifulSoup((tmp_path / "page.html").read_text(encoding="utf-8"), "html.parser")
    assert page.p.text == repeated.summary and page.img
    assert [heading.text for heading in page.select("h2")] == [*repeated, "Methods"]
    explorer = mi.explore_upload(tmp_path / "x")
    for name, value in {"question": "model", "n_resamples": 99, "clusters": ["id"], "x": ["a", "b"]}.items():
        explorer.controls[name].value = value
    assert "in the box Terms" in explorer.message
    explorer.controls["terms"].value = '"study arm" * C(week)'
    assert BeautifulSoup(explorer.view.value, "html.parser").select_one(".multindep") == page.select_one(
        ".multindep"
    )


def test_neither_front_end_runs_a_formula(run, tmp_path, monkeypatch):
    formula = "week + I(open('made', 'w').write('x'))"
    assert "is neither a column nor C(column)" in run(f'model x --columns a --terms "{formula}"', status=1)
    monkeypatch.setattr(reporter, "answer_png", lambda analysis: "")
    explorer = mi.explore_upload(tmp_path / "x")
    for name, value in {"question": "model", "x": ["a"], "terms": formula}.items():
        explorer.controls[name].value = value
    assert "in the box Terms, " in explorer.message and not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    "line, x, status, message",
    [
        ("model x --columns a --terms 'a + week'", None, 1, "being tested, so it cannot also be in --terms"),
        ("model x --columns a --terms 'week + (1 | id)'", None, 1, "name the subject with --clusters"),
        ("model x --columns a --terms week --given b", None, 2, "unrecognized arguments: --given"),
        ("model x --columns a --terms week --metric precomputed", None, 2, "leave out --columns"),
        (DUNE + "--metric precomputed", DISTANCES.drop(columns="m4").to_csv(), 1, "'m4' has no column"),
        ("model x --columns a --terms w", "a,w\n1,2\n2,3\n4,lost\n3,1\n", 1, "row 4, column 'w': 'lost'"),
    ],
    ids=range(6),
)
def test_a_mistake_is_named(run, line, x, status, message):
    assert message in run(line, x, status)
