"""Rounding error neither breaks ties nor invents them, and coarse data give one answer in any coding."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import ON_ONE_BLOCK, ONE_SAMPLE, heavy

import multindep_nb as mi

RNG = np.random.default_rng(0)
STEPS, BASE = RNG.integers(-3, 4, (30, 1)), RNG.integers(5000, 10000, (30, 1))
TOTALS = RNG.dirichlet(np.ones(8), 30).sum(axis=1)
SHARES = RNG.dirichlet([2, 2, 2], 30).astype(np.float32)


@pytest.mark.parametrize("key", ON_ONE_BLOCK)
def test_totals_of_shares_are_constant(key):
    assert np.ptp(TOTALS) > 0
    with pytest.raises(mi.InputError, match="constant"):
        ON_ONE_BLOCK[key](TOTALS)


@pytest.mark.parametrize("key", ON_ONE_BLOCK)
def test_equal_differences_are_tied(key):
    test, expected = ON_ONE_BLOCK[key], pytest.approx(ON_ONE_BLOCK[key](STEPS).statistic, rel=1e-8)
    assert test((BASE + STEPS) / 10 - BASE / 10).statistic == expected
    assert test((STEPS / 10).astype(np.float32)).statistic == expected


@pytest.mark.parametrize("key", [key for key in ON_ONE_BLOCK if key not in ONE_SAMPLE])
def test_long_integers_stay_apart(key):
    test = ON_ONE_BLOCK[key]
    assert test(4 * 10**15 + STEPS).statistic == pytest.approx(test(STEPS).statistic)


@pytest.mark.parametrize("key", ONE_SAMPLE)
def test_a_row_within_rounding_of_the_centre_lies_on_it(key):
    test, expected = ONE_SAMPLE[key], pytest.approx(ONE_SAMPLE[key](STEPS, 2).statistic, rel=1e-8)
    assert test((BASE + STEPS) / 10 - BASE / 10, 0.2).statistic == expected
    assert test((STEPS / 10).astype(np.float32), 0.2).statistic == expected


def test_plain_signs_and_ranks_see_the_same_ties():
    assert mi.spatial_ranks([0.1 + 0.2, 0.3, 1]).ravel() == pytest.approx([-1 / 3, -1 / 3, 2 / 3])
    assert mi.spatial_signs([0.1 + 0.2, 0, 1], center=0.3).ravel().tolist() == [0, -1, 1]


def test_dense_timestamps_are_not_chained_into_one_tie():
    times = 1.7e12 + heavy(0, 20_000, 2)
    assert mi.spearman_matrix(times) == pytest.approx(mi.spearman_matrix(times - 1.7e12))


@pytest.mark.parametrize(
    "shares",
    [
        pd.DataFrame(SHARES).astype("Float32"),
        np.ma.array(SHARES, mask=np.eye(30, 3, dtype=bool)),
        pl.DataFrame(SHARES).shift(1),
    ],
)
def test_float32_shares_are_collinear_in_any_container(shares):
    with pytest.raises(mi.InputError, match="collinear"):
        mi.wilks_test(shares, heavy(0, 30, 1), nan_policy="omit")


def test_tied_distances_do_not_depend_on_the_order():
    x = np.array([[1, 2, 3, 2, 3, 2, 3, 1, 2, 3, 2, 2], [1, 3, 3, 3, 2, 2, 2, 1, 1, 3, 3, 2]]).T
    y = heavy(0, 12, 1)
    expected = pytest.approx(mi.rank_score_test(x, y).statistic, rel=1e-6)
    assert mi.rank_score_test(x[::-1], y[::-1]).statistic == expected
    assert mi.rank_score_test(x[:, ::-1], y).statistic == expected


CODINGS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 2], [0.3, -1]]])


def test_scores_that_are_mostly_zero_are_rescaled_accurately():
    x = np.array([[-1, -1, 0, 0, 0, 0, 1, 1], [0, 1, -1, 0, 0, 1, 0, 1]]).T
    assert np.ptp([mi.quadrant_test(x @ coding, heavy(0, 8, 1)).statistic for coding in CODINGS]) < 1e-6


@pytest.mark.parametrize("coding", CODINGS)
def test_exactly_half_of_the_signs_on_a_line_leave_no_shape(coding):
    x = np.array([[-1, 1]] * 2 + [[1, -1]] * 4 + [[-1, -1], [-1, 0], [0, -1], [0, 1], [1, 0], [1, 1]])
    with pytest.raises(mi.ConvergenceError):
        mi.sign_test(x @ coding)


@pytest.mark.parametrize("seed", range(5))
def test_the_oja_median_of_symmetric_data_is_the_middle_of_its_segment(seed):
    x = np.random.default_rng(seed).permutation([[2, 2], [1, 1], [1, 1], [0, 2], [2, 2]])
    assert mi.oja_median(x) == pytest.approx([1.5, 1.5])


@pytest.mark.parametrize("unit", [1, 10])
def test_a_flip_that_leaves_only_rounding_error_has_no_shape(unit):
    with pytest.raises(mi.InputError, match="no rank shape"):
        mi.signed_rank_test(np.array([1, 3, 3, 3, 1, 3]) / unit, 2 / unit, shape="rank", method="exact")
