"""Rank constants, slopes and spreads, against integrals of the definitions that share no code with ours."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from multindep_nb.core.errors import ConvergenceError, InputError, LimitError
from multindep_nb.efficiency import constants
from multindep_nb.efficiency.distributions import ContaminatedNormal, Normal, StudentT


def normal_rank_length(r, k):
    """The length of E S(x - g) at |x| = r: the derivative of the mean of a noncentral chi."""
    return r * special.poch(k / 2, 0.5) * 2**0.5 / k * special.hyp1f1(0.5, k / 2 + 1, -(r**2) / 2)


@pytest.mark.parametrize("k", [2, 3, 10, 21, 200])
@pytest.mark.parametrize(("eps", "scale"), [(0, 1), (0.1, 6), (0.3, 40)])
def test_rank_constant_of_the_contaminated_normal(eps, scale, k):
    def square(r):
        return ((1 - eps) * normal_rank_length(r, k) + eps * normal_rank_length(r / scale, k)) ** 2

    def integrand(t):
        return stats.chi.pdf(t, k) * ((1 - eps) * square(t) + eps * square(scale * t))

    expected = integrate.fixed_quad(integrand, 0, k**0.5 + 8, n=600)[0]
    assert constants.rank_constant(ContaminatedNormal(eps, scale), k) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("df", "k"), [(1, 2), (5, 10)])
def test_rank_constant_of_the_t(df, k):
    nodes, weights = np.polynomial.legendre.leggauss(200)
    u, weights = (nodes + 1) / 2, weights / 2
    radii, scales = np.sqrt(k * stats.f.ppf(u, k, df)), np.sqrt(df / stats.chi2.ppf(u, df))
    expected = weights @ (normal_rank_length(radii[:, None] / scales, k) @ weights) ** 2
    assert constants.rank_constant(StudentT(df), k) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "dist", [Normal(), StudentT(0.5), StudentT(3), ContaminatedNormal(0.5, 1e4)], ids=repr
)
def test_rank_constant_on_a_line(dist):
    assert constants.rank_constant(dist, 1) == pytest.approx(1 / 3, abs=1e-7)


def gains_by_quad(k, score, cdf, pdf, psi):
    def mean(function):
        def integrand(t):
            r = np.exp(t)
            return function(score(min(cdf(r), 1 - 1e-15)), r) * pdf(r) * r

        return integrate.quad(integrand, -20, 25, points=[-3, 0, 1, 2, 3, 5], limit=200)[0]

    return np.array([mean(lambda a, r: a * psi(r)), mean(lambda a, r: a * r)]) / np.sqrt(
        k * mean(lambda a, r: a * a)
    )


def t_law(df, k):
    return (
        lambda r: special.fdtr(k, df, r * r / k),
        lambda r: (
            2
            * (r * r / df) ** (k / 2)
            * (1 + r * r / df) ** (-(k + df) / 2)
            / r
            / special.beta(k / 2, df / 2)
        ),
        lambda r: (k + df) * r / (df + r * r),
    )


def contaminated_law(eps, c, k):
    def chi(r):
        return np.exp((k - 1) * np.log(r) - r * r / 2 - (k / 2 - 1) * np.log(2) - special.gammaln(k / 2))

    def psi(r):
        wide = special.expit(np.log(eps / (1 - eps)) - k * np.log(c) + r * r * (1 - c**-2.0) / 2)
        return r * (1 - wide + wide / c**2)

    return (
        lambda r: (1 - eps) * special.chdtr(k, r * r) + eps * special.chdtr(k, (r / c) ** 2),
        lambda r: (1 - eps) * chi(r) + eps * chi(r / c) / c,
        psi,
    )


@pytest.mark.parametrize("k", [1, 2, 10])
@pytest.mark.parametrize(
    ("dist", "law"),
    [
        (StudentT(2.5), lambda k: t_law(2.5, k)),
        (StudentT(5), lambda k: t_law(5, k)),
        (ContaminatedNormal(0.1, 3), lambda k: contaminated_law(0.1, 3, k)),
        (ContaminatedNormal(0.1, 6), lambda k: contaminated_law(0.1, 6, k)),
    ],
)
def test_rank_scores_against_adaptive_quadrature(dist, law, k):
    wilcoxon = gains_by_quad(k, lambda u: u, *law(k))
    normal = gains_by_quad(k, lambda u: np.sqrt(2 * special.gammaincinv(k / 2, u)), *law(k))
    assert constants.wilcoxon_gains(dist, k) == pytest.approx(wilcoxon, rel=2e-6)
    assert constants.van_der_waerden_gains(dist, k) == pytest.approx(normal, rel=2e-6)
    assert constants.sign_gains(dist, k) == pytest.approx(gains_by_quad(k, lambda u: 1, *law(k)), rel=2e-6)


def test_a_score_with_a_corner():
    def huber(u):
        return np.minimum(u, 0.7)

    expected = gains_by_quad(3, huber, *t_law(5, 3))
    assert constants.score_gains(StudentT(5), 3, huber) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize(
    ("score", "error", "message"),
    [
        (lambda u: 1 / (1 - u), InputError, "grows too fast"),
        (lambda u: u**-0.5, InputError, "grows too fast"),
        (lambda u: 0 * u, InputError, "zero everywhere"),
        (lambda u: u[:3], InputError, "one finite number"),
        (lambda u: u * np.nan, InputError, "one finite number"),
        (lambda u: u > 0.5, ConvergenceError, "jump"),
    ],
)
def test_unusable_scores(score, error, message):
    with pytest.raises(error, match=message):
        constants.score_gains(Normal(), 2, score)


def test_bad_input():
    with pytest.raises(InputError, match="dist must be"):
        constants.rank_constant(Normal, 2)
    with pytest.raises(InputError, match="k must be"):
        constants.rank_constant(Normal(), 0)
    with pytest.raises(LimitError, match="up to 1000"):
        constants.rank_constant(Normal(), 1001)
