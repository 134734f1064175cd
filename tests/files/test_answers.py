"""The answer, the design, the follow-ups and the report, in the command and in the upload explorer."""

import ast
import csv
import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from scipy import stats

import multindep_nb as mi
from multindep_nb import cli
from multindep_nb.report import question
from multindep_nb.viz import reporter

RNG = np.random.default_rng(0)
STUDY = pd.DataFrame(RNG.normal(size=(48, 5)).round(2), columns=["a", "b", "c", "d", "age"]).assign(
    site=np.repeat(["north", "south"], 24),
    subject=np.arange(48) // 2,
    number=np.arange(48) // 2 % 12,
    arm=np.tile(["drug", "drug", "sham", "sham"], 12),
)
STUDY["c"] = (STUDY["c"] + 3 * STUDY["a"]).round(2)
WIDE = pd.DataFrame(RNG.normal(size=(12, 30)).round(2)).add_prefix("v")
RELATED, DIFFER = "independence study --x a,b --y c,d ", "location study --columns a,b --groups arm "
X, Y, QUICK = STUDY[["a", "b"]], STUDY[["c", "d"]], {"n_resamples": 99, "rng": 0}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line on some frames, and return its output, or its errors too if it has a `status`."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=None, **frames):
        for name, frame in ({"study": STUDY, "wide": WIDE} | frames).items():
            frame.to_csv(name, index=False)
        command, *words = shlex.split(line)
        found, (out, err) = cli.main([command, "--n-resamples", "99", *words]), capsys.readouterr()
        assert found == (status or 0), err
        if status is not None:
            return out, err
        return json.loads(out, parse_constant=pytest.fail) if "json" in line else out

    return run


def test_the_answer_is_out_before_the_table_is_begun(run, monkeypatch, capsys):
    printed, compare = [], question.compare_independence

    def watched(**options):
        printed.append(capsys.readouterr().out)
        return compare(**options)

    monkeypatch.setattr(question, "compare_independence", watched)
    table = run(RELATED + "--tests wilks")
    assert printed == [f"{mi.independence_test(X, Y, **QUICK)!r}\n"]
    assert re.search(r"^Wilks .* <=0\.01$", table, re.MULTILINE)


def test_brief_in_every_format(run, monkeypatch):
    monkeypatch.setattr(question, "compare_independence", pytest.fail)
    line = RELATED + "--alternative trend --brief --tests wilks"
    expected = mi.spearman_test(X, Y, method="permutation", **QUICK)
    report = run(line + " --format json")
    answer, (row,) = report["answer"], csv.DictReader(io.StringIO(run(line + " --format csv")))
    assert "tests" not in report and answer["is_bound"] and answer["summary"] in " ".join(run(line).split())
    assert (answer["statistic"], answer["pvalue"]) == pytest.approx(tuple(expected))
    assert (float(row["pvalue"]), row["summary"], row["x"]) == (0.01, answer["summary"], "a, b")


def test_a_refusing_table_is_a_note_unless_its_rows_were_asked_for(run):
    line = "independence wide --x v0:v19 --y v20:v29 "
    report = run(line + "--format json")
    assert report["answer"]["n"] == 12 and report["tests"] == []
    assert report["notes"][0].endswith(
        "the answer works with more columns than rows, as does --tests 'spearman_rv'."
    )
    assert "Spearman RV" in run(line + "--tests spearman_rv")
    for rest in ("--format csv", "--format json --tests wilks"):
        out, err = run(line + rest, status=1)
        assert out == "" and "the answer of --brief" in err
    assert "rank test, p" in " ".join(run(line + "--tests wilks", status=1)[0].split())


