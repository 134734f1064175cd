import itertools

import numpy as np
import plain
import pytest
from cases import related

import multindep_nb as mi
from multindep_nb.estimators import interdirections


def by_definition(c_x, c_y, df):
    n = len(c_x)
    c_squared = np.einsum("ijik->", c_x) * np.einsum("ijik->", c_y) / n**6
    return {
        "kendall": n * df * np.einsum("ijab,ijab->", c_x, c_y) / n**4 / (4 * c_squared),
        "spearman": n * df * np.einsum("ijab,ikac->", c_x, c_y) / n**6 / c_squared,
    }


@pytest.mark.parametrize(("n", "p", "q"), [(7, 1, 2), (13, 2, 2), (8, 3, 2), (8, 4, 1)])
@pytest.mark.parametrize("coarse", [False, True])
def test_a_brute_force_count(n, p, q, coarse):
    x, y = related(n, n, p, q)
    if coarse:  # parallel differences, points on hyperplanes, and a repeated row
        x, y = np.round(2 * x), np.round(2 * y)
        y[0] = y[1]
    expected = by_definition(plain.difference_cosines(x), plain.difference_cosines(y), p * q)
    for kind, value in expected.items():
        assert mi.interdirection_test(0.1 * x + 0.7, y, kind=kind).statistic == pytest.approx(
            value, rel=1e-10
        )


@pytest.mark.parametrize(("n", "p", "q"), [(12, 2, 3), (11, 1, 4), (70, 2, 2)])
@pytest.mark.parametrize("center", ["hettmansperger_randles", "oja"])
def test_a_brute_force_count_about_a_median(n, p, q, center):
    x, y = related(n, n, p, q)
    median = mi.oja_median if center == "oja" else lambda block: mi.hettmansperger_randles(block).location
    c_x, c_y = (plain.interdirection_cosines(b - median(b), [(i,) for i in range(n)]) for b in (x, y))
    found = mi.interdirection_test(x, y, kind="quadrant", center=center).statistic
    assert found == pytest.approx(n * p * q * np.mean(c_x * c_y), rel=1e-10)


@pytest.mark.parametrize("kind", ["kendall", "spearman"])
def test_the_exact_distribution_moves_subjects(kind):
    x, y = related(0, 6, 2, 2)
    c_x, c_y = plain.difference_cosines(x), plain.difference_cosines(y)
    expected = [
        by_definition(c_x, c_y[np.ix_(o, o, o, o)], 4)[kind] for o in itertools.permutations(range(6))
    ]
    assert mi.interdirection_test(x, y, kind=kind, method="exact").null_distribution == pytest.approx(
        expected
    )


def test_sampled_hyperplanes_are_reproducible_close_and_announced(monkeypatch):
    x, y = related(0, 18, 3, 2)
    sampled = mi.interdirection_test(x, y)
    assert sampled.statistic == mi.interdirection_test(x, y, rng=1).statistic
    assert "of x use a fixed random sample of 5,000" in sampled.notes[0]
    monkeypatch.setattr(interdirections, "MAX_HYPERPLANES", 20_000)
    complete = mi.interdirection_test(x, y)
    assert "hyperplanes" not in " ".join(complete.notes)
    assert sampled.statistic == pytest.approx(complete.statistic, rel=0.02)


@pytest.mark.parametrize("kind", ["kendall", "spearman", "quadrant"])
def test_the_gap_to_the_spatial_statistic_closes(kind):
    def gap(n):
        pairs = np.random.default_rng(n).normal(size=(12, 2, n, 2))
        twin = getattr(mi, f"{kind}_test")
        return np.mean(
            [abs(mi.interdirection_test(*xy, kind=kind).statistic - twin(*xy).statistic) for xy in pairs]
        )

    assert gap(400 if kind == "quadrant" else 40) < gap(10) / 2


@pytest.mark.parametrize(
    ("n", "p", "options", "message"),
    [
        (101, 2, {}, "limit of 100; spearman_test"),
        (2001, 2, {"kind": "quadrant"}, "limit of 2,000; quadrant_test"),
        (6, 3, {}, "at least 7"),
        (15, 11, {}, "too few distinct rows"),
        (20, 2, {"center": "oja"}, "needs no centre"),
    ],
)
def test_refusals(n, p, options, message):
    with pytest.raises(mi.InputError, match=message):
        mi.interdirection_test(*related(0, n, p, 2), **options)
