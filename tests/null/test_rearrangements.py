import itertools
from collections import Counter

import numpy as np
import pytest
from cases import INDEPENDENCE, ON_ONE_BLOCK, ONE_SAMPLE, SEVERAL_SAMPLES, heavy, holds_level, related
from scipy import stats

import multindep_nb as mi
from multindep_nb.design.rearrangements import Permutations, SignFlips


@pytest.mark.parametrize(
    "key", [key for key in INDEPENDENCE if key[-7:] not in ("kendall", "pearman") or "inter" not in key]
)
def test_the_exact_distribution_is_the_test_on_every_pairing(key):
    x, y = related(4, 5, 2, 1)
    expected = [INDEPENDENCE[key](x, y[list(order)]).statistic for order in itertools.permutations(range(5))]
    result = INDEPENDENCE[key](x, y, method="exact")
    assert result.null_distribution == pytest.approx(expected, rel=1e-6, abs=1e-8)
    assert result.pvalue == np.mean(np.array(expected) >= expected[0] * (1 - 1e-7) - 1e-9)


@pytest.mark.parametrize("key", [*INDEPENDENCE, *ONE_SAMPLE, *SEVERAL_SAMPLES])
def test_permutation_p_values_are_uniform_at_twelve_rows_under_heavy_tails(key):
    def pvalue(seed):
        x, options = heavy([seed, 0], 12, 2, df=1), {"method": "permutation", "n_resamples": 19, "rng": seed}
        if key not in INDEPENDENCE:
            return ON_ONE_BLOCK[key](x, **options).pvalue
        try:
            return INDEPENDENCE[key](x, heavy([seed, 1], 12, 2, df=1), **options).pvalue
        except mi.InputError:  # the ranks of two columns can coincide
            return 1.0

    pvalues = [pvalue(seed) for seed in range(200 if "oja" in key else 300)]
    assert holds_level(pvalues) and holds_level(pvalues, 0.25)
    assert np.mean(pvalues) == pytest.approx(0.525, abs=1.1 / np.sqrt(len(pvalues)))


def test_the_observed_value_counts_as_one_draw():
    result = mi.spearman_test(*related(0, 40, 2, 2), method="permutation", n_resamples=499, rng=0)
    assert result.pvalue == (1 + np.sum(result.null_distribution >= result.statistic)) / 500
    x = heavy(0, 40, 2)
    assert (
        mi.spearman_test(x, x + 0.1 * heavy(1, 40, 2), method="permutation", n_resamples=99, rng=0).pvalue
        == 0.01
    )


@pytest.mark.parametrize(
    "key", ["spearman", "kendall", "wilks", "kendall_cn", "interdirection_kendall", "sign", "manova"]
)
def test_a_seed_gives_one_answer_whatever_the_threads(key, monkeypatch):
    def draws(threads, rng):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        return ON_ONE_BLOCK[key](
            heavy(0, 30, 2), method="permutation", n_resamples=999 if "inter" in key else 19_999, rng=rng
        ).null_distribution

    assert np.array_equal(draws("1", 7), draws("5", np.random.default_rng(7)))
    assert not np.array_equal(draws("1", 7), draws("1", 8))


@pytest.mark.parametrize(
    ("design", "count"), [(Permutations(np.arange(5)), 120), (SignFlips(np.zeros(7, int)), 128)]
)
def test_random_rearrangements_are_uniform(design, count):
    seen = Counter(map(bytes, design.drawn(123, 0, 100_000)))
    assert len(seen) == count and stats.chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize(
    "key", ["pillai", "wilks", "spearman", "kendall", "kendall_rv", "interdirection_spearman"]
)
@pytest.mark.parametrize("method", ["permutation", "exact"])
def test_when_every_permutation_ties_p_is_one(key, method):
    x, y = [0.1, 0.1, 0.1, 0.1, 0.1, 0.7], [0.3, 0.3, 0.3, 0.9, 0.9, 0.9]
    assert INDEPENDENCE[key](x, y, method=method, rng=0).pvalue == 1


def test_when_every_permutation_ties_the_curve_gives_one():
    assert mi.spearman_test([0, 0, 0, 0, 0, 1], [0, 0, 0, 1, 1, 1], method="moments").pvalue == 1


@pytest.mark.parametrize(
    ("key", "n", "options", "message"),
    [
        ("spearman", 11, {"method": "exact"}, "39,916,800 permutations, past the limit of 10,000,000"),
        ("spearman", 100_000, {"method": "exact"}, "about 2.8e456573 permutations"),
        ("sign", 24, {"method": "exact"}, "16,777,216 sign flips"),
        ("mood", 18, {"method": "exact"}, "17,153,136 permutations"),
        ("wilks", 20, {"method": "permutation", "n_resamples": 10**9}, "n_resamples is 1,000,000,000"),
        ("kendall", 50_000, {"method": "permutation"}, "use fewer resamples"),
    ],
)
def test_too_much_is_refused_with_the_count(key, n, options, message):
    with pytest.raises(mi.LimitError, match=message):
        ON_ONE_BLOCK[key](heavy(0, n, 2), **options)
