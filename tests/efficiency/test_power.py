"""Limiting power and sample size, against textbook formulas and against the real tests."""

import math

import numpy as np
import pytest
from scipy import stats

from multindep_nb.core.errors import InputError
from multindep_nb.core.names import TITLES
from multindep_nb.efficiency.distributions import ContaminatedNormal, Normal, StudentT
from multindep_nb.efficiency.noncentrality import SLOPES
from multindep_nb.efficiency.power import limiting_power, sample_size
from multindep_nb.efficiency.simulation import simulate_power

CORRELATED = {"scatter_x": [[1, 0.8], [0.8, 1]], "scatter_y": [[4, 1.2, 0], [1.2, 1, -0.3], [0, -0.3, 1]]}
SIX = [f"{matrix}_{measure}" for matrix in ("spearman", "kendall") for measure in ("rv", "sl", "cn")]


def two_sided(shift, alpha):
    return stats.norm.sf(stats.norm.isf(alpha / 2) - shift) + stats.norm.sf(stats.norm.isf(alpha / 2) + shift)


def test_one_column_gives_the_z_test():
    deltas = np.array([[0, 0.5], [-1, 2]])
    assert limiting_power("hotelling", Normal(), 1, delta=deltas) == pytest.approx(two_sided(deltas, 0.05))
    found = limiting_power("wilks", StudentT(6), 1, 1, delta=deltas, alpha=0.01)
    assert found == pytest.approx(two_sided(2 * deltas, 0.01))
    assert limiting_power("kendall_rv", Normal(), 1, 1, delta=1) == pytest.approx(two_sided(6 / np.pi, 0.05))


def test_several_groups_give_the_limit_of_anova():
    exact = stats.ncf.sf(stats.f.isf(0.05, 3, 1e6), 3, 1e6, 9)
    assert limiting_power("manova", Normal(), 1, delta=3, n_groups=4) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("test", [test for test in TITLES if test != "rank_score"])
def test_every_curve_rises_from_the_level_to_one(test):
    model = {} if test in SLOPES else {"q": 3, **CORRELATED}
    curve = limiting_power(
        test, ContaminatedNormal(0.1, 3), 2, delta=[0, 0.3, 1, 1e3, 1e200], alpha=0.1, **model
    )
    assert curve[0] == pytest.approx(0.1) and curve[0] < curve[1] < curve[2] < 1
    assert curve[3:] == pytest.approx(1)


@pytest.mark.parametrize("test", ["spearman", "kendall_sl"])
def test_the_sample_size_is_the_first_that_is_enough(test):
    model = {"test": test, "dist": StudentT(5), "p": 2, "q": 3, "alpha": 0.01, **CORRELATED}
    n = sample_size(**model, effect=0.03, power=0.9)
    below, enough = limiting_power(**model, delta=0.03 * np.sqrt([n - 1, n]))
    assert below < 0.9 <= enough


def test_the_textbook_sample_size():
    expected = math.ceil((stats.norm.isf(0.025) + stats.norm.ppf(0.9)) ** 2 / 0.1**2)
    assert sample_size("hotelling", Normal(), 1, effect=-0.1, power=0.9) == expected


def test_the_sample_size_for_several_groups_counts_their_degrees_of_freedom():
    n = sample_size("manova", Normal(), 2, effect=0.1, n_groups=4)
    below, enough = stats.ncx2.sf(stats.chi2.isf(0.05, 6), 6, 0.1**2 * np.array([n - 1, n]))
    assert below < 0.8 <= enough


def test_a_small_answer_comes_with_a_warning():
    with pytest.warns(UserWarning, match="simulate_power"):
        assert sample_size("sign", Normal(), 3, effect=50) == 5


def assert_the_limit_holds(tests, n, delta, count, **model):
    effect = delta / n**0.5
    if "q" in model:  # mixing shrinks each block by 1 - effect, which the limit ignores
        effect /= 1 + effect
    table = simulate_power(tests, **model, n=n, effect=effect, n_replications=count, rng=1, progress=False)
    limits = np.array([limiting_power(test, **model, delta=delta) for test in tests])
    assert not table["n_failed"].any() and limits.min() > 0.1 and limits.max() < 0.9
    assert (abs(table["power"] - limits) < 3 * np.sqrt(limits * (1 - limits) / count)).all()


def test_the_limits_of_the_affine_invariant_tests_by_simulation():
    tests = ["wilks", "quadrant", "wilcoxon", "van_der_waerden", "spearman", "kendall"]
    leaks = {"m1": [[1, 0, -1], [0, 2, 0]], "m2": [[0, 1], [0.5, 0], [0, 0]], "scatter_y": 2}
    assert_the_limit_holds(
        tests, 400, 0.5, 400, dist=(ContaminatedNormal(0.1, 3), StudentT(8)), p=2, q=3, **leaks
    )


def test_the_limits_of_the_tests_that_rank_each_column_by_simulation():
    leak = [[1, 0, 0], [-1, 0, 0]]  # across the main axis of x, where the six differ most
    assert_the_limit_holds(
        [*SIX, "puri_sen"], 1000, 0.65, 300, dist=StudentT(8), p=2, q=3, m1=leak, **CORRELATED
    )


@pytest.mark.parametrize(
    ("tests", "n_groups"), [(["hotelling", "sign", "signed_rank"], None), (["manova", "mood", "kruskal"], 3)]
)
def test_the_limits_of_the_location_tests_by_simulation(tests, n_groups):
    assert_the_limit_holds(tests, 200, 3, 400, dist=ContaminatedNormal(0.1, 3), p=2, n_groups=n_groups)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: limiting_power("wilks", StudentT(4), 2, 2, delta=1), "df > 4"),
        (lambda: limiting_power("wilks", Normal(), 2, 2, delta=np.nan), "delta must hold finite"),
        (lambda: limiting_power("wilks", Normal(), 2, 2, delta=1, alpha=5), "alpha must be"),
        (lambda: limiting_power("wilks", Normal(), 2, 2, delta=1, n_groups=3), "n_groups= goes with"),
        (lambda: limiting_power("mood", Normal(), 2, delta=1, n_groups=1), "n_groups must be"),
        (lambda: sample_size("wilks", Normal(), 2, 2, effect=0), "no sample is large enough"),
        (lambda: sample_size("wilks", Normal(), 1, 1, effect=0.1, m2=-1), "no sample is large enough"),
        (lambda: sample_size("wilks", Normal(), 2, 2, effect=0.5), "below 0.5"),
        (lambda: sample_size("wilks", Normal(), 2, 2, effect=0.1, power=0.05), "above alpha"),
        (lambda: sample_size("wilks", Normal(), 2, 2, effect=0.1, power=80), "power must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
