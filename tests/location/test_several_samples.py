import itertools

import numpy as np
import pandas as pd
import plain
import pytest
from cases import SEVERAL_SAMPLES, heavy, mixing_matrix

import multindep_nb as mi


def between(scores, groups, covariance):
    means = [
        (np.sum(groups == g), scores[groups == g].mean(axis=0) - scores.mean(axis=0)) for g in set(groups)
    ]
    return sum(size * mean @ np.linalg.solve(np.atleast_2d(covariance), mean) for size, mean in means)


def within(x, groups):
    residuals = x - np.array([x[groups == g].mean(axis=0) for g in groups])
    return between(x, groups, residuals.T @ residuals / (len(x) - len(set(groups))))


def on_scores(scores, groups):
    return between(scores, groups, np.mean(scores**2) * np.eye(scores.shape[1]))


DEFINITIONS = {
    "manova": within,
    "manova_total": lambda x, groups: between(x, groups, np.cov(x.T)),
    "mood": lambda x, groups: on_scores(plain.sign(plain.hettmansperger_randles(x)[0]), groups),
    "kruskal": lambda x, groups: on_scores(plain.ranks(plain.make_round(x, plain.ranks)[0]), groups),
}


def test_the_skulls():
    skulls = mi.datasets.skulls()
    found = {
        key: test(skulls.drop(columns="epoch"), skulls["epoch"]) for key, test in SEVERAL_SAMPLES.items()
    }
    known = {"manova": 69.8638, "manova_total": 52.6425, "mood": 56.4595, "kruskal": 55.1846}
    assert {key: result.statistic for key, result in found.items()} == pytest.approx(known, abs=5e-5)
    assert found["mood"].df == 16 and found["mood"].effect_labels[1] == tuple(skulls["epoch"].unique())


@pytest.mark.parametrize("key", SEVERAL_SAMPLES)
@pytest.mark.parametrize(("sizes", "p"), [((9, 25), 3), ((1, 12, 7, 20), 2), ((8,) * 6, 4)])
def test_the_definitions_in_any_coordinates(key, sizes, p):
    groups = np.random.default_rng(0).permutation(np.repeat(np.arange(len(sizes)), sizes))
    x = heavy(p, len(groups), p) + 0.3 * groups[:, None]
    found = SEVERAL_SAMPLES[key](x @ mixing_matrix(p, p) + 9, groups).statistic
    assert found == pytest.approx(DEFINITIONS[key](x, groups), rel=1e-7)


@pytest.mark.parametrize("key", ["manova", "manova_total", "kruskal"])
def test_the_exact_test_lists_each_labelling_once(key):
    x, groups = heavy(0, 6, 2), (0, 0, 0, 1, 1, 2)
    expected = [DEFINITIONS[key](x, np.array(labels)) for labels in set(itertools.permutations(groups))]
    found = SEVERAL_SAMPLES[key](x, groups, method="exact").null_distribution
    assert np.sort(found) == pytest.approx(np.sort(expected), rel=1e-7)


def test_the_effect_matrix_holds_the_groups_means():
    x, groups = np.array([0.0, 1, 2, 7, 8, 12, 12]), list("aaabbbb")
    expected = np.array([[1, 9.75]]) - x.mean()
    assert mi.manova_test(x, groups, "total").effect_matrix == pytest.approx(expected / x.std(ddof=1))


def test_a_group_of_one_is_answered_with_a_warning():
    notes = mi.kruskal_test(heavy(0, 40, 2), ["a"] * 39 + ["b"]).notes
    assert any("Group 'b' has only 1" in note for note in notes)


def test_perfect_separation_is_explained():
    groups = np.arange(40) % 2
    result = mi.manova_test(np.column_stack([groups, heavy(0, 40, 1)]), groups)
    assert (result.statistic, result.pvalue) == (np.inf, 0) and "constant in each group" in result.notes[0]


@pytest.mark.parametrize("key", SEVERAL_SAMPLES)
@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (["a"] * 12, "one group"),
        (range(12), "group of its own"),
        (["a", "b"] * 5, "12 rows but groups has 10"),
        (["a", "b"] * 5 + [None, "a"], "label of row 10 is missing"),
        (pd.Categorical(["a", "b"] * 5 + ["a", None]), "label of row 11 is missing"),
        ([0.0, 1.0] * 5 + [np.nan, 1], "label of row 10 is missing"),
        ("epoch", "one label for each row"),
    ],
)
def test_bad_groups(key, groups, message):
    with pytest.raises(mi.InputError, match=message):
        SEVERAL_SAMPLES[key](heavy(0, 12, 2), groups)


def test_a_missing_label_drops_its_row_on_request():
    x, groups = heavy(0, 13, 2), ["a", "b"] * 6 + [None]
    result = mi.mood_test(x, groups, nan_policy="omit")
    assert result.n_dropped == 1 and result.statistic == mi.mood_test(x[:12], groups[:12]).statistic


def test_the_table():
    x, groups = heavy(0, 30, 2), np.arange(30) % 3
    assert mi.compare_location(x, groups, rng=0).loc["mood", "p_asymptotic"] == mi.mood_test(x, groups).pvalue
    assert (
        mi.compare_location(x, mu=[1, 0], rng=0).loc["sign", "statistic"] == mi.sign_test(x, [1, 0]).statistic
    )
    with pytest.raises(mi.InputError, match="not both"):
        mi.compare_location(x, groups, mu=[0, 0])
