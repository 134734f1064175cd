"""An argument that is probably a slip is noticed, and the advice works when it is followed."""

import datetime
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import heavy
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import multindep_nb as mi
from multindep_nb.design.study import read_study

X, GROUPS = heavy(0, 24, 2), np.repeat(["a", "b"], 12)
COUNTS = np.random.default_rng(0).poisson(1.5, (24, 10)).astype(float)
DISTANCES = squareform(pdist(X))


def energy(x, groups=GROUPS, **options):
    return mi.energy_test(x, groups, method="moments", **options).statistic


def following(call, **arguments):
    """The result of `call`, once the first line of code in each refusal has been run."""
    for _ in range(4):
        try:
            return call(**{name: value for name, value in arguments.items() if name != "__builtins__"})
        except mi.InputError as error:
            for line in re.findall(
                r"\(([\w, ]+ = .*?\)?)\)(?=;| and |$)", str(error).split("; if the rows are")[0]
            ):
                exec(line, arguments)
    raise AssertionError("the advice goes round in a circle")


@pytest.mark.parametrize("second", ["groups", "strata", "clusters", "given"])
def test_indexes_are_compared_when_x_has_none(second):
    labels = pd.Series(np.arange(24) // 2)
    with pytest.raises(mi.InputError, match=f"indexes of y and {second} differ"):
        read_study("raise", x=X, y=pd.Series(X[:, 0] ** 2), **{second: labels[::-1]})


@pytest.mark.parametrize("ids", [int, float, str, "{:03}".format])
@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1), slice(20, 2, -1)])
@pytest.mark.parametrize("swap", [False, True])
def test_the_advice_on_indexes_pairs_each_subject_with_itself(ids, rows, swap):
    x, y = (
        pd.Series(np.arange(24.0), range(7, 31)),
        pd.Series(np.arange(24.0) ** 2, list(map(ids, range(7, 31)))),
    )
    first, second = (y.iloc[rows], x) if swap else (x, y.iloc[rows])
    study = following(lambda x, y: read_study("raise", x=x, y=y), x=first, y=second)
    roots, squares = (study.y, study.x) if swap else (study.x, study.y)
    assert study.x.n == len(y.iloc[rows]) and np.array_equal(roots.columns**2, squares.columns)


@pytest.mark.parametrize("index", [[1, 1, 2, 2], list("abcd")])
def test_loc_is_not_advised_for_repeated_or_unrelated_ids(index):
    with pytest.raises(mi.InputError, match="names each row once.*set_axis") as refusal:
        mi.pillai_test(pd.Series([1, 2, 3, 4], [2, 2, 1, 1]), pd.Series([1, 3, 2, 5], index))
    assert "loc" not in str(refusal.value)


def test_sparse_tables_are_taken_and_transposed_ones_are_named():
    assert energy(sparse.csr_matrix(COUNTS)) == energy(sparse.coo_array(COUNTS)) == energy(COUNTS)
    assert np.array_equal(read_study("raise", x=X, given=sparse.csr_matrix(COUNTS)).design.nuisance, COUNTS.T)
    with pytest.raises(mi.LimitError, match="80.0 GB"):
        energy(sparse.coo_array((100_000, 100_000)))
    with pytest.raises(mi.InputError, match=r"24 columns of x, transpose it \(x.T\)"):
        energy(pd.DataFrame(COUNTS.T))
    with pytest.raises(mi.InputError, match="24 columns of given, transpose it$"):
        read_study("raise", x=X, given=[COUNTS[:, 0], COUNTS[:, 1]])


def test_distances_passed_as_data_get_a_note():
    for table in (DISTANCES, np.tril(DISTANCES)):
        assert "metric='precomputed'" in mi.energy_test(table, GROUPS, method="moments").notes[0]
    assert "table y looks like" in mi.independence_test(X, DISTANCES, n_resamples=9).notes[0]
    assert not read_study("raise", x=np.abs(heavy(0, 24, 24)) * (1 - np.eye(24))).x.notes


@pytest.mark.parametrize(
    "usual, slip, words",
    [
        ("ctl", "ctl ", "'ctl' and 'ctl ' were counted as different groups"),
        ("low dose", "Low_dose.", "'low dose' and 'Low_dose.'"),
        (1, "1", "labels 1 and '1' were"),
        ("ctl", "nan", "'nan' was counted as one of the groups"),
        ("ctl", "clt", "'clt' has only one row"),
    ],
)
@pytest.mark.parametrize("test", [mi.location_test, mi.manova_test, mi.energy_test])
def test_a_slip_among_the_groups_gets_one_note(test, usual, slip, words):
    notes = test(X, pd.Series([usual] * 11 + [slip] + ["trt"] * 12), n_resamples=9).notes
    assert sum(words in note for note in notes) == 1


