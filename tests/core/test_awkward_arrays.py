"""Input that is known to break such libraries, on every public test and estimator."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import ESTIMATORS, INDEPENDENCE, NORMAL_THEORY, ON_ONE_BLOCK, ONE_SAMPLE, heavy, related

import multindep_nb as mi

EVERYTHING = ON_ONE_BLOCK | ESTIMATORS
NEED_NO_SPREAD = ["spatial_signs", "spatial_ranks", "spatial_median"]
NEED_NO_INVERSE = [
    *NEED_NO_SPREAD,
    "kendall_matrix",
    "spearman_matrix",
    "kendall_rv",
    "spearman_rv",
    "kendall_sl",
    "spearman_sl",
]
X = heavy(0, 24, 2)
WHOLE = np.round(40 * X)


def numbers(result):
    if isinstance(result, mi.TestResult):
        return np.array(list(result))
    return np.concatenate([np.ravel(part) for part in result])


def with_value(value):
    x = X.astype(object if isinstance(value, str) else float)
    x[3, 1] = value
    return pd.DataFrame(x, columns=["a", "b"])


@pytest.mark.parametrize("key", EVERYTHING)
def test_bad_values_are_located(key):
    faults = {
        "column 'b' of x has a missing value .* row 3": with_value(np.nan),
        "column 'b' of x has an infinite value in row 3": with_value(-np.inf),
        "column 'b' of x must hold real numbers, but row 3 has the text 'n/a'": with_value("n/a"),
        "column 1 of x has a missing value .* row 3": np.ma.masked_invalid(with_value(np.nan).to_numpy()),
        "column 'b' of x has a missing value": with_value(np.nan).astype("Float64"),
        "column 'b' of x has a missing .* row 3": pl.DataFrame(with_value(np.nan).to_dict("list")).fill_nan(
            None
        ),
        "must hold real numbers": X + 1j,
        "shape": X[:, :, None],
        "too few rows": X[:0],
    }
    for message, x in faults.items():
        with pytest.raises(mi.InputError, match=message):
            EVERYTHING[key](x)


@pytest.mark.parametrize("key", [key for key in EVERYTHING if key not in NEED_NO_SPREAD])
def test_degenerate_blocks_are_named(key):
    with pytest.raises(mi.InputError, match="column 'c' of x is constant"):
        EVERYTHING[key](pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "c": 0.1}))
    with pytest.raises(mi.InputError, match="too few rows|group of its own"):
        EVERYTHING[key](X[:2])
    if key not in NEED_NO_INVERSE:
        shares = np.random.default_rng(0).dirichlet([2, 3, 4], 24)
        for x in (shares, shares.astype(np.float32)):
            with pytest.raises(mi.InputError, match="columns 0, 1, 2 of x are collinear"):
                EVERYTHING[key](x)
        with pytest.raises(mi.InputError, match="x has 10, and its 2663 columns need"):
            EVERYTHING[key](heavy(0, 10, 2663))


@pytest.mark.parametrize("key", EVERYTHING)
def test_every_container_gives_one_answer_and_is_left_alone(key):
    frozen = WHOLE.copy()
    frozen.flags.writeable = False
    containers = [
        frozen,
        np.asfortranarray(WHOLE),
        np.repeat(WHOLE, 2, axis=0)[::2],
        WHOLE.tolist(),
        WHOLE.astype(np.float32),
        WHOLE.astype(">i4"),
        np.ma.array(WHOLE),
        pd.DataFrame(WHOLE).astype("Int64"),
        pl.DataFrame(WHOLE),
    ]
    expected = numbers(EVERYTHING[key](WHOLE.copy()))
    for x in containers:
        assert np.array_equal(numbers(EVERYTHING[key](x)), expected)
        assert np.array_equal(np.array(x, dtype=float), np.round(40 * X))


@pytest.mark.parametrize("key", ON_ONE_BLOCK)
def test_extreme_units_give_the_same_statistic(key):
    test, expected = ON_ONE_BLOCK[key], pytest.approx(ON_ONE_BLOCK[key](WHOLE).statistic, rel=1e-6)
    assert test(WHOLE * [1e-150, 1e150]).statistic == expected
    assert test((WHOLE * 2**22).astype(np.int32)).statistic == expected
    assert test(WHOLE + 1.7e12, **({"mu": [1.7e12] * 2} if key in ONE_SAMPLE else {})).statistic == expected
    flags = X[:, 0] > 0.2
    assert test(flags).statistic == pytest.approx(test(3.0 * flags).statistic)


@pytest.mark.parametrize("key", ["oja_median", "hodges_lehmann", "hettmansperger_randles"])
def test_extreme_units_give_the_same_location(key):
    def location(x):
        return numbers(ESTIMATORS[key](x))[:2]

    assert location(WHOLE * [1e-70, 1e70]) / [1e-70, 1e70] == pytest.approx(location(WHOLE), rel=1e-6)
    assert location(WHOLE + 1.7e12) - 1.7e12 == pytest.approx(location(WHOLE), abs=1e-3)


@pytest.mark.parametrize("key", [key for key in EVERYTHING if key not in NORMAL_THEORY])
@pytest.mark.parametrize("direction", [[1, 0], [1, 0.7]])
def test_one_outlier_at_1e12_counts_like_one_at_1e6(key, direction):
    far, farther = (np.vstack([X, np.multiply(direction, size)]) for size in (1e6, 1e12))
    assert numbers(EVERYTHING[key](farther)) == pytest.approx(
        numbers(EVERYTHING[key](far)), rel=1e-3, abs=1e-4
    )


@pytest.mark.parametrize("key", ON_ONE_BLOCK)
def test_rounding_does_not_break_ties(key):
    levels = np.random.default_rng(0).integers(-3, 4, (40, 2))
    offsets = np.random.default_rng(1).integers(500, 900, (40, 2)) / 10
    computed = (offsets + levels / 10) - offsets
    assert ON_ONE_BLOCK[key](computed).statistic == pytest.approx(
        ON_ONE_BLOCK[key](levels).statistic, rel=1e-6
    )


@pytest.mark.parametrize("key", INDEPENDENCE)
def test_the_two_blocks_must_be_the_same_subjects(key):
    x, y = (
        pd.DataFrame(block, columns=list(names))
        for block, names in zip(related(0, 24, 2, 2), ["ab", "cd"], strict=True)
    )
    faults = {
        "x has 24 rows but y has 23": y[1:],
        "indexes of x and y differ": y.sort_values("c"),
        "column 'a' is in both": y.assign(a=x["a"]),
    }
    for message, other in faults.items():
        with pytest.raises(mi.InputError, match=message):
            INDEPENDENCE[key](x, other)
    assert "are the same" in " ".join(INDEPENDENCE[key](x.to_numpy(), y.assign(a=x["a"]).to_numpy()).notes)


@pytest.mark.parametrize("key", INDEPENDENCE)
def test_omit_drops_whole_subjects(key):
    x, y = related(0, 24, 2, 2)
    expected = INDEPENDENCE[key](x[2:], y[2:]).statistic
    x[0, 0] = y[1, 1] = np.nan
    result = INDEPENDENCE[key](x, y, nan_policy="omit")
    assert (result.statistic, result.n, result.n_dropped) == (expected, 22, 2)
    assert result.notes[0] == "Dropped 2 of 24 rows for missing values."


@pytest.mark.parametrize("key", ON_ONE_BLOCK)
@pytest.mark.parametrize(
    "option", [{"method": "bootstrap"}, {"n_resamples": 0}, {"rng": "seed"}, {"nan_policy": None}]
)
def test_bad_options_are_named(key, option):
    with pytest.raises(mi.InputError, match=next(iter(option))):
        ON_ONE_BLOCK[key](X, **option)


@pytest.mark.parametrize("library", [pd, pl])
def test_a_centre_may_be_a_frame_of_one_row_in_the_right_order(library):
    x = library.DataFrame({"a": X[:, 0], "b": X[:, 1]})
    assert mi.sign_test(x, library.DataFrame({"a": [1], "b": [2]})).pvalue == mi.sign_test(X, [1, 2]).pvalue
    with pytest.raises(mi.InputError, match="labelled"):
        mi.sign_test(x, library.DataFrame({"b": [2], "a": [1]}))


def test_a_list_of_masked_rows_keeps_its_mask():
    masked = np.ma.array(X, mask=np.eye(24, 2, dtype=bool))
    assert mi.sign_test(list(masked), nan_policy="omit").n == 22
    assert mi.sign_test(list(masked[:, 0]), nan_policy="omit").n == 23


def test_nested_cells_are_refused():
    with pytest.raises(mi.InputError, match="several values in each cell"):
        mi.sign_test(pl.DataFrame({"a": pl.Series(X)}))
    with pytest.raises(mi.InputError, match="single word or number"):
        mi.mood_test(X, pd.Series([[i % 2] * (1 + i % 2) for i in range(24)]))
