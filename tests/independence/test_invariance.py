import math

import numpy as np
import pytest
from cases import AFFINE, INDEPENDENCE, MARGINAL, mixing_matrix, related
from hypothesis import given, settings
from hypothesis import strategies as st

import multindep_nb as mi

samples = st.tuples(st.integers(0, 10**6), st.integers(14, 24), st.integers(1, 3), st.integers(1, 3))


@pytest.mark.parametrize("key", AFFINE)
@settings(max_examples=8)
@given(samples)
def test_affine_maps_of_each_block(key, sample):
    (seed, _, p, q), (x, y) = sample, related(*sample)
    mapped = INDEPENDENCE[key](x @ mixing_matrix(seed, p) + 5, y @ mixing_matrix(seed + 1, q) - 3)
    assert mapped.statistic == pytest.approx(INDEPENDENCE[key](x, y).statistic, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("key", INDEPENDENCE)
@settings(max_examples=6)
@given(samples)
def test_the_order_of_rows_and_of_blocks(key, sample):
    (seed, n, _, _), (x, y), test = sample, related(*sample), INDEPENDENCE[key]
    order, pvalue = np.random.default_rng(seed).permutation(n), test(x, y).pvalue
    assert test(x[order], y[order]).pvalue == pytest.approx(pvalue, rel=1e-6)
    if not key.endswith("_sl"):  # Stewart and Love's measure has a direction
        assert test(y, x).pvalue == pytest.approx(pvalue, rel=1e-6)


@pytest.mark.parametrize("key", MARGINAL)
def test_marginal_tests_follow_monotone_maps_but_not_rotations(key):
    (x, y), test = related(0, 30, 3, 2), INDEPENDENCE[key]
    assert test(np.exp(x), -(y**3)).statistic == pytest.approx(test(x, y).statistic)
    assert test(x @ mixing_matrix(0, 3), y).statistic != pytest.approx(test(x, y).statistic, rel=0.01)


@pytest.mark.parametrize("key", ["pillai", "quadrant", "spearman", "kendall", "wilcoxon"])
def test_the_effect_matrix_points_at_the_related_columns(key):
    x, y = np.random.default_rng(0).normal(size=(2, 400, 3))
    y[:, 0] -= x[:, 2]
    matrix = INDEPENDENCE[key](x * [1e-3, 1, 1e4], y).effect_matrix
    assert matrix[2, 0] < -0.5 and np.sort(np.abs(matrix).ravel())[-2] < 0.15


def test_a_user_s_score_may_take_one_number_at_a_time():
    x, y = related(0, 30, 2, 2)
    assert mi.rank_score_test(x, y, score=math.sqrt).pvalue == mi.rank_score_test(x, y, score=np.sqrt).pvalue
    assert mi.rank_score_test(x, y, score=lambda u: 1).pvalue == pytest.approx(mi.quadrant_test(x, y).pvalue)


@pytest.mark.parametrize(
    "score",
    [lambda u: 1 / (1 - u), lambda u: u**-0.5, lambda u: 10 + u**-0.6, lambda u: 0 * u,
     lambda u: np.log(u - 0.5), lambda u: "a", lambda u: [1, 2], "median", ("sign",), 3],
)  # fmt: skip
def test_a_bad_score_is_refused(score):
    with pytest.raises(mi.InputError, match="score"):
        mi.rank_score_test(*related(0, 30, 2, 2), score=score)


def test_skewed_blocks_get_a_valid_p_value_and_a_note():
    x, y = np.random.default_rng(0).normal(size=(2, 3000, 2))
    assert not mi.rank_score_test(x, y).notes
    skewed = mi.rank_score_test(np.exp(x), np.exp(y), score="wilcoxon")
    permuted = mi.rank_score_test(np.exp(x), np.exp(y), score="wilcoxon", method="permutation", rng=0)
    assert "skewed" in skewed.notes[0] and skewed.pvalue == pytest.approx(permuted.pvalue, abs=0.02)
    assert not mi.rank_score_test(np.exp(x), np.exp(y), method="moments").notes
