"""The scale mixtures, against scipy and the papers' closed forms."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import gamma

from multindep_nb.core.errors import ConvergenceError, InputError, LimitError
from multindep_nb.efficiency.are import are, location_are
from multindep_nb.efficiency.distributions import ContaminatedNormal, Normal, ScaleMixture, StudentT


class Mixture(ScaleMixture):
    def __init__(self, law):
        self.law = law

    def mixing_law(self):
        return self.law


RADII = np.array([0, 1e-6, 0.3, 1, 2.5, 8, 100])


@pytest.mark.parametrize("df", [0.5, 1, 3, 40])
@pytest.mark.parametrize("k", [1, 2, 10])
def test_radial_law_of_the_t(df, k):
    dist, r = StudentT(df), RADII[1:]
    assert dist.radial_cdf(r, k) == pytest.approx(stats.f.cdf(r**2 / k, k, df), rel=1e-6, abs=0)
    assert dist.radial_pdf(r, k) == pytest.approx(stats.f.pdf(r**2 / k, k, df) * 2 * r / k, rel=1e-6, abs=0)
    assert dist.location_score(RADII, k) == pytest.approx((k + df) * RADII / (df + RADII**2), rel=1e-6)


def test_radial_law_of_the_contaminated_normal():
    dist, k, r = ContaminatedNormal(0.1, 6), 3, RADII
    assert dist.radial_cdf(r, k) == pytest.approx(0.9 * stats.chi.cdf(r, k) + 0.1 * stats.chi.cdf(r / 6, k))
    narrow, wide = 0.9 * np.exp(-(r**2) / 2), 0.1 * 6.0**-k * np.exp(-(r**2) / 72)
    assert dist.location_score(r, k) == pytest.approx(r * (narrow + wide / 36) / (narrow + wide))


def test_radial_functions_keep_the_shape_and_survive_underflow():
    assert Normal().radial_cdf(np.ones((2, 3)), 2).shape == (2, 3)
    assert isinstance(Normal().radial_pdf(1, 2), float)
    assert Normal().location_score(1e4, 2) == 1e4
    assert Normal().radial_pdf(0, 1) == pytest.approx(2 * stats.norm.pdf(0))


@pytest.mark.parametrize("k", [2, 5])
def test_distance_moments_are_the_papers_closed_forms(k):
    up, down = 2 * gamma((k + 1) / 2) / gamma(k / 2), gamma((k - 1) / 2) / (2 * gamma(k / 2))
    for v in 1.5, 3, 10:  # the paper's t is standardized: ours has v where it has v - 2
        mean = up / 2 * v**0.5 * gamma(v - 0.5) * gamma((v - 1) / 2) ** 2 / gamma(v / 2) ** 2 / gamma(v - 1)
        inverse = (
            2 * down * gamma(v + 0.5) * gamma((v + 1) / 2) ** 2 / v**0.5 / gamma(v / 2) ** 2 / gamma(v + 1)
        )
        assert StudentT(v).distance_moment(1, k) == pytest.approx(mean, rel=1e-7)
        assert StudentT(v).distance_moment(-1, k) == pytest.approx(inverse, rel=1e-7)
    dist = ContaminatedNormal(0.1, 3)
    assert dist.distance_moment(1, k) == pytest.approx(up * (0.81 + 0.09 * 20**0.5 + 0.03))
    assert dist.distance_moment(-1, k) == pytest.approx(down * (0.81 + 0.18 * 0.2**0.5 + 0.01 / 3))


def test_moments_that_do_not_exist_are_infinite():
    for dist in StudentT(4), Mixture(stats.invgamma(2, scale=2)):
        assert dist.scale_moment(2) == pytest.approx(2)
        assert dist.scale_moment(4) == dist.radius_moment(5, 2) == dist.distance_moment(4, 2) == math.inf
    assert Normal().radius_moment(-1, 1) == Normal().distance_moment(-2, 2) == math.inf
    assert Mixture(stats.pareto(0.5)).scale_moment(4) == math.inf
    with pytest.raises(ConvergenceError, match="too nearly"):
        Mixture(stats.invgamma(2.01)).scale_moment(4)


@pytest.mark.parametrize(
    "dist",
    [Normal(), StudentT(0.7), StudentT(5), ContaminatedNormal(0.2, 4), Mixture(stats.expon())],
    ids=repr,
)
def test_samples_follow_the_radial_law(dist):
    x = dist.sample(2000, 3, rng=1)
    assert x.shape == (2000, 3)
    assert stats.kstest(dist.radial_cdf(np.linalg.norm(x, axis=1), 3), "uniform").pvalue > 0.01
    assert np.array_equal(x, pickle.loads(pickle.dumps(dist)).sample(2000, 3, rng=1))


@pytest.mark.parametrize(
    "law",
    [stats.expon(), stats.uniform(1, 8), stats.lognorm(1), stats.pareto(3), stats.beta(2, 3), stats.gamma(3)],
    ids=lambda law: law.dist.name,
)
def test_a_users_mixture(law):
    dist = Mixture(law)
    assert dist.scale_moment(2) == pytest.approx(law.mean(), rel=1e-6)
    at_zero = integrate.quad(lambda v: law.pdf(v) / np.sqrt(2 * np.pi * v), *law.support())[0]
    assert location_are("sign", dist, 1) == pytest.approx(4 * law.mean() * at_zero**2, rel=1e-6)
    by_integral = are("rank_score", dist, 1, 4, score=np.ones_like)
    assert by_integral == pytest.approx(are("quadrant", dist, 1, 4), rel=1e-5)


def test_special_cases_are_the_normal():
    for dist in StudentT(math.inf), StudentT(1e9), ContaminatedNormal(0, 5), ContaminatedNormal(1, 5):
        for test in "spearman", "wilcoxon":
            assert are(test, dist, 2, 3) == pytest.approx(are(test, Normal(), 2, 3), rel=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: StudentT(0), "above 0"),
        (lambda: StudentT(math.nan), "df must be"),
        (lambda: StudentT("5"), "df must be"),
        (lambda: ContaminatedNormal(10, 3), "eps must be"),
        (lambda: ContaminatedNormal(0.1, 0), "scale must be"),
        (lambda: Normal().sample(0, 2), "n must be"),
        (lambda: Normal().sample(5, 2.0), "k must be"),
        (lambda: Normal().radial_cdf(-1, 2), "radii"),
        (lambda: Normal().radial_cdf([1, math.nan], 2), "finite"),
        (lambda: Mixture([(1, 0.5), (2, 0.4)]).sample(5, 2), "total of 1"),
        (lambda: Mixture([(-1, 1)]).scale_moment(1), "must lie between"),
        (lambda: Mixture(stats.norm()).sample(5, 2), "never negative"),
        (lambda: Mixture(stats.gamma(-1)).scale_moment(1), "must be valid"),
        (lambda: Mixture(stats.poisson(2)).scale_moment(1), "frozen continuous"),
        (lambda: Mixture(stats.expon).scale_moment(1), "frozen continuous"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_tails_past_floating_point_are_refused():
    with pytest.raises(LimitError):
        StudentT(0.001).sample(100, 2, rng=0)
    with pytest.raises(LimitError):
        StudentT(0.001).radial_cdf(1, 2)
