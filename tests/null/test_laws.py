import mpmath
import numpy as np
import pytest
from cases import related
from scipy import stats

import multindep_nb as mi
from multindep_nb.null.weighted_chi_square import WeightedChiSquare


def test_the_chi_square_p_value_is_accurate_far_into_the_tail():
    statistic, pvalue = mi.quadrant_test(*related(0, 3000, 3, 3))
    expected = float(mpmath.gammainc(4.5, statistic / 2, regularized=True))
    assert 0 < expected < 1e-100 and pvalue == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("df", [1, 2, 9, 300])
@pytest.mark.parametrize("shift", [0, 0.5, 40])
def test_equal_weights_give_scipy_s_laws(df, shift):
    law, known = (
        WeightedChiSquare([2.5] * df, [shift / df] * df),
        stats.ncx2(df, shift) if shift else stats.chi2(df),
    )
    for tail in (0.999, 0.7, 0.3, 0.05, 1e-6, 1e-12, 1e-40):
        assert law.sf(2.5 * known.isf(tail)) == pytest.approx(tail, rel=1e-6, abs=0)
    assert law.isf(0.01) == pytest.approx(2.5 * known.isf(0.01))


@pytest.mark.parametrize("weights", [[1, 0.5, 0.1], [3, 1e-3, 1e-7], [1, 0.99, 0.98, 0.2]])
def test_unequal_weights_against_a_sum_of_exponentials(weights):
    def tail(t):  # two chi-squares of one weight make an exponential
        with mpmath.workdps(50):
            w = [mpmath.mpf(v) for v in weights]
            return float(
                sum(mpmath.exp(-t / (2 * a)) * mpmath.fprod(a / (a - b) for b in w if b != a) for a in w)
            )

    law = WeightedChiSquare(np.repeat(weights, 2))
    for t in (1e-3, 0.5, 3, 20, 60, 170, 900):
        assert law.sf(t) == pytest.approx(tail(t), rel=1e-7, abs=0)


def test_the_tail_falls_from_one_to_zero_and_is_never_negative():
    law = WeightedChiSquare([1, 0.3, 0.01], [0, 2, 50])
    tails = np.array([law.sf(t) for t in [-1, 0, *np.geomspace(1e-12, 1e6, 200), np.inf]])
    assert tails[0] == 1 and tails[-1] == 0 and (np.diff(tails) <= 1e-12).all() and (tails >= 0).all()