@pytest.mark.parametrize(
    "flags, design",
    [
        ("--strata site", {"strata": STUDY["site"]}),
        ("--clusters subject", {"clusters": STUDY["subject"]}),
        ("--strata site --clusters site,number", {"strata": STUDY["site"], "clusters": STUDY["subject"]}),
    ],
)
def test_both_the_answer_and_the_table_follow_the_design(run, flags, design):
    for line, second, ask, test in [
        (
            "independence study --x a,b --y d --tests spearman ",
            STUDY["d"],
            mi.independence_test,
            mi.spearman_test,
        ),
        (DIFFER + "--tests kruskal ", STUDY["arm"], mi.location_test, mi.kruskal_test),
    ]:
        report = run(line + flags + " --format json")
        assert report["answer"]["pvalue"] == ask(X, second, **design, **QUICK).pvalue
        assert (
            report["tests"][0]["p_permutation"]
            == test(X, second, method="permutation", **design, **QUICK).pvalue
        )
        assert (report["tests"][0]["p_asymptotic"] is None) == ("clusters" in design)


def test_covariates_of_both_kinds_leave_the_table_out(run):
    line = DIFFER + "--given age,site --tests mood --format "
    report, expected = (
        run(line + "json"),
        mi.location_test(X, STUDY["arm"], given=STUDY[["age", "site"]], **QUICK),
    )
    assert (report["answer"]["statistic"], report["tests"]) == (expected.statistic, [])
    out, err = run(line + "csv", status=0)
    assert float(next(csv.DictReader(io.StringIO(out)))["pvalue"]) == expected.pvalue
    assert "site (2 categories)" in err and "cannot adjust for the columns of --given" in err


def test_the_design_may_be_in_either_file(run):
    rows = STUDY.rename_axis("id").reset_index()
    files = {"x": rows[["id", "a", "b", "age"]], "y": rows[["id", "c", "d", "site"]][::-1]}
    rest = "--given age,site --format json"
    two = run("independence x --x a,b --y-file y --y c,d --on id " + rest, **files)
    assert two["answer"] == run(RELATED + rest)["answer"]


def test_rows_without_a_label_are_dropped_and_near_labels_noticed(run):
    study = STUDY.assign(site=[None, "North", "North", *STUDY["site"][3:]])
    report = run(
        DIFFER + "--strata site,number --nan-policy omit --brief --format json", study=study.assign(number=1)
    )
    assert (report["n_dropped"], report["group_sizes"]) == (1, {"drug": 23, "sham": 24})
    assert "The labels 'North' and 'north' were counted as different strata." in report["answer"]["notes"]


def test_minus_is_a_paired_test(run):
    report = run("location study --columns a --minus b --tests hotelling --format json")
    assert report["tests"][0]["p_asymptotic"] == pytest.approx(stats.ttest_rel(STUDY["a"], STUDY["b"]).pvalue)
    assert "(a - d, b - d)" in run("location study --columns a,b --minus d,d --brief")


def test_equal_differences_are_tied_whatever_their_rounding(run):
    steps = np.array([1, 1, -1, 2, 2, -2, 1, 3, -1, 2, 1, 0])
    before = (1000 + 37.3 * np.arange(12)).round(1)
    pairs = pd.DataFrame({"before": before, "after": (before + steps / 10).round(1)})
    answer = run("location pairs --columns after --minus before --brief --format json", pairs=pairs)["answer"]
    assert answer["statistic"] == pytest.approx(mi.location_test(steps).statistic)


def test_details_are_the_answers_follow_ups(run):
    details = run(DIFFER + "--details --brief --format json")["details"]
    answer = mi.location_test(X, STUDY["arm"], **QUICK)
    for name, table in {"by_column": answer.by_column(), "by_pair": answer.by_pair()}.items():
        assert pd.DataFrame(details[name]["rows"])[list(table)].to_dict("list") == table.to_dict("list")
    assert [row["low"] for row in details["estimate"]["rows"]] == answer.estimate()["low"].tolist()
    assert details["estimate"]["covariance"] == answer.estimate().covariance.to_numpy().tolist()
    assert re.search(
        r"Canonical corr.*Loadings.*By column.*\na +c +0\.9\d +<=0\.01",
        run(RELATED + "--alternative trend --details --brief"),
        re.S,
    )


