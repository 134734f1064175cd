"""Noncentralities and efficiencies, against the papers' theorems and the classical univariate results."""

import numpy as np
import pytest
from scipy import integrate, stats

from multindep_nb.core.errors import InputError
from multindep_nb.core.names import TITLES
from multindep_nb.efficiency.are import are, location_are
from multindep_nb.efficiency.constants import rank_constant
from multindep_nb.efficiency.distributions import ContaminatedNormal, Normal, ScaleMixture, StudentT
from multindep_nb.efficiency.noncentrality import SLOPES, noncentrality

M1, M2 = np.array([[1, -2, 0.5], [0, 1, 3]]), np.array([[0.3, 1], [2, 0], [-1, 1]])
PAIR = (StudentT(5), ContaminatedNormal(0.1, 3))


class Laplace(ScaleMixture):
    def mixing_law(self):
        return stats.expon()


def test_theorem_3_for_unlike_blocks():
    (f, g), p, q = PAIR, 2, 3
    d1 = (p - 1) * g.distance_moment(1, q) * f.distance_moment(-1, p)
    d2 = (q - 1) * f.distance_moment(1, p) * g.distance_moment(-1, q)
    ranks = np.sum((d1 * M1 + d2 * M2.T) ** 2) / (4 * p * q * rank_constant(f, p) * rank_constant(g, q))
    c1 = (p - 1) * g.radius_moment(1, q) * f.radius_moment(-1, p)
    c2 = (q - 1) * f.radius_moment(1, p) * g.radius_moment(-1, q)
    signs = np.sum((c1 * M1 + c2 * M2.T) ** 2) / (p * q)
    for test, expected in {"spearman": ranks, "kendall": ranks, "quadrant": signs}.items():
        for key in test, f"interdirection_{test}":
            assert noncentrality(key, PAIR, p, q, delta=0.7, m1=M1, m2=M2) == pytest.approx(0.49 * expected)


def test_wilks_is_the_limit_of_the_exact_canonical_correlations():
    scatter_x, scatter_y, effect = np.array([[2, 1], [1, 3]]), 0.2 * np.eye(3) + 0.5, 1e-7
    mix = np.block([[(1 - effect) * np.eye(2), effect * M1], [effect * M2, (1 - effect) * np.eye(3)]])
    before = np.block([[5 / 3 * scatter_x, np.zeros((2, 3))], [np.zeros((3, 2)), 1.8 * scatter_y]])
    s = mix @ before @ mix.T
    expected = (
        np.trace(np.linalg.solve(s[:2, :2], s[:2, 2:]) @ np.linalg.solve(s[2:, 2:], s[2:, :2])) / effect**2
    )
    for test in "wilks", "pillai":
        found = noncentrality(test, PAIR, 2, 3, m1=M1, m2=M2, scatter_x=scatter_x, scatter_y=scatter_y)
        assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("dist", "law"),
    [(Normal(), stats.norm), (StudentT(5), stats.t(5)), (Laplace(), stats.laplace(scale=0.5**0.5))],
)
def test_one_column_gives_the_classical_efficiencies(dist, law):
    def twice(function):
        return 2 * integrate.quad(function, 0, np.inf)[0]

    peak, overlap = law.pdf(0), twice(lambda x: law.pdf(x) ** 2)
    mean_size, gini = twice(lambda x: x * law.pdf(x)), twice(lambda x: x * (2 * law.cdf(x) - 1) * law.pdf(x))
    assert location_are("sign", dist, 1) == pytest.approx(4 * law.var() * peak**2, rel=1e-6)
    assert location_are("signed_rank", dist, 1) == pytest.approx(12 * law.var() * overlap**2, rel=1e-6)
    assert are("quadrant", dist, 1, 1) == pytest.approx((2 * peak * mean_size) ** 2, rel=1e-6)
    for test in "spearman", "kendall", "wilcoxon", "puri_sen", "kendall_rv":
        assert are(test, dist, 1, 1) == pytest.approx((6 * overlap * gini) ** 2, rel=1e-5)


def test_units_do_not_matter():
    a, b = np.array([[1e3, 0], [5, 1e-2]]), np.array([[1, 0, 0], [2, 1, 0], [0, -1, 4]])
    moved = {"m1": a @ M1 @ np.linalg.inv(b), "m2": b @ M2 @ np.linalg.inv(a)}
    found = are("spearman", PAIR, 2, 3, scatter_x=a @ a.T, scatter_y=b @ b.T, **moved)
    assert found == pytest.approx(are("spearman", PAIR, 2, 3, m1=M1, m2=M2))


