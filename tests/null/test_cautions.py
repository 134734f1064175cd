"""A default p-value that is known to be far off must say so, and a sound one must stay quiet."""

import numpy as np
import pytest
from cases import INDEPENDENCE, SEVERAL_SAMPLES, heavy

import multindep_nb as mi
from multindep_nb.null.cautions import score_kurtosis
from multindep_nb.null.moments import permutation_moments


def warns(result, cause=""):
    return any("reject too often" in note and cause in note for note in result.notes)


def normal(seed, n, k):
    return np.random.default_rng(seed).normal(size=(n, k))


@pytest.mark.parametrize("key", INDEPENDENCE)
def test_one_coincidence_of_rare_events_is_flagged(key):
    x, y = np.isin(np.arange(90), [0, 1, 2]), np.isin(np.arange(90), [2, 3, 4])
    assert warns(INDEPENDENCE[key](x, y), "a few rows")
    assert not warns(INDEPENDENCE[key](x, y, method="permutation", n_resamples=9, rng=0))


@pytest.mark.parametrize("key", SEVERAL_SAMPLES)
def test_a_rare_event_in_a_small_group_is_flagged(key):
    event = np.isin(np.arange(200), [0, 50, 100])
    assert warns(SEVERAL_SAMPLES[key](event, np.arange(200) < 6), "a few rows")
    assert not warns(SEVERAL_SAMPLES[key](event, np.arange(200) % 2))


def test_heavy_tails_are_flagged_for_wilks_alone():
    x, y = heavy(0, 200, 3, df=1.5), heavy(1, 200, 3, df=1.5)
    assert warns(mi.wilks_test(x, y), "a few rows") and not mi.spearman_test(x, y).notes


def test_the_kurtoses_predict_the_variance_over_all_pairings():
    n = 2000
    a, b = ((v - v.mean()) / v.std() for v in (np.arange(n)[None] < 20, np.arange(n)[None] < 40))
    variance = permutation_moments(a / n**0.5, b)[1]
    assert variance == pytest.approx(2 + score_kurtosis(a) * score_kurtosis(b) / n, rel=0.01)


@pytest.mark.parametrize(
    "test",
    [
        lambda x: mi.signed_rank_test(x, shape="rank"),
        lambda x: mi.manova_test(x, np.arange(len(x)) % 2),
        lambda x: mi.puri_sen_test(*np.hsplit(x, 2)),
        lambda x: mi.wilks_test(*np.hsplit(x, 2), correction=False),
    ],
)
def test_an_inflated_statistic_is_flagged_until_the_rows_suffice(test):
    results = [test(normal(seed, 60, 10)) for seed in range(400)]
    assert np.mean([result.pvalue < 0.05 for result in results]) > 0.08
    assert all(warns(result, "few rows for so many columns") for result in results)
    assert not warns(test(normal(0, 600, 10)))


@pytest.mark.parametrize("key", INDEPENDENCE)
def test_plenty_of_normal_rows_get_no_warning(key):
    assert not warns(INDEPENDENCE[key](normal(0, 80, 2), normal(1, 80, 1)))


@pytest.mark.parametrize("score", ["wilcoxon", "van_der_waerden"])
def test_tied_distances_do_not_shrink_the_rank_scores(score):
    x = np.repeat([0, 1], 100)
    y = np.where(np.arange(200) % 100 < 38, 1 - x, x)
    assert mi.rank_score_test(x, y, score=score).statistic == pytest.approx(
        200 * np.corrcoef(x, y)[0, 1] ** 2
    )
