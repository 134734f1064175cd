import numpy as np
import pytest
from cases import ON_ONE_BLOCK, heavy, related

import multindep_nb as mi

WITH_MOMENTS = [
    "pillai",
    "quadrant",
    "wilcoxon",
    "van_der_waerden",
    "spearman",
    "spearman_duembgen",
    "sign",
    "signed_rank",
    "mood",
    "kruskal",
    "manova_total",
]


@pytest.mark.parametrize("key", WITH_MOMENTS)
@pytest.mark.parametrize(("n", "p"), [(5, 1), (5, 2), (7, 2), (8, 3)])
def test_the_moments_are_those_of_full_enumeration(key, n, p):
    x = np.exp(heavy(n + p, n, p, df=30)) - 1
    values = ON_ONE_BLOCK[key](x, method="exact").null_distribution
    curve = ON_ONE_BLOCK[key](x, method="moments")._law
    expected = [values.mean(), values.var(), np.mean((values - values.mean()) ** 3)]
    assert [curve.mean, curve.variance, curve.third] == pytest.approx(expected, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("key", sorted(set(ON_ONE_BLOCK) - {*WITH_MOMENTS, "hotelling"}))
def test_other_forms_refuse_and_name_their_methods(key):
    with pytest.raises(mi.InputError, match='"asymptotic", "permutation" and "exact"'):
        ON_ONE_BLOCK[key](heavy(0, 20, 2), method="moments")


def test_the_curve_mends_the_size_at_twelve_rows():
    result = mi.spearman_test(*related(0, 12, 3, 3), method="permutation", n_resamples=200_000, rng=0)
    curve, limit = (mi.spearman_test(*related(0, 12, 3, 3), method=m) for m in ("moments", "asymptotic"))
    assert np.mean(result.null_distribution > limit.critical_value(0.05)) < 0.03
    assert np.mean(result.null_distribution > curve.critical_value(0.05)) == pytest.approx(0.05, abs=0.003)
    assert np.mean(result.null_distribution > curve.critical_value(0.01)) == pytest.approx(0.01, abs=0.002)


def test_the_curve_becomes_the_limit_in_a_large_sample():
    x, y = heavy(0, 200_000, 3), heavy(1, 200_000, 2)
    assert mi.quadrant_test(x, y, method="moments").pvalue == pytest.approx(
        mi.quadrant_test(x, y).pvalue, rel=1e-3
    )
