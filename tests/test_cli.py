import csv
import io
import json
import os
import re
import shlex
import subprocess
import sys
from importlib.metadata import version
from importlib.resources import files

import numpy as np
import pytest
from scipy import stats

from multindep_nb import cli
from multindep_nb.data.datasets import aerobic

AEROBIC = "independence aerobic.csv --x VC:VO2 --y TC:HDL"
QUICK = " --tests wilks --n-resamples 99"


@pytest.fixture
def run(capsys, monkeypatch):
    """Run a command line among the bundled files, and return its status, output and errors."""
    monkeypatch.chdir(str(files("multindep_nb.data")))

    def run(line, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        return cli.main(shlex.split(line)), *capsys.readouterr()

    return run


def report(result):
    status, out, err = result
    assert (status, err) == (0, "")
    return json.loads(out, parse_constant=pytest.fail)


def test_the_aerobic_table(run):
    status, out, err = run(AEROBIC + " --tests wilks,quadrant,Kendall,spearman")
    assert (status, err) == (0, "")
    # Permutation p-values from a plain NumPy implementation; the margin is four standard errors.
    for title, asymptotic, permutation in [
        ("Wilks", "0.022", 0.071),
        ("Quadrant", "0.025", 0.008),
        ("Kendall", "0.023", 0.011),
        ("Spearman", "0.044", 0.018),
    ]:
        cells = re.search(rf"^{title} +[\d.]+ +9 +(\S+) +(\S+)$", out, re.MULTILINE)
        assert cells[1] == asymptotic
        assert float(cells[2]) == pytest.approx(permutation, abs=4 * np.sqrt(2 * permutation / 9999))


def test_json_and_csv_agree_for_every_test(run):
    line = AEROBIC + " --n-resamples 19 --format "
    result = report(run(line + "json"))
    assert (result["x"], result["n"], result["n_dropped"]) == (["VC", "FEV", "VO2"], 12, 0)
    status, out, err = run(line + "csv")
    assert status == 0 and err.splitlines() == [f"multindep: note: {note}" for note in result["notes"]]
    for test, row in zip(result["tests"], csv.DictReader(io.StringIO(out)), strict=True):
        assert all(row[key] == ("" if value is None else str(value)) for key, value in test.items())


def test_the_seed_fixes_the_output(run):
    line = AEROBIC + " --tests pillai --n-resamples 999 --format json"
    first, again, other = (report(run(line + seed))["tests"] for seed in ("", " --seed 0", " --seed 1"))
    assert first == again != other


def test_a_negative_centre_agrees_with_the_t_test(run):
    line = "location aerobic.csv --tests hotelling --n-resamples 9 --format json "
    result = report(run(line + "--columns tc --mu -0.5"))
    assert result["tests"][0]["p_asymptotic"] == pytest.approx(
        stats.ttest_1samp(aerobic()["TC"], -0.5).pvalue
    )
    assert report(run(line + "--columns tc --columns tg --mu -1,2"))["mu"] == [-1, 2]
    assert report(run(line + "--columns vc:vo2"))["tests"][0]["p_asymptotic"] == pytest.approx(
        0.001919, abs=5e-7
    )


def test_groups(run):
    line = "location skulls.csv --columns mb:nh --groups Epoch --tests mood --n-resamples 99"
    result = report(run(line + " --format json"))
    assert result["tests"][0]["statistic"] == pytest.approx(56.4595, abs=5e-5)  # as in R
    assert list(result["group_sizes"].values()) == [30] * 5
    assert f"{stats.chi2.sf(56.4595, 16):.1e}" in run(line)[1]


def test_missing_values_and_near_identical_labels_are_reported(run):
    text = "g,a\n" + "".join(f"{g},{a}\n" for g, a in zip("xxxXXX", [1, 4, -99, 2, 8, 5], strict=True))
    line = "location - --columns a --groups g --missing -99,NA --tests manova --n-resamples 9"
    assert "row 4, column 'a'" in run(line, text)[2]
    out = run(line + " --nan-policy omit", text)[1]
    assert "5 rows (1 more left out" in out and "x (2), X (3)" in out and "labels 'x' and 'X'" in out


def test_an_untidy_file_gives_the_same_numbers(run):
    text = "Study\n" + aerobic().to_csv(sep=";", decimal=",")
    line = QUICK + " --format json"
    untidy = report(run(AEROBIC.replace("aerobic.csv", "-") + line, text))
    assert untidy["tests"] == report(run(AEROBIC + line))["tests"]
    assert "Row 1" in untidy["notes"][0]


def test_names_stay_text(run):
    text = aerobic().rename(columns={"VC": "=1+1", "TC": "\x1b[2Jb"}).to_csv(index=False)
    line = "independence - --x =1+1 --y \x1b[2Jb" + QUICK
    assert next(csv.DictReader(io.StringIO(run(line + " --format csv", text)[1])))["x"] == "'=1+1"
    assert r"y: \x1b[2Jb" in run(line, text)[1]


@pytest.mark.parametrize(
    "line, stdin, status, message",
    [
        ("", "", 2, "required"),
        ("independence aerobic.csv --x VC", "", 2, "--y"),
        ("location skulls.csv --columns mb --groups epoch --mu 0", "", 2, "not allowed with"),
        ("location skulls.csv --columns mb --mu nan", "", 2, "expected numbers"),
        ("location skulls.csv --columns mb,bh --mu 1,2,3", "", 1, "mu"),
        ("independence absent.csv --x a --y b", "", 1, "cannot read 'absent.csv'"),
        ("independence aerobic.csv --x VC:TC --y tc", "", 1, "'TC' is in both --x and --y"),
        ("independence aerobic.csv --x V02 --y tc", "", 1, "did you mean 'VO2'"),
        (AEROBIC + " --tests pearson", "", 1, "'spearman'"),
        (AEROBIC + " --n-resamples 0", "", 1, "--n-resamples must"),
        (AEROBIC + " --seed -1", "", 1, "--seed must"),
        ("location - --columns a", "a;b\n1,234;1\n", 1, "give --decimal '.' if it is 1234"),
        ("location - --columns a", "a,b\n1,2\n,3\n", 1, "give --nan-policy 'omit'"),
        ("location - --columns a", 'a,b\n1,2\n"x\ny",3\n4,5\n6,7\n', 1, r"row 3, column 'a': 'x\ny'"),
        ("location - --columns 'blood tests=3'", "blood tests=3,b\n1,2\n,3\n", 1, "column 'blood tests=3'"),
        ("independence - --x a --y b", "a,b\n1,2\n1,3\n1,5\n1,4\n1,9\n", 1, "constant"),
        (AEROBIC + " --details --format csv", "", 2, "CSV holds one"),
        (AEROBIC + " --report aerobic.csv", "", 2, "must end in .html"),
        (AEROBIC + " --report absent/page.html", "", 1, "no such folder"),
        (AEROBIC + " --method exact", "", 1, "--method 'permutation' is as valid"),
        (AEROBIC + " --given tc", "", 1, "'TC' is being tested, so it cannot also be in --given"),
        (AEROBIC + " --strata ''", "", 1, "at least one column for --strata"),
        (
            "location frets.csv --columns l1,b1 --minus l2",
            "",
            1,
            "--minus needs one column for each of the 2",
        ),
        ("location skulls.csv --columns mb --strata epoch", "", 1, "--strata needs --groups"),
        ("location skulls.csv --columns mb --groups epoch --strata epoch", "", 1, "as --clusters instead"),
        (
            "location - --columns a --clusters s",
            "a,s\n1,u\n2,\n3,v\n",
            1,
            "row 3, column 's': a value is missing",
        ),
        (
            "independence - --x a --y b --given z",
            "a,b,z\n1,2,30\n2,1,4o\n3,5,50\n4,4,60\n",
            1,
            "'4o' is not a number",
        ),
    ],
)
def test_an_error_is_one_line(run, line, stdin, status, message):
    result = run(line, stdin)
    assert result[:2] == (status, "")
    assert result[2].startswith("multindep: error: ") and result[2].count("\n") == 1
    assert message in result[2]


def test_ctrl_c(run, monkeypatch):
    def interrupt(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "read_as_typed", interrupt)
    assert run(AEROBIC) == (130, "", "multindep: interrupted\n")


def test_version_and_help(run):
    assert run("--version") == (0, f"multindep {version('multindep_nb')}\n", "")
    status, out, _ = run("location --help")
    assert status == 0 and "--header-row" in out


def test_a_closed_pipe_ends_the_process_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "multindep_nb", *shlex.split(AEROBIC + QUICK)],
        cwd=str(files("multindep_nb.data")),
        stdout=writer,
        stderr=subprocess.PIPE,
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_repeated_lists_add_up(run):
    line = "location - --columns a --missing -99 --missing -999 --skip-rows 2 --skip-rows 3 --nan-policy omit"
    text = "a\n8\n9\n1\n-99\n2\n-999\n4\n7\n"
    found = report(run(f"{line} --tests sign --tests hotelling --format json", text))
    assert (found["n"], found["n_dropped"], len(found["tests"])) == (4, 2, 2)
    assert run("location - --columns a --groups b --groups c", text)[0] == 2


def test_a_missing_code_with_a_decimal_comma_is_questioned(run):
    text = "a;b\n-9,9;1\n2,5;3\n9;6\n1,5;2\n3;4\n"
    assert "one missing value or two" in run("location - --columns a --missing -9,9", text)[2]
    assert (
        report(run("location - --columns a --missing -9.9 --nan-policy omit --format json", text))["n"] == 4
    )


def test_a_dose_called_none_is_not_dropped(run):
    text = "dose,a\n" + "".join(f"{dose},{i * i % 7}\n" for i, dose in enumerate(["none", 10, 20] * 3))
    line = "location - --columns a --groups dose --nan-policy omit --format json"
    assert "could be a group or a missing value" in run(line, text)[2]
    assert report(run(f"{line} --missing NA", text))["group_sizes"] == {"none": 3, "10": 3, "20": 3}
    assert report(run(f"{line} --missing none", text))["group_sizes"] == {"10": 3, "20": 3}