def test_swapping_the_blocks():
    swapped = are("wilcoxon", PAIR[::-1], 3, 2, m1=M2, m2=M1)
    assert swapped == pytest.approx(are("wilcoxon", PAIR, 2, 3, m1=M1, m2=M2))


def test_a_users_scores():
    assert are("rank_score", PAIR, 2, 3, score=lambda u: 7 * u) == pytest.approx(are("wilcoxon", PAIR, 2, 3))
    normal_scores = (stats.chi(2).ppf, stats.chi(3).ppf)
    assert are("rank_score", PAIR, 2, 3, score=normal_scores) == pytest.approx(
        are("van_der_waerden", PAIR, 2, 3)
    )


def test_several_samples_share_the_one_sample_efficiencies():
    for one, several in ("hotelling", "manova"), ("sign", "mood"), ("signed_rank", "kruskal"):
        assert location_are(several, StudentT(3), 4) == location_are(one, StudentT(3), 4)


@pytest.mark.parametrize("test", [test for test in TITLES if test != "rank_score"])
def test_every_key_is_at_best_as_good_as_normal_theory_at_the_normal(test):
    value = location_are(test, Normal(), 2) if test in SLOPES else are(test, Normal(), 2, 3)
    assert 0.6 < value < 1 + 1e-6


def test_leaks_that_cancel_give_exactly_zero():
    assert noncentrality("van_der_waerden", Normal(), 2, 3, m1=M1, m2=-M1.T) == 0


def test_signs_and_ranks_reach_heavier_tails_than_normal_theory():
    assert noncentrality("sign", StudentT(1), 1) == pytest.approx((2 * stats.cauchy.pdf(0)) ** 2)
    assert noncentrality("signed_rank", StudentT(1), 1) == pytest.approx(3 / np.pi**2)
    assert noncentrality("quadrant", StudentT(3), 1, 1) == pytest.approx(4 * (8 / np.pi**2) ** 2)


class Spiked(ScaleMixture):
    def mixing_law(self):
        return stats.gamma(0.4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: are("spearman", StudentT(4), 2, 2), "Wilks has no dependable limit.*df > 4"),
        (lambda: are("spearman", (Normal(), StudentT(3)), 2, 2), "df > 4"),
        (lambda: noncentrality("spearman", StudentT(2), 2, 2), "df > 2"),
        (lambda: location_are("sign", StudentT(2), 2), "Hotelling has no limit"),
        (lambda: location_are("sign", Spiked(), 2), "Fisher information"),
        (lambda: location_are("spearman", Normal(), 2), "test must be one of"),
        (lambda: location_are("sign", PAIR, 2), "dist must be"),
        (lambda: are("sign", Normal(), 2, 2), "use location_are"),
        (lambda: are("pearson", Normal(), 2, 2), "test must be one of"),
        (lambda: are("kendall", "normal", 2, 2), "dist must be"),
        (lambda: are("kendall", (Normal(),) * 3, 2, 2), "or a pair"),
        (lambda: are("kendall", Normal(), 0, 2), "p must be"),
        (lambda: are("kendall", Normal(), 2, 3, m1=M2), "m1 must be a 2 x 3"),
        (lambda: are("kendall", Normal(), 2, 3, m2=M2 * np.nan), "m2 must hold finite"),
        (lambda: are("kendall", Normal(), 2, 2, m1=[[1, 2], [3]]), "different lengths"),
        (lambda: are("kendall", Normal(), 2, 3, m1=M1, m2=-M1.T), "uncorrelated"),
        (lambda: are("kendall", Normal(), 2, 2, scatter_x=[[1, 1], [1, 1]]), "positive definite"),
        (lambda: are("kendall", Normal(), 2, 2, scatter_x=[[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: are("kendall", Normal(), 2, 2, scatter_y=-1), "positive number"),
        (lambda: are("kendall", Normal(), 2, 2, score=np.sqrt), "goes with"),
        (lambda: are("rank_score", Normal(), 2, 2), "needs score="),
        (lambda: are("kendall_rv", Normal(), 2, 2, scatter_x=[[1, 0.5], [0.5, 1]]), "weighted sum"),
        (lambda: noncentrality("kendall", Normal(), 2), "give q"),
        (lambda: noncentrality("sign", Normal(), 2, 2), "q does not apply"),
        (lambda: noncentrality("sign", Normal(), 2, scatter_x=2), "scatter_x does not apply"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
