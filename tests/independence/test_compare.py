import numpy as np
import pytest
from cases import BLOCKS, INDEPENDENCE_TESTS, related

import multindep_nb as mi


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