def test_a_long_table_is_cut_with_its_finding_in_view(run):
    line, wide = "location wide --columns v0:v29 --brief --details", WIDE.assign(v29=WIDE["v29"] + 9)
    out = run(line, wide=wide)
    assert len(re.findall(r"^column .*\nv29 ", out, re.MULTILINE)) == 2 and len(out.splitlines()) < 80
    assert "the first 20 of 30 rows" in out
    assert len(run(line + " --format json")["details"]["by_column"]["rows"]) == 30


def test_a_follow_up_that_refuses_is_a_note(run):
    details = run("independence study --x a --y c --details --brief --format json", study=STUDY[:4])[
        "details"
    ]
    assert details["estimate"]["rows"] == [] and len(details["by_column"]["rows"]) == 1
    assert details["estimate"]["notes"][0].endswith("the table by column still works.")


def test_no_message_spells_out_a_function():
    """Front ends can reword a function only if the message marks it with `function`."""
    package = Path(mi.__file__).parent
    for path in package.glob("*/*.py"):
        if path.parent.name not in ("efficiency", "labs", "book"):  # their readers write Python
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                if (
                    isinstance(node, ast.Constant)
                    and node not in docstrings
                    and " " in (text := str(node.value))
                ):
                    assert "\n" in text or not re.search(r"\w_test\b|\bby_(column|pair)", text), path


def test_advice_names_no_function(run):
    study = STUDY.assign(location_test=1)
    report = run("location study --columns a,location_test --groups arm --format json", study=study)
    assert report["notes"][0].endswith("'location_test' of x is constant; leave it out, as the answer does.")
    line = "location study --columns a --groups id"
    assert "belongs in multindep independence" in run(line, status=1, study=STUDY.assign(id=range(48)))[1]


def test_the_page_stands_alone_and_the_explorer_shows_the_same(run, tmp_path):
    name, label = "<script>$x_$", "<img src=x>&amp;"
    study = STUDY.rename(columns={"a": name, "site": "<i>"}).replace({"drug": label})
    line = f"location '<u>' --columns '{name},b' --groups arm --strata '<i>' --report page.html --format json"
    report = run(line, **{"<u>": study})
    page = BeautifulSoup((tmp_path / "page.html").read_text(encoding="utf-8"), "html.parser")
    assert "details" not in report and not page.select("script, link, a, i, u")
    assert [image["src"][:22] for image in page.select("[src]")] == ["data:image/png;base64,"]
    assert page.p.text == report["answer"]["summary"] and name in page.p.text and label in page.p.text
    methods = page.find("h2", string="Methods").find_next("p").text
    assert methods == mi.location_test(study[[name, "b"]], study["arm"], strata=study["<i>"], **QUICK).methods
    explorer = explore(tmp_path / "<u>", question="location", groups="arm", strata=["<i>"], x=[name, "b"])
    shown = BeautifulSoup(explorer.view.value, "html.parser")
    assert shown.select_one(".multindep") == page.select_one(".multindep")


def explore(source, **choices):
    """An explorer with these choices. It refuses at once until x is set, so that comes last."""
    explorer = mi.explore_upload(source)
    for name, value in ({"n_resamples": 99} | choices).items():
        explorer.controls[name].value = value
    return explorer


def test_the_explorers_advice_can_be_followed():
    content = STUDY.to_csv(index=False).encode()
    explorer = explore(content, y=["arm"], strata=["subject"], tests="none", x=["a"])
    assert '"arm" in the menu Groups, under the question "Do the centres differ?"' in explorer.message
    controls = explorer.controls
    controls["question"].value, controls["groups"].value = "location", "arm"
    assert 'pass its labels as "Clusters" instead' in explorer.message
    controls["clusters"].value, controls["strata"].value = ["subject"], [""]
    assert "48 rows in 24 clusters" in explorer.view.value and "Other tests" not in explorer.view.value
    controls["file"].value = ({"name": "again.csv", "content": content},)
    assert (controls["clusters"].value, controls["groups"].value) == ((), "")


