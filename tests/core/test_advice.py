import copy
import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import heavy
from scipy import stats

import multindep_nb as mi
from multindep_nb.core.errors import option, worded

LEVELS = ["never", "rarely", "often", "always"]
PLACES = np.random.default_rng(0).integers(0, 4, 40)
ANSWERS, Y = [LEVELS[place] for place in PLACES], heavy(1, 40, 1)[:, 0] + PLACES


def test_advice_survives_sums_copies_and_pickles():
    note = "a=1: " + ("give " + option("a", 2)) + " or " + option("b") + "."
    assert note == json.loads(json.dumps(note)) == "a=1: give a=2 or b."
    for source in (copy.deepcopy(note), pickle.loads(pickle.dumps(mi.LimitError(note)))):
        assert worded(source, lambda advice: advice.name.upper()) == "a=1: give A or B."


@pytest.mark.parametrize(
    "column",
    [
        pd.Categorical(ANSWERS, LEVELS, ordered=True),
        pd.DataFrame({"a": pd.Categorical(ANSWERS, LEVELS, ordered=True)}),
        pl.Series(ANSWERS, dtype=pl.Enum(LEVELS)),
    ],
)
def test_text_levels_count_in_their_declared_order(column):
    for result in (mi.spearman_test(column, Y), mi.spearman_test(Y, column)):
        assert result.effect_matrix.item() == pytest.approx(stats.spearmanr(PLACES, Y).statistic)
        assert "never < rarely < often < always" in result.notes[0]
    assert "declared order" in mi.kruskal_test(column, np.arange(40) % 2).notes[0]
    assert "declared order" in mi.hotelling_test(column, 2).notes[0]


def test_a_missing_level_is_missing():
    gappy = [None, *ANSWERS[1:]]
    for column in (pd.Categorical(gappy, LEVELS, ordered=True), pl.Series(gappy, dtype=pl.Enum(LEVELS))):
        result = mi.hotelling_test(column, 2, nan_policy="omit")
        assert result.pvalue == pytest.approx(stats.ttest_1samp(PLACES[1:] + 1, 2).pvalue)


def test_numeric_levels_keep_their_values_and_say_so():
    result = mi.spearman_test(pd.Series(pd.Categorical(PLACES, [3, 2, 1, 0], ordered=True)), Y)
    assert result.effect_matrix.item() == pytest.approx(stats.spearmanr(PLACES, Y).statistic)
    assert "used as numbers, not in their declared order (3 < 2 < 1 < 0)" in result.notes[0]
    assert not mi.spearman_test(pd.Categorical(PLACES, ordered=True), Y).notes


@pytest.mark.parametrize(
    "column", [ANSWERS, pd.Categorical(ANSWERS), pl.Series(ANSWERS, dtype=pl.Categorical)]
)
def test_unordered_text_is_sent_to_a_test_of_groups(column):
    with pytest.raises(mi.InputError, match="location_test.*ordered"):
        mi.spearman_test(column, Y)
    assert mi.location_test(Y, column, n_resamples=9).n == 40


def test_polars_widest_integers():
    assert mi.pillai_test(pl.Series(PLACES, dtype=pl.Int128), Y).pvalue == mi.pillai_test(PLACES, Y).pvalue
    with pytest.raises(mi.InputError, match="too long"):
        mi.pillai_test(pl.Series([2**100 + i for i in range(40)], dtype=pl.Int128), Y)


@pytest.mark.parametrize("function", [mi.spatial_ranks, mi.spatial_signs])
def test_a_labelled_shape_must_follow_the_columns(function):
    x = pd.DataFrame(heavy(0, 20, 2) * [1, 5], columns=["a", "b"])
    for shape in (x.cov().iloc[::-1, ::-1], x.cov().set_axis(["b", "a"])):
        with pytest.raises(mi.InputError, match="shape is labelled"):
            function(x, shape=shape)
    assert np.allclose(function(x, shape=x.cov()), function(x, shape=pd.DataFrame(np.cov(x.T))))


def test_too_many_columns_for_the_moments_are_refused_before_any_fit():
    wide = np.zeros((300, 201))  # a fit would refuse it as constant
    for test, second in ((mi.spearman_test, np.arange(300)), (mi.kruskal_test, np.arange(300) % 2)):
        with pytest.raises(mi.LimitError, match="at most 200 columns"):
            test(wide, second, method="moments")
