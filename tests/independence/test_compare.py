import numpy as np
import pytest
from cases import BLOCKS, INDEPENDENCE_TESTS, related

import multindep_nb as mi
from multindep_nb.null import pvalues


def test_each_row_is_what_the_test_gives_alone():
    table = mi.compare_independence(*BLOCKS["frets"], n_resamples=199, rng=3)
    assert list(table.index) == list(INDEPENDENCE_TESTS)
    for key, test in INDEPENDENCE_TESTS.items():
        alone, permuted = (
            test(*BLOCKS["frets"]),
            test(*BLOCKS["frets"], method="permutation", n_resamples=199, rng=3),
        )
        assert alone.test == key
        assert list(table.loc[key]) == [alone.statistic, alone.df, alone.pvalue, permuted.pvalue]


def test_slow_tests_are_left_out_with_a_note_that_shows():
    table = mi.compare_independence(*related(0, 5000, 2, 2), rng=0)
    assert not table.index.str.startswith("interdirection").any()
    assert table["p_asymptotic"].notna().all() and table["p_permutation"].isna()["kendall"]
    for shown in (" ".join(repr(table).split()), table._repr_html_()):
        assert "Left out: 5,000 rows are past" in shown and "Too slow to permute" in shown


def test_a_test_with_no_shape_is_left_out_but_is_an_error_by_name():
    x, y = related(0, 40, 2, 2)
    x[4:, 1] = 0
    table = mi.compare_independence(x, y, n_resamples=9, rng=0)
    assert "kendall" not in table.index and "kendall_rv" in table.index
    with pytest.raises(mi.ConvergenceError):
        mi.compare_independence(x, y, tests="kendall")


def test_wide_data_are_refused_with_the_tests_that_work():
    x, y = related(0, 10, 30, 2)
    with pytest.raises(mi.InputError, match=r"too few rows.*tests=\[.spearman_rv"):
        mi.compare_independence(x, y)
    assert len(mi.compare_independence(x, y, tests=["spearman_rv", "kendall_rv"], n_resamples=9)) == 2


def test_dropped_rows_are_counted_once():
    x, y = related(0, 40, 2, 2)
    x[3, 0] = np.nan
    table = mi.compare_independence(
        x, y, tests=["wilks", "spearman"], nan_policy="omit", rng=np.random.default_rng(0)
    )
    assert table.attrs == {"n": 39, "n_dropped": 1, "notes": ["Dropped 1 of 40 rows for missing values."]}


@pytest.mark.parametrize(
    "options", [{"tests": []}, {"tests": ["pearson"]}, {"tests": 3}, {"n_resamples": 10**8}, {"rng": -1}]
)
def test_bad_options(options):
    with pytest.raises(mi.InputError, match=next(iter(options))):
        mi.compare_independence(*BLOCKS["frets"], **options)


DESIGNS = [{"strata": np.arange(40) // 20}, {"clusters": np.arange(40) // 2}]


@pytest.mark.parametrize("design", DESIGNS)
def test_every_pvalue_follows_the_design(design):
    (x, y), groups = related(0, 40, 2, 2), np.arange(40) // 2 % 2
    options = {"n_resamples": 99, "rng": 3} | design
    families = [
        (mi.compare_independence, INDEPENDENCE_TESTS, y),
        (mi.compare_location, {"mood": mi.mood_test, "kruskal": mi.kruskal_test}, groups),
    ]
    if "clusters" in design:
        families.append((mi.compare_location, {"hotelling": mi.hotelling_test, "sign": mi.sign_test}, None))
    for compare, tests, second in families:
        table = compare(x, second, **options)
        for key, test in tests.items():
            alone = test(x, second, **options)
            limit = alone.pvalue if alone.method == "asymptotic" else np.nan
            permuted = test(x, second, method="permutation", **options).pvalue
            np.testing.assert_array_equal(
                table.loc[key, ["p_asymptotic", "p_permutation"]], [limit, permuted]
            )


def test_an_empty_cell_is_explained_and_is_not_resampled_for(monkeypatch):
    counts, resample = [], pvalues.resample
    monkeypatch.setattr(pvalues, "resample", lambda *args: counts.append(args[2]) or resample(*args))
    table = mi.compare_independence(*related(0, 40, 2, 2), tests="spearman", n_resamples=99, **DESIGNS[1])
    assert table["p_asymptotic"].isna().all() and counts == [1, 99]
    assert table.attrs["notes"] == ["There is no large-sample law for this design, so no asymptotic p-value."]


def test_a_refusal_names_the_function_that_answers_unless_the_input_is_at_fault():
    x, y = related(0, 10, 30, 2)
    with pytest.raises(mi.InputError, match="independence_test"):
        mi.compare_independence(x, y, tests="wilks")
    with pytest.raises(mi.InputError, match="location_test"):
        mi.compare_location(x, np.arange(10) % 2)
    with pytest.raises(mi.InputError, match=r"pass its labels as clusters instead$"):
        mi.compare_location(y, np.arange(10) % 2, strata=np.arange(10) % 2)
    with pytest.raises(mi.InputError, match="strata needs groups"):
        mi.compare_location(y, strata=np.arange(10) % 2)


@pytest.mark.parametrize("design", [{}, *DESIGNS])
@pytest.mark.parametrize("key", ["distance_covariance", "brunner_munzel", "energy"])
def test_three_tests_join_the_table_only_by_name(key, design):
    (x, second), compare = related(0, 40, 2, 2), mi.compare_independence
    if key != "distance_covariance":
        second, compare = np.arange(40) // 2 % 2, mi.compare_location
    test, options = getattr(mi, f"{key}_test"), {"n_resamples": 99, "rng": 3} | design
    table = compare(x, second, tests=key, **options)
    assert table.loc[key, "statistic"] == test(x, second, method="asymptotic", **options).statistic
    assert table.loc[key, "p_permutation"] == test(x, second, method="permutation", **options).pvalue
    if not design:
        method = "asymptotic" if key == "brunner_munzel" else "moments"
        assert table.loc[key, "p_asymptotic"] == test(x, second, method=method).pvalue
        assert ("three moments" in str(table.attrs["notes"])) == (method == "moments")
        assert key not in compare(x, second, **options).index
