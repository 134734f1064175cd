import itertools

import numpy as np
import plain
import pytest
from cases import INDEPENDENCE, MARGINAL, heavy, holds_level, related
from scipy import stats

import multindep_nb as mi

SIX = list(itertools.product(["kendall", "spearman"], ["rv", "sl", "cn"]))


def theorem_weights(x, y, matrix, measure):
    """El Maache and Lepage's Theorem 3.1, case by case."""
    (p_x, p_y), (m_x, m_y) = ([plain.rank_matrix(b, name) for b in (x, y)] for name in ("spearman", matrix))
    left = np.linalg.eigvals(np.linalg.solve(m_x, p_x) if measure == "cn" else p_x)
    right = np.linalg.eigvals(p_y if measure == "rv" else np.linalg.solve(m_y, p_y))
    divisor = np.sqrt(np.sum(m_x**2) * np.sum(m_y**2)) if measure == "rv" else x.shape[1]
    return np.outer(left, right).real.ravel() / divisor * (4 / 9 if matrix == "kendall" else 1)


@pytest.mark.parametrize(("matrix", "measure"), SIX)
def test_critical_values_against_draws_from_the_theorem(matrix, measure):
    x, y = related(0, 50, 2, 3)
    x, y = x.cumsum(axis=1), y.cumsum(axis=1)
    draws = np.random.default_rng(0).chisquare(1, (400_000, 6)) @ theorem_weights(x, y, matrix, measure)
    critical = mi.association_test(x, y, matrix=matrix, measure=measure).critical_value(0.05)
    assert np.mean(draws > critical) == pytest.approx(0.05, abs=0.0012)


def test_spearman_cn_is_chi_square_far_into_the_tail():
    x, y = related(0, 600, 2, 3)
    statistic, pvalue = mi.association_test(x, y, measure="cn")
    assert pvalue < 1e-12 and pvalue == pytest.approx(stats.chi2.sf(2 * statistic, 6), rel=1e-6, abs=0)


@pytest.mark.parametrize("key", [*MARGINAL, "quadrant", "spearman", "kendall"])
def test_heavy_ties_keep_the_level(key):
    def ordinal(seed, k):
        return np.digitize(heavy(seed, 150, k, df=30).cumsum(axis=1), [0.3, 1.2])

    k = 2 if key in MARGINAL else 1
    pvalues = [INDEPENDENCE[key](ordinal([seed, 0], k), ordinal([seed, 1], k)).pvalue for seed in range(400)]
    assert holds_level(pvalues) and np.mean(pvalues) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("matrix", ["kendall", "spearman"])
def test_wide_blocks_use_the_exact_mean(matrix):
    x, y = (block.round() for block in related(0, 7, 5, 4))
    law = mi.association_test(x, y, matrix=matrix)._law
    exact = mi.association_test(x, y, matrix=matrix, method="exact").null_distribution
    assert law.mean * law.unit == pytest.approx(exact.mean())


@pytest.mark.parametrize("matrix", ["kendall", "spearman"])
def test_rv_with_more_columns_than_rows(matrix):
    def sample(seed):
        return heavy([seed, 0], 15, 40, df=30), heavy([seed, 1], 15, 20, df=30)

    def permuted(seed, n_resamples):
        options = {"method": "permutation", "n_resamples": n_resamples, "rng": seed}
        return mi.association_test(*sample(seed), matrix=matrix, **options)

    limit = mi.association_test(*sample(0), matrix=matrix)
    assert limit.statistic == pytest.approx(plain.association(*sample(0), matrix, "rv"))
    assert limit.critical_value() > permuted(0, 999).critical_value() and "conservative" in limit.notes[0]
    assert holds_level([permuted(seed, 19).pvalue for seed in range(200)])


def test_collinear_ranks_are_named():
    x, y = related(0, 30, 3, 2)
    x[:, 2] = np.exp(x[:, 0])
    with pytest.raises(mi.InputError, match="columns 0, 2 of x is not positive definite"):
        mi.association_test(x, y, measure="cn")
    with pytest.raises(mi.InputError, match="rank scores, columns 0, 2 of x are collinear"):
        mi.puri_sen_test(x, y)
