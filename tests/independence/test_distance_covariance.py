import itertools

import numpy as np
import pandas as pd
import pytest
from cases import BLOCKS, heavy, mixing_matrix, related
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

import multindep_nb as mi

SKULLS = mi.datasets.skulls()
TRACK, FIELD = BLOCKS["heptathlon"][0], BLOCKS["heptathlon"][1].iloc[:, :3]
DATA = BLOCKS | {"heptathlon": (TRACK, FIELD), "skulls": (SKULLS[["mb", "bh"]], SKULLS[["bl", "nh"]])}


# From dcov.test and dcor of R's energy 1.7-11, the last with 99,999 permutations.
@pytest.mark.parametrize(
    ("name", "statistic", "correlation", "pvalue"),
    [
        ("aerobic", 20.918342, 0.80803879, 0.00239),
        ("frets", 688.18224, 0.75693889, 0.00002),
        ("heptathlon", 35.131169, 0.57043825, 0.00853),
        ("skulls", 153.58731, 0.30735147, 0.00039),
    ],
)
def test_r(name, statistic, correlation, pvalue):
    result = mi.distance_covariance_test(*DATA[name], rng=0)
    assert (result.statistic, result.effect_size) == pytest.approx((statistic, correlation), rel=1e-7)
    assert result.pvalue == pytest.approx(pvalue, abs=4 * (pvalue / 9999) ** 0.5 + 1e-4)


def test_r_on_the_ranks_of_spatialnp():
    result = mi.distance_covariance_test(TRACK.drop(11), FIELD.drop(11), score="rank", method="moments")
    assert (result.statistic, result.effect_size) == pytest.approx((1.1343215, 0.7036573), rel=1e-6)


def test_the_exact_law_and_its_moments_are_those_of_the_definition():
    x, y = related(0, 6, 2, 2)
    centre = np.eye(6) - 1 / 6
    a, b = (centre @ cdist(v, v) @ centre for v in (x, y))
    values = np.array([np.sum(a * b[np.ix_(o, o)]) / 6 for o in itertools.permutations(range(6))])
    exact = mi.distance_covariance_test(x, y)
    assert exact.method == "exact" and np.sort(exact.null_distribution) == pytest.approx(np.sort(values))
    curve = mi.distance_covariance_test(x, y, method="asymptotic")
    law, unit = curve._law.law, curve._law.scale
    moments = values.mean(), values.var(), np.mean((values - values.mean()) ** 3)
    assert curve.method == "moments"
    assert (law.mean * unit, law.variance * unit**2, law.third * unit**3) == pytest.approx(moments)


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(-100, 100))
def test_units_and_coordinates(seed, power):
    x, y = related(seed, 15, 2, 2)
    for method in ("permutation", "moments"):
        first, second = (
            mi.distance_covariance_test(x * unit, y * unit, method=method, n_resamples=99, rng=0)
            for unit in (1, 10.0**power)
        )
        assert first.pvalue == pytest.approx(second.pvalue)
    ranked = [
        mi.distance_covariance_test(v, y, score="rank", method="moments").statistic
        for v in (x, x @ mixing_matrix(seed, 2) + 3)
    ]
    assert ranked[0] == pytest.approx(ranked[1], rel=1e-6)


def test_a_matrix_gives_what_its_metric_gives_and_loses_the_rows_of_missing_labels():
    counts, y = np.random.default_rng(0).poisson(3, (20, 5)), heavy(0, 20, 2)
    strata = [None, *np.arange(19) % 2]
    options = {"strata": strata, "nan_policy": "omit", "n_resamples": 99, "rng": 0}
    direct = mi.distance_covariance_test(counts, y, metric=("braycurtis", "cityblock"), **options)
    square = pd.DataFrame(cdist(counts, counts, "braycurtis"))
    stored = mi.distance_covariance_test(square, pdist(y, "cityblock"), metric="precomputed", **options)
    assert tuple(stored) == pytest.approx(tuple(direct)) and stored.n_dropped == 1


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (np.ones((4, 3)), {"metric": ("precomputed", "euclidean")}, "square matrix"),
        (np.eye(4), {"metric": ("precomputed", "euclidean")}, "similarities"),
        (np.full((4, 4), np.nan), {"metric": ("precomputed", "euclidean")}, "missing"),
        ([[0, 0], [0, 0], [1, 2], [2, 1]], {"metric": "braycurtis"}, "rows 0 and 1"),
        (np.ones((4, 2)), {}, "every distance is zero"),
        (np.eye(4), {"metric": "furlongs"}, "metric must be"),
        (np.eye(4), {"metric": "cosine", "score": "rank"}, "euclidean"),
    ],
)
def test_refusals(x, options, words):
    with pytest.raises(mi.InputError, match=words):
        mi.distance_covariance_test(x, [1, 2, 4, 3], **options)


def test_the_memory_limit_is_stated():
    with pytest.raises(mi.LimitError, match="GB.*independence_test"):
        mi.distance_covariance_test(*related(0, 10_001, 1, 1))