def test_the_explorer_answers_first_and_ignores_hidden_controls(monkeypatch):
    monkeypatch.setattr(reporter, "answer_png", lambda analysis: "")
    explorer = explore(
        STUDY.to_csv(index=False).encode(),
        minus=["b"],
        groups="arm",
        given=["age"],
        alternative="trend",
        y=["c"],
    )
    views = []
    explorer.view.observe(lambda change: views.append(change["new"]), "value")
    explorer.controls["x"].value = ["a"]
    expected = mi.independence_test(X[["a"]], Y[["c"]], given=STUDY["age"], alternative="trend", **QUICK)
    first, *_, last = (BeautifulSoup(view, "html.parser").text for view in views)
    assert expected.summary in first and "By column" not in first
    assert "By column" in last and 'cannot adjust for the columns of "Covariates"' in last


def test_the_explorer_leaves_many_pairs_of_groups_to_the_command(monkeypatch):
    monkeypatch.setattr(reporter, "answer_png", lambda analysis: "")
    content = STUDY.to_csv(index=False).encode()
    explorer = explore(content, question="location", groups="subject", tests="none", x=["a"])
    assert "slow here; use the command multindep location with --details" in explorer.view.value


def test_advice_on_the_method_can_be_followed(run, monkeypatch):
    monkeypatch.setattr("multindep_nb.null.pvalues.QUICK", 1)  # as if the data were large
    line = RELATED + "--brief --format json --n-resamples 399"
    short, full = run(line)["answer"], run(line + " --method permutation")["answer"]
    assert short["notes"][-1].endswith("use --method 'permutation'.")
    assert (short["n_resamples"], full["n_resamples"]) == (199, 399)


def test_the_newer_tests_can_be_named_in_the_command_and_the_explorer(run):
    rows = run(DIFFER + "--tests energy,brunner-munzel --format json")["tests"]
    expected = mi.energy_test(X, STUDY["arm"], method="permutation", **QUICK)
    assert [row["test"] for row in rows] == ["energy", "brunner_munzel"]
    assert (rows[0]["statistic"], rows[0]["df"], rows[0]["p_permutation"]) == (
        expected.statistic,
        None,
        expected.pvalue,
    )
    explorer = explore(STUDY.to_csv(index=False).encode(), tests="distance_covariance", y=["c"], x=["a"])
    assert (
        f"Distance covariance</td><td>{mi.distance_covariance_test(X['a'], Y['c']).statistic:.3f}"
        in explorer.view.value
    )


def test_the_page_names_its_file_and_has_no_empty_section(run, tmp_path):
    def page(line, **frames):
        run(line + " --report page.html", **frames)
        found = BeautifulSoup((tmp_path / "page.html").read_text(encoding="utf-8"), "html.parser")
        return [heading.text for heading in found.select("h2")], found.text

    headings, text = page(DIFFER + "--given age --skip-rows 2 --skip-rows 4 --sep ,")
    assert headings == ["How large", "By column", "Methods"] and "no table of other tests" in text
    assert "file: study (sep ,; skip rows 2,4)" in text
    headings, text = page("independence study --x a --y c --brief", study=STUDY[:4])
    assert headings == ["By column", "Methods"] and "Note: How large. Left out" in text


@pytest.mark.parametrize("name, start", [("f.svg", b"<?xml"), ("f.PDF", b"%PDF")])
def test_the_figure_is_saved_in_the_format_of_its_name(run, tmp_path, name, start):
    run(f"location study --columns a --format csv --figure {name}")
    assert (tmp_path / name).read_bytes().startswith(start)
    assert "must end in .svg or .pdf or .png" in run(DIFFER + "--figure f.doc", status=2)[1]
