import itertools

import numpy as np
import plain
import pytest
from cases import BLOCKS, ONE_SAMPLE, heavy, mixing_matrix
from scipy import stats

import multindep_nb as mi


def hotelling(x):
    return len(x) * x.mean(axis=0) @ np.linalg.solve(np.atleast_2d(np.cov(x.T)), x.mean(axis=0))


def mean_statistic(x, scores):
    a = scores(plain.make_round(x, scores)[0])
    return x.shape[1] * np.sum(a.sum(axis=0) ** 2) / np.sum(a * a)


def u_squared(x):
    z = plain.make_round(x, plain.ranks)[0]
    walsh = plain.sign(z[:, None] + z[None, :]).mean(axis=(0, 1))
    return x.size * walsh @ walsh / (4 * np.sum(plain.ranks(z) ** 2) / len(x))


DEFINITIONS = {
    "hotelling": hotelling,
    "sign": lambda x: mean_statistic(x, plain.sign),
    "signed_rank_refitted": u_squared,
    "signed_rank": lambda x: mean_statistic(x, plain.signed_ranks),
}


def test_the_aerobic_data():
    x = BLOCKS["aerobic"][0]
    assert mi.hotelling_test(x).pvalue == pytest.approx(0.001919, abs=5e-7)
    assert mi.sign_test(x).statistic == pytest.approx(9.8532, abs=5e-5)
    assert mi.signed_rank_test(x, shape="signed_rank").statistic == pytest.approx(10.3502, abs=5e-5)


@pytest.mark.parametrize("key", ONE_SAMPLE)
@pytest.mark.parametrize(("n", "p", "digits"), [(12, 1, 9), (30, 1, 0), (20, 2, 9), (40, 2, 0), (45, 5, 9)])
def test_the_definitions_about_any_centre_in_any_coordinates(key, n, p, digits):
    x, m, mu = (2 * heavy(n, n, p) + 0.8).round(digits), mixing_matrix(n, p), np.arange(p) + 0.3
    assert ONE_SAMPLE[key](x @ m + mu, mu).statistic == pytest.approx(DEFINITIONS[key](x), rel=1e-7)


@pytest.mark.parametrize("key", ONE_SAMPLE)
def test_the_exact_test_is_the_test_on_every_flipped_sample(key):
    x = heavy(1, 7, 2) + 0.5
    values = np.array(
        [DEFINITIONS[key](x * np.array(e)[:, None]) for e in itertools.product([1, -1], repeat=7)]
    )
    result = ONE_SAMPLE[key](x, method="exact")
    assert np.sort(result.null_distribution) == pytest.approx(np.sort(values), rel=1e-6, abs=1e-9)
    assert result.pvalue == np.mean(values >= values[0] * (1 - 1e-9))


def test_one_column_gives_the_familiar_tests():
    x = heavy(0, 14, 1)[:, 0] + 0.6
    assert mi.hotelling_test(x, 0.1).pvalue == pytest.approx(stats.ttest_1samp(x, 0.1).pvalue)
    assert mi.sign_test(x, method="exact").pvalue == pytest.approx(
        stats.binomtest(int(sum(x > 0)), 14).pvalue
    )


@pytest.mark.parametrize("method", ["asymptotic", "permutation", "moments", "auto"])
def test_every_method_uses_the_signed_rank_shape(method):
    result = mi.signed_rank_test(BLOCKS["aerobic"][0], method=method, n_resamples=9)
    assert result.statistic == pytest.approx(10.3502, abs=5e-5)


@pytest.mark.parametrize("key", ONE_SAMPLE)
@pytest.mark.parametrize("distance", [1e3, 1e8])
def test_a_centre_far_from_the_data(key, distance):
    x = heavy(0, 30, 2) + distance
    assert ONE_SAMPLE[key](x).pvalue < 1e-5
    assert mi.hotelling_test(x).statistic == pytest.approx(hotelling(x), rel=1e-6)


def test_rounding_does_not_move_a_row_off_the_centre():
    x = np.array([0.1 + 0.2, 0.1 + 0.2, 0.5, 0.6, 0.7, 0.1])
    assert mi.sign_test(x, 0.3).statistic == pytest.approx((3 - 1) ** 2 / 4)


def test_hotelling_s_curve_follows_its_flips():
    x = heavy(0, 16, 2, df=30) + 0.4
    curve, exact = (mi.hotelling_test(x, method=method) for method in ("moments", "exact"))
    assert curve.pvalue == pytest.approx(exact.pvalue, rel=0.15)
    assert np.mean(exact.null_distribution > curve.critical_value(0.05)) == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("mu", [[0], [0, 0, 0], [0, np.nan], "ab", 0])
def test_a_bad_centre(mu):
    with pytest.raises(mi.InputError, match="mu"):
        mi.sign_test(heavy(0, 20, 2), mu)
