import itertools

import numpy as np
import plain
import pytest
from cases import BLOCKS, heavy, mixing_matrix
from scipy import optimize

import multindep_nb as mi

SHAPES = {
    "tyler": mi.tyler_shape,
    "duembgen": mi.duembgen_shape,
    "rank": mi.rank_shape,
}
LOCATIONS = {
    "hettmansperger_randles": lambda x: mi.hettmansperger_randles(x).location,
    "hodges_lehmann": mi.hodges_lehmann,
    "oja": mi.oja_median,
}


def test_the_values_of_the_r_packages():
    track = BLOCKS["heptathlon"][0]
    known = {
        "tyler": [0.01894087, 0.03401606, 0.07969300, 0.13126847, 0.23435567, 2.90136614],
        "duembgen": [0.01933194, 0.02861660, 0.06123649, 0.14512082, 0.23809610, 2.91943157],
        "rank": [0.01931566, 0.02816684, 0.06008964, 0.14697511, 0.23618494, 2.92059470],
    }
    for name, values in known.items():
        assert SHAPES[name](track)[np.tril_indices(3)] == pytest.approx(values, rel=1e-5)
    assert mi.spatial_median(track) == pytest.approx([13.801977, 24.757965, 134.865974], rel=1e-7)
    location, shape = mi.hettmansperger_randles(track)
    assert location == pytest.approx([13.721762, 24.567375, 134.930918], rel=1e-7)
    assert shape == pytest.approx(mi.tyler_shape(track))


@pytest.mark.parametrize(("n", "k"), [(12, 2), (40, 3), (60, 8)])
def test_the_definitions_with_a_repeated_row(n, k):
    x = heavy(n, n, k) @ mixing_matrix(k, k)
    x[0] = x[1]
    assert mi.spatial_signs(x, center=x[0]) == pytest.approx(plain.sign(x - x[0]))
    assert mi.spatial_ranks(x) == pytest.approx(plain.ranks(x))
    shape = mi.rank_shape(x)
    assert mi.spatial_ranks(x, shape=shape) == pytest.approx(
        plain.ranks(x @ plain.inverse_root(shape)), abs=1e-8
    )
    assert shape == pytest.approx(plain.make_round(x, plain.ranks)[1], abs=1e-7)
    assert mi.duembgen_shape(x) == pytest.approx(plain.make_round(x, plain.pair_signs)[1], abs=1e-7)
    assert mi.tyler_shape(x + 1, center=np.ones(k)) == pytest.approx(
        plain.make_round(x, plain.sign)[1], abs=1e-7
    )


def is_spatial_median(z, tolerance=1e-7):
    """The signs of the other rows pull no harder than the rows at the origin can hold."""
    at_origin = np.linalg.norm(z, axis=1) < 1e-9
    return np.linalg.norm(plain.sign(z[~at_origin]).sum(axis=0)) <= at_origin.sum() + tolerance * len(z)


def test_medians_on_a_data_point_converge_and_stay_equivariant():
    landed = 0
    for seed in range(300):
        x, m = heavy(seed, 30, 2), mixing_matrix(seed, 2)
        location, shape = mi.hettmansperger_randles(x)
        assert mi.hettmansperger_randles(x @ m + 1).location == pytest.approx(location @ m + 1, abs=1e-5)
        assert is_spatial_median(x - mi.spatial_median(x))
        if (x == location).all(axis=1).any():
            landed += 1
            assert shape == pytest.approx(plain.make_round(x - location, plain.sign)[1], abs=1e-7)
            assert mi.quadrant_test(x @ m, x[::-1]).statistic == pytest.approx(
                mi.quadrant_test(x, x[::-1]).statistic
            )
        else:
            assert is_spatial_median((x - location) @ plain.inverse_root(shape))
    assert landed >= 8


@pytest.mark.parametrize(
    ("x", "median"),
    [
        ([[0.1, 0.7]] * 5, [0.1, 0.7]),
        ([[3, 4]], [3, 4]),
        ([[0, 0], [1, 1], [5, 5]], [1, 1]),
        ([[0, 0], [0, 0], [1, 0], [0, 1]], [0, 0]),
        ([[1, 1], [-1, 1], [1, -1], [-1, -1]], [0, 0]),
        ([1, 2, 4, 9], [3]),
    ],
)
def test_spatial_medians_known_by_symmetry(x, median):
    assert mi.spatial_median(x).tolist() == median


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("n", [8, 9, 21])
def test_affine_equivariance(n, k):
    x, m = heavy(n, n, k), mixing_matrix(n, k)
    for location in LOCATIONS.values():
        assert np.linalg.solve(m.T, location(x @ m + 3) - 3) == pytest.approx(location(x), abs=1e-6)
    for shape in SHAPES.values():
        mapped = m.T @ shape(x) @ m
        assert shape(x @ m + 3) == pytest.approx(k * mapped / mapped.trace(), abs=1e-7)


def test_hodges_lehmann_is_the_median_of_the_standardized_averages():
    x = heavy(0, 25, 3)
    averages = (x[:, None] + x[None, :]).reshape(-1, 3) / 2
    root = plain.inverse_root(plain.make_round(x, plain.ranks)[1])
    assert is_spatial_median((averages - mi.hodges_lehmann(x)) @ root)
    assert mi.hodges_lehmann(x[:, 0]) == pytest.approx(np.median(averages[:, 0]))


@pytest.mark.parametrize(("n", "k", "outlier"), [(9, 2, 1), (20, 2, 1e4), (10, 3, 1)])
def test_no_point_spans_less_volume_than_the_oja_median(n, k, outlier):
    x = heavy(n, n, k)
    x[0] *= outlier
    simplices = x[list(itertools.combinations(range(n), k))]

    def volume(point):
        return np.abs(np.linalg.det(simplices - point)).sum()

    median = mi.oja_median(x)
    searches = [
        optimize.minimize(volume, start, method="Nelder-Mead", tol=1e-10).fun for start in (median, x[1])
    ]
    assert volume(median) <= min(searches) * (1 + 1e-9)


@pytest.mark.parametrize(
    ("estimator", "n"), [(mi.oja_median, 633), (mi.hodges_lehmann, 3900), (mi.rank_shape, 200_001)]
)
def test_size_limits(estimator, n):
    with pytest.raises(mi.LimitError, match="limit"):
        estimator(heavy(0, n, 2))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("on_a_line", [36, 39])
def test_a_shape_that_does_not_exist_names_a_test_that_works(shape, on_a_line):
    x = heavy(0, 40, 2)
    x[:on_a_line, 1] = 2 * x[:on_a_line, 0]
    with pytest.raises(mi.ConvergenceError, match="does not exist.*independence_test"):
        SHAPES[shape](x)
