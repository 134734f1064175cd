"""Any finite input gives a p-value in [0, 1], or one of our errors."""

import numpy as np
import pytest
from cases import ESTIMATORS, INDEPENDENCE, ON_ONE_BLOCK
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import multindep_nb as mi

VALUES = [
    st.floats(allow_nan=False, allow_infinity=False),
    st.floats(-10, 10),
    st.integers(0, 2).map(float),
    st.integers(-3, 3).map(lambda i: i / 10) | st.sampled_from([1e12, -1e90, 1e-200]),
]


@st.composite
def blocks(draw):
    n = draw(st.integers(1, 14))
    fill = draw(st.sampled_from([None, st.nothing()]))  # mostly one value, or each drawn anew
    return [
        draw(arrays(float, (n, draw(st.integers(1, 3))), elements=draw(st.sampled_from(VALUES)), fill=fill))
        for _ in "xy"
    ]


@pytest.mark.parametrize("key", ON_ONE_BLOCK)
@settings(max_examples=40)
@given(blocks(), st.sampled_from(["asymptotic", "permutation", "moments"]))
def test_tests(key, data, method):
    test, used = (INDEPENDENCE[key], data) if key in INDEPENDENCE else (ON_ONE_BLOCK[key], data[:1])
    try:
        result = test(*used, method=method, n_resamples=19, rng=0)
    except mi.InputError:
        return
    assert 0 <= result.pvalue <= 1 and not np.isnan([result.statistic, result.effect_size]).any()
    assert result.effect_matrix is None or np.isfinite(result.effect_matrix).all()


@pytest.mark.parametrize("key", ESTIMATORS)
@settings(max_examples=40)
@given(blocks())
def test_estimators(key, data):
    try:
        estimate = ESTIMATORS[key](data[0])
    except mi.InputError:
        return
    assert all(np.isfinite(part).all() for part in estimate)
