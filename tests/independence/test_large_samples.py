import numpy as np
import pytest
from cases import heavy, holds_level, related
from scipy import stats

import multindep_nb as mi

pytestmark = pytest.mark.parametrize("test", [mi.spearman_test, mi.kendall_test])


@pytest.mark.parametrize(("p", "m", "digits"), [(2, 3, 9), (2, 20, 9), (1, 5, 0)])
def test_the_null_distribution_on_sorted_rows(test, p, m, digits):
    def pvalue(seed):
        x, y = heavy([seed, 0], 300, p).round(digits), heavy([seed, 1], 300, 2)
        return test(x[x[:, 0].argsort()], y, n_comparisons=m, rng=seed).pvalue

    pvalues = [pvalue(seed) for seed in range(500)]
    assert holds_level(pvalues) and stats.kstest(pvalues, "uniform").pvalue > 0.001


def test_it_is_seeded_announced_and_near_the_full_statistic(test):
    x, y = related(0, 3000, 3, 3)
    first, again, other = (test(x, y, n_comparisons=100, rng=seed) for seed in (0, 0, 1))
    assert first.statistic == again.statistic != other.statistic
    assert first.notes == ("Each row was compared with at most 100 others, chosen at random.",)
    assert first.statistic == pytest.approx(test(x, y).statistic, rel=0.1)


def test_permutations_follow_the_limit(test):
    result = test(*related(0, 400, 2, 2), n_comparisons=10, rng=0, method="permutation", n_resamples=2000)
    assert result.null_distribution.mean() == pytest.approx(4, rel=0.1)


def test_enough_comparisons_mean_all_pairs(test):
    x, y = related(0, 40, 2, 2)
    assert test(x, y, n_comparisons=39).statistic == test(x, y).statistic


def test_refusals(test):
    x, y = np.random.default_rng(0).normal(size=(2, 200_001, 2))
    with pytest.raises(mi.LimitError, match="n_comparisons=100"):
        test(x, y)
    with pytest.raises(mi.InputError, match="n_comparisons must be a whole number of at least 3"):
        test(x, y, n_comparisons=2)
