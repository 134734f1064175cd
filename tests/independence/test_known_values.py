"""Values from the papers, from R, and from a direct reading of the definitions iterated to 1e-12."""

from functools import partial

import numpy as np
import plain
import pytest
from cases import BLOCKS, INDEPENDENCE, related
from scipy import stats

import multindep_nb as mi

KNOWN = {  # aerobic, frets, heptathlon
    "wilks": (31.01070, 24.37695, 74.03355),
    "pillai": (14.57074, 15.61582, 37.68235),
    "puri_sen": (33.57797, 20.33483, 44.58260),
    "quadrant": (19.03755, 13.71545, 31.69340),
    "wilcoxon": (12.11434, 13.75781, 38.00170),
    "van_der_waerden": (13.53848, 12.20483, 36.49670),
    "kendall": (19.25693, 16.22055, 35.47802),
    "spearman": (17.31159, 15.18037, 33.27185),
    "kendall_rv": (5.6661, 9.4090, 9.2255),
    "kendall_sl": (5.5516, 7.8209, 9.5661),
    "kendall_cn": (4.1731, 5.0517, 5.2062),
    "spearman_rv": (7.6638, 14.0224, 13.5618),
    "spearman_sl": (7.8735, 12.4494, 16.6837),
    "spearman_cn": (5.9073, 7.2774, 9.0355),
}
TESTS = INDEPENDENCE | {"wilks": partial(mi.wilks_test, correction=False)}


@pytest.mark.parametrize("key", KNOWN)
def test_the_bundled_data(key):
    found = [TESTS[key](*blocks).statistic for blocks in BLOCKS.values()]
    assert found == pytest.approx(KNOWN[key], abs=5e-5 if key[-3] == "_" else 5e-6)


@pytest.mark.parametrize(
    ("key", "data", "known"),
    [
        ("puri_sen_sign", "heptathlon", 40.00199),
        ("puri_sen_normal", "heptathlon", 49.00331),
        ("kendall_rank", "aerobic", 18.66142),
    ],
)
def test_other_options(key, data, known):
    assert TESTS[key](*BLOCKS[data]).statistic == pytest.approx(known, abs=5e-6)


@pytest.mark.parametrize(
    ("key", "asymptotic", "permutation"),
    [
        ("wilks", 0.022, 0.071),
        ("quadrant", 0.025, 0.008),
        ("kendall", 0.023, 0.011),
        ("spearman", 0.044, 0.018),
    ],
)
def test_the_aerobic_p_values(key, asymptotic, permutation):
    test = partial(INDEPENDENCE[key], *BLOCKS["aerobic"])
    assert round(test().pvalue, 3) == asymptotic
    error = np.sqrt(permutation / 10_000)  # that of the known value, if it came from 10,000 draws
    assert test(method="permutation", n_resamples=99_999, rng=0).pvalue == pytest.approx(
        permutation, abs=3 * error
    )


def van_der_waerden(x, y):
    a, b = (lambda u, k=block.shape[1]: np.sqrt(stats.chi2.ppf(u, k)) for block in (x, y))
    return plain.rank_scores(x, y, a, b, x.shape[1] * y.shape[1])


DEFINITIONS = {
    "wilks": plain.wilks,
    "pillai": plain.pillai,
    "puri_sen": lambda x, y: plain.wilks(stats.rankdata(x, axis=0), stats.rankdata(y, axis=0)),
    "spearman": plain.spearman,
    "spearman_duembgen": partial(plain.spearman, scores=plain.pair_signs),
    "kendall": plain.kendall,
    "kendall_rank": partial(plain.kendall, scores=plain.ranks),
} | {key: partial(plain.association, matrix=key[:-3], measure=key[-2:]) for key in KNOWN if key[-3] == "_"}


@pytest.mark.parametrize("key", DEFINITIONS)
@pytest.mark.parametrize(("n", "p", "q"), [(15, 1, 1), (20, 1, 3), (41, 4, 2), (70, 7, 5)])
@pytest.mark.parametrize("duplicates", [0, 3])
def test_the_definitions(key, n, p, q, duplicates):
    x, y = related(n, n, p, q)
    x[:duplicates], y[-2 : n - 2 + duplicates] = x[5], y[7]
    assert TESTS[key](x, y).statistic == pytest.approx(DEFINITIONS[key](x, y), rel=1e-7)


@pytest.mark.parametrize("key", ["spearman", "kendall"])
def test_the_definitions_when_the_pairs_are_shared_among_threads(key):
    x, y = related(0, 900, 3, 1)
    assert TESTS[key](x, y).statistic == pytest.approx(DEFINITIONS[key](x, y, tolerance=1e-9), rel=1e-7)


@pytest.mark.parametrize(("n", "p", "q"), [(40, 2, 3), (90, 6, 4)])
def test_the_definitions_on_signs(n, p, q):
    x, y = related(1, n, p, q)
    expected = {
        "sign": plain.quadrant(x, y),
        "wilcoxon": plain.rank_scores(x, y, lambda u: u, lambda u: u, 1 / 9),
        "van_der_waerden": van_der_waerden(x, y),
        (np.sqrt, np.log): plain.rank_scores(x, y, np.sqrt, np.log, 1 / 2 * 2),
    }
    for score, value in expected.items():
        assert mi.rank_score_test(x, y, score=score).statistic == pytest.approx(value, rel=1e-7)
    assert mi.quadrant_test(x, y).statistic == pytest.approx(expected["sign"], rel=1e-7)


@pytest.mark.parametrize("digits", [0, 9])
def test_one_column_gives_scipy_s_coefficients(digits):
    x, y = (block[:, 0].round(digits) for block in related(2, 40, 1, 1))
    assert mi.spearman_test(x, y).effect_matrix[0, 0] == pytest.approx(stats.spearmanr(x, y).statistic)
    assert mi.kendall_test(x, -y).effect_matrix[0, 0] == pytest.approx(stats.kendalltau(x, -y).statistic)
    assert mi.pillai_test(x, y).effect_matrix[0, 0] == pytest.approx(stats.pearsonr(x, y).statistic)


def test_one_column_gives_kendall_s_exact_test():
    x, y = (block[:, 0] for block in related(3, 8, 1, 1))
    assert mi.kendall_test(x, y, method="exact").pvalue == pytest.approx(
        stats.kendalltau(x, y, method="exact").pvalue
    )