def test_slips_in_the_design_are_noted_too():
    labels = ["North"] * 2 + ["north"] * 10 + ["south"] * 12
    for name, kind in [("strata", "strata"), ("clusters", "clusters"), ("given", "categories")]:
        notes = mi.independence_test(X[:, 0], X[:, 1], n_resamples=9, **{name: labels}).notes
        assert f"The labels 'North' and 'north' were counted as different {kind}." in notes
    assert "'North' and 'north'" in mi.location_test(X, clusters=labels, n_resamples=9).notes[0]


def test_a_measurement_passed_as_groups_gets_a_note_and_planned_groups_none():
    ages = np.random.default_rng(0).integers(20, 40, 24)
    assert "independence_test" in read_study("raise", x=X, groups=ages).x.notes[0]
    for groups in (
        np.arange(24) % 12,
        np.arange(24) % 7 / 2,
        ["1.1", "11", "-1", "1"] * 6,
        [1.0] * 12 + [None, 2] * 6,
    ):
        assert not read_study("omit", x=X, groups=groups).x.notes


def test_a_category_of_a_number_and_its_text_has_three_groups():
    groups = pd.Series([1] * 6 + ["1"] * 6 + [2] * 12, dtype="category")
    answer = mi.location_test(X, groups, n_resamples=9)
    assert (
        answer.pvalue == mi.location_test(X, groups.cat.rename_categories(list("abc")), n_resamples=9).pvalue
    )
    assert answer.plot() is not None and len(answer.by_pair()) == 3


SUBJECT = np.arange(24) // 3


@pytest.mark.parametrize(
    "frame", [pd.DataFrame, pl.DataFrame, lambda columns: np.column_stack([*columns.values()])]
)
def test_subject_numbers_that_start_again_are_joined_with_the_group(frame):
    with pytest.raises(
        mi.InputError, match="start again, give both columns.*clusters; only if the same.*strata"
    ):
        energy(X, clusters=SUBJECT % 4)
    joined = read_study("raise", x=X, groups=GROUPS, clusters=frame({"g": GROUPS, "id": SUBJECT % 4}))
    assert joined.design.units.codes.tolist() == SUBJECT.tolist()


def test_a_gap_in_any_column_of_a_label_drops_the_row():
    labels = pd.DataFrame({"g": GROUPS, "id": np.where(np.arange(24) == 5, np.nan, SUBJECT % 4)})
    assert read_study("omit", x=X, strata=labels).design.strata.sizes.tolist() == [3, 2, 3, 3, 3, 3, 3, 3]


@pytest.mark.parametrize(
    "rows, label, design, words",
    [
        ([0], "A", {"clusters": SUBJECT}, "'A' and 'a' count as different groups"),
        ([0, 3, 6, 9], "A", {"clusters": SUBJECT}, "'A' and 'a' count as different groups"),
        ([0, 1, 2], "a ", {"clusters": SUBJECT}, "only one cluster, and the labels 'a ' and 'a'"),
        ([0], "b", {"clusters": SUBJECT}, "where most have not; correct the label"),
        ([0, 12], "A", {"strata": np.arange(24) % 12}, "shares no stratum.*'A' and 'a'"),
    ],
)
def test_a_slip_is_not_cured_by_another_design(rows, label, design, words):
    groups = GROUPS.astype(object)
    groups[rows] = label
    with pytest.raises(mi.InputError, match=words) as refusal:
        energy(X, groups, **design)
    assert "strata" not in str(refusal.value)


DAYS = np.arange(24) ** 2
DATES = pd.Series(pd.Timestamp("2023-12-30") + pd.to_timedelta(DAYS, "D"))


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        DATES.to_numpy(),
        list(DATES.to_numpy()),
        DATES.dt.tz_localize("UTC").dt.tz_convert(datetime.timezone(datetime.timedelta(hours=2))),
        DATES.dt.date,
        DATES.dt.to_period("D"),
        DATES - DATES[5],
        DATES.dt.strftime("%Y-%m-%d"),
        DATES.dt.strftime("%Y-%m-%dT10:30:00"),
        pl.Series(DATES.dt.date.tolist()),
    ],
)
def test_dates_are_counted_in_days(dates):
    study = read_study("raise", x=X, given=dates)
    assert study.design.nuisance[0] == pytest.approx(DAYS) and "(in days)" in study.notes[0]


def test_a_missing_date_is_missing():
    for dates in (DATES, DATES.dt.strftime("%Y-%m-%d")):
        assert read_study("omit", x=X, given=dates.mask(DAYS == 4)).x.n == 23


def test_dates_as_text_are_batches_only_if_subjects_share_them():
    dates = DATES.dt.strftime("%Y-%m-%d").to_numpy()[SUBJECT]
    assert "8 categories" in read_study("raise", x=X, given=dates).notes[0]
    assert "in days" in read_study("raise", x=X, given=dates, clusters=SUBJECT).notes[0]


@pytest.mark.parametrize(
    "column, words",
    [
        (DATES.dt.strftime("%d/%m/%Y"), "holds dates, but '30/12/2023'"),
        (DATES.dt.strftime("%d %b %Y"), "holds dates"),
        (DATES.dt.strftime("%Y-%m-%d").mask(DAYS == 4, "unknown"), "'unknown' is not written as year"),
        ([f"{day}%" for day in DAYS], "remove '%'"),
        (["<1", *DAYS[1:]], "limit of detection"),
    ],
)
def test_a_measurement_written_as_text_is_not_made_into_categories(column, words):
    with pytest.raises(mi.InputError, match=words):
        read_study("raise", x=X, given=column)


@pytest.mark.parametrize("metric", ["dice", "Jaccard", "yule", "rogerstanimoto", "russellrao", "sokalsneath"])
def test_a_metric_of_presence_sees_only_presence(metric):
    expected = pytest.approx(energy(pdist(COUNTS > 0, metric.lower()), metric="precomputed"))
    for table in (COUNTS, COUNTS / COUNTS.sum(axis=1, keepdims=True)):
        assert energy(table, metric=metric) == expected


@pytest.mark.parametrize(
    "name, usual", [("bray", "braycurtis"), ("Bray-Curtis", "braycurtis"), ("manhattan", "cityblock")]
)
def test_other_names_of_metrics(name, usual):
    assert energy(COUNTS, metric=name) == pytest.approx(energy(pdist(COUNTS, usual), metric="precomputed"))


def changed(table, place, value):
    table = table.copy()
    table[place] = value
    return table


@pytest.mark.parametrize(
    "table, metric, words",
    [
        (X, "BrayCurtis", "negative values"),
        (X, "js", "negative values"),
        (X, "dice", "negative values"),
        (COUNTS + 1, "jaccard", "only which values are above zero"),
        (changed(COUNTS, [5, 9], 0), "braycurtis", "rows 5 and 9 of x, with only zeros"),
        (changed(COUNTS, 5, 0), "cosine", "row 5 of x, with only zeros"),
        (changed(COUNTS, 5, 3), "correlation", "row 5 of x, with one value in every column"),
        (changed(COUNTS, np.s_[:, 2], 3), "seuclidean", "constant or collinear"),
        (changed(COUNTS, np.s_[:, 2], 3), "mahalanobis", "constant or collinear"),
        (changed(COUNTS, 7, 1e200), "sqeuclidean", "infinite.*rows 1 and 7"),
        (changed(COUNTS, 7, 99), lambda u, v: 90 - v[0], "negative.*rows 1 and 7"),
        (COUNTS, "gower", "not 'gower'.*metric='precomputed'"),
    ],
)
def test_a_metric_that_fails_names_its_cause_and_the_rows_as_they_were_given(table, metric, words):
    with pytest.raises(mi.InputError, match=words):
        energy(changed(table, (0, 0), np.nan), metric=metric, nan_policy="omit")


EYE, UPPER = np.eye(24, dtype=bool), np.triu_indices(24)


@pytest.mark.parametrize(
    "matrix",
    [
        np.tril(DISTANCES),
        np.triu(DISTANCES),
        changed(DISTANCES, EYE, np.nan),
        changed(DISTANCES, UPPER, np.nan),
    ],
)
def test_a_triangle_or_an_empty_diagonal_is_filled_in(matrix):
    assert energy(matrix, metric="precomputed") == pytest.approx(energy(X))


@pytest.mark.parametrize("header", [int, str])
@pytest.mark.parametrize("kept", [24, 20])
def test_the_advice_puts_a_labelled_matrix_in_order(header, kept):
    order = np.random.default_rng(0).permutation(24)[:kept]
    frame = pd.DataFrame(DISTANCES).rename(columns=header)
    found = following(
        lambda x, groups: energy(x, groups, metric="precomputed"),
        x=frame.iloc[order],
        groups=pd.Series(GROUPS),
    )
    assert found == pytest.approx(energy(X[order], GROUPS[order]))


@pytest.mark.parametrize(
    "matrix, words",
    [
        (DISTANCES[::-1], "same order"),
        (np.tril(DISTANCES)[1:, :-1], "without its diagonal"),
        (1 / (1 + DISTANCES), "similarities"),
        (np.abs(heavy(0, 24, 24)), "table of measurements"),
        (changed(DISTANCES, (3, 8), 99), "two values for the distance between rows 3 and 8"),
        (changed(DISTANCES, 6, np.nan), "missing or infinite distance in row 6"),
        (np.column_stack([np.arange(24), DISTANCES]), "first column names the subjects"),
        (sparse.csr_matrix(DISTANCES), "toarray"),
    ],
)
def test_a_faulty_matrix_is_refused_with_its_own_cause(matrix, words):
    with pytest.raises(mi.InputError, match=words):
        energy(matrix, metric="precomputed")
