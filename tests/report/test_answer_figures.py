"""The figures of location_test and independence_test."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from drawn import assert_legible, bars, caption, drawn, keys, marked, names, plain, points
from scipy import stats

import multindep_nb as mi
from multindep_nb.report.figure import draw_answer

FEW = {"n_resamples": 19}
DOSES = [0.1, 0, 0.9, 44, 6]
STEM = "In the last two weeks, how often have you been bothered by "
ARMS = ["_ctl", "treated by the long protocol for $5, arm A", "treated by the long protocol for $5, arm B"]


def normal(n, k, seed=0):
    return np.random.default_rng(seed).normal(size=(n, k))


def ratings(n, k):
    return pd.DataFrame((normal(n, k) + 3).round().clip(1, 5), columns=[f"{STEM}item {c}" for c in range(k)])


def located(x, groups=None, **options):
    answer = mi.location_test(x, groups, **options, **FEW)
    return answer, drawn(draw_answer, answer)


def test_strips_plot_the_estimates_on_the_lines_of_doses_in_order():
    x, doses = normal(60, 2) * [1, 1000], np.resize(DOSES, 60)
    answer, ax = located(x, doses)
    table = answer.estimate()
    assert names(ax.yaxis) == ["0 (12)", "0.1 (12)", "0.9 (12)", "6 (12)", "44 (12)"]
    rows = [(f"0.1 - {dose}", column) for column in ("x0", "x1") for dose in (0.0, 0.9, 6.0, 44.0)]
    expected = table.loc[rows]
    np.testing.assert_allclose(points(ax.figure, "estimates"), np.c_[expected["estimate"], [0, 2, 3, 4] * 2])
    np.testing.assert_allclose(bars(ax.figure)[:, :, 0], expected[["low", "high"]])
    across, line = marked(ax.figure, "rows")[0].get_data()
    np.testing.assert_allclose(across, x[:, 0])
    np.testing.assert_array_equal(np.sort(DOSES)[line.round().astype(int)], doses)
    assert "95% confidence intervals that hold together" in caption(ax.figure)


def test_declared_levels_keep_their_order():
    levels = ["low", "middle", "high"]
    _, ax = located(normal(30, 1), pd.Series(pd.Categorical(levels[::-1] * 10, levels, ordered=True)))
    assert names(ax.yaxis) == [f"{level} (10)" for level in levels]


@pytest.mark.parametrize("scale", [1, 1000])
def test_a_forest_has_the_changed_columns_of_hundreds(scale):
    x, groups = normal(40, 200), np.arange(40) % 2
    x[:, [7, 150]] += 3 * groups[:, None]
    x[:, 7] *= scale
    answer, ax = located(x, groups)
    shown = names(ax.yaxis)
    assert {"x7", "x150"} <= set(shown) and "all 200 columns" in caption(ax.figure)
    expected = answer.estimate().loc["0 - 1"].loc[shown].to_numpy()
    assert ("standard deviations" in plain(ax.get_xlabel())) == (scale > 1)
    if scale > 1:
        expected = expected / x[:, [int(name[1:]) for name in shown]].std(axis=0, ddof=1)[:, None]
    np.testing.assert_allclose(np.c_[points(ax, "estimates")[:, 0], bars(ax)[:, :, 0]], expected)
    assert len(points(ax.figure, "centre")) == 2 and len(points(ax.figure, "rows")) == 40


def test_each_group_has_one_shape_of_its_own_in_every_key():
    _, ax = located(ratings(45, 8), np.resize(ARMS, 45))
    shifts, groups = keys(ax.figure)
    assert list(groups) == [name.replace("$", r"\$") for name in ARMS]
    assert len(set(groups.values())) == 3 and list(shifts.items()) == list(groups.items())[1:]
    assert [name[-6:] for name in names(ax.yaxis)] == [f"item {c}" for c in range(8)]
    assert_legible(ax.figure)


def test_one_sample_is_drawn_against_its_point():
    answer, ax = located(normal(20, 2) + [5, 50], mu=[4, 51])
    np.testing.assert_allclose(points(ax.figure, "estimates")[:, 0], answer.estimate()["estimate"])
    assert [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == "--"] == [4]
    answer, ax = located(normal(20, 8), mu=np.arange(8))
    np.testing.assert_allclose(points(ax, "estimates")[:, 0], answer.estimate()["estimate"] - np.arange(8))


def test_no_tied_row_hides_another():
    x = ratings(90, 2)
    _, strips = located(x.iloc[:, :1], np.resize(ARMS, 90))
    spread = points(strips.figure, "rows")
    assert len(np.unique(spread, axis=0)) == 90
    np.testing.assert_array_equal(spread.round(), np.c_[x.iloc[:, 0], np.arange(90) % 3])
    spread = points(drawn(draw_answer, mi.independence_test(x.iloc[:, 0], x.iloc[:, 1], **FEW)), "rows")
    assert len(np.unique(spread, axis=0)) == 90
    np.testing.assert_array_equal(spread.round(), x)


def test_the_rows_are_drawn_less_the_covariate_and_the_strata():
    noise, age = normal(60, 2).T
    groups, sites = np.arange(60) % 2, np.arange(60) // 20
    _, ax = located(0.01 * noise + 2 * groups + 5 * age + 9 * sites, groups, given=age, strata=sites)
    across = points(ax.figure, "rows")[:, 0]
    assert np.ptp(across - 2 * groups) < 0.1 and ax.figure.axes[-1].get_xlabel() == "adjusted value"


def test_rows_left_out_are_owned_up_to_and_a_small_group_is_kept():
    x, groups = normal(3000, 1), np.arange(3000) < 10
    x[0] = 1e6
    _, ax = located(x, groups, method="asymptotic")
    assert np.sum(points(ax.figure, "rows")[:, 1].round() == 0) == 9
    assert "1,010 of the 3,000 rows" in caption(ax.figure) and "not drawn: 1." in caption(ax.figure)


def test_a_bar_that_is_cut_short_says_so():
    groups = np.repeat(list("abcde"), [20, 20, 20, 20, 5])
    answer, ax = located(normal(85, 1)[:, 0] * np.where(groups == "e", 30, 1), groups)
    assert bars(ax)[-1, 1, 0] < answer.estimate()["high"].iloc[-1] and "arrowhead" in caption(ax.figure)


def test_groups_that_the_design_does_not_link_still_have_their_rows():
    answer, ax = located(normal(40, 1), np.r_[["a", "b"] * 10, ["c", "d"] * 10], strata=np.arange(40) // 20)
    with pytest.raises(mi.InputError, match="links"):
        answer.estimate()
    assert len(points(ax, "rows")) == 40 and not marked(ax.figure, "intervals")


def test_the_map_of_pairs_prints_spearmans_correlations():
    x = normal(40, 2)
    y = normal(40, 3, 1) - x[:, :1]
    figure = drawn(draw_answer, mi.independence_test(x, y, n_resamples=99)).figure
    printed = [float(text.get_text().replace("−", "-")) for text in figure.axes[-1].texts]
    np.testing.assert_allclose(printed, stats.spearmanr(x, y).statistic[:2, 2:].ravel(), atol=0.005)


def test_ticks_say_where_they_are_in_any_units():
    for x in (normal(20, 1) * 1e-9, normal(20, 1) * 1e12, normal(20, 1) / 100 + 1e6):
        for ax in located(x, np.arange(20) % 2)[1].figure.axes[1:]:
            ticks, read = ax.get_xticks(), [float(name.replace("−", "-")) for name in names(ax.xaxis)]
            np.testing.assert_allclose(read, ticks, rtol=0, atol=0.01 * (ticks[1] - ticks[0]))


def counts(n, k):
    return np.random.default_rng(0).poisson(np.geomspace(0.1, 20, k), (n, k))


WIDE_NAMES = [f"{'W' * 50}{c}" for c in range(12)]
AWKWARD = {
    "ratings": lambda: mi.location_test(ratings(45, 3), np.resize(ARMS, 45), **FEW),
    "counts": lambda: mi.location_test(counts(20, 60), np.resize(DOSES, 20), **FEW),
    "units": lambda: mi.location_test(normal(20, 3) * [1e-9, 1e9, 1] + [0, 0, 1e7], [0, 1] * 10, **FEW),
    "12 groups": lambda: mi.location_test(normal(48, 9), np.resize(WIDE_NAMES, 48), **FEW),
    "30 groups": lambda: mi.location_test(normal(120, 2), np.arange(120) % 30, **FEW),
    "70 groups": lambda: mi.location_test(normal(280, 1), np.arange(280) % 70, **FEW),
    "one sample": lambda: mi.location_test(ratings(20, 30), mu=3, **FEW),
    "related ratings": lambda: mi.independence_test(
        ratings(30, 24).iloc[:, :12], ratings(30, 24).iloc[:, 12:], **FEW
    ),
    "wide letters": lambda: mi.independence_test(
        normal(30, 2, 1), pd.DataFrame(normal(30, 12), columns=WIDE_NAMES), **FEW
    ),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_no_label_is_cut_or_covered(case):
    assert_legible(drawn(draw_answer, AWKWARD[case]()).figure)


def test_plot_returns_the_finding_and_given_axes_get_the_null_distribution():
    answer, settings = mi.location_test(normal(20, 2), [0, 1] * 10, **FEW), dict(plt.rcParams)
    ax, (_, given) = answer.plot(), plt.subplots()
    assert marked(ax, "estimates") and ax.figure.number and dict(plt.rcParams) == settings
    assert answer.plot(given) is given and given.lines[-1].get_xdata()[0] == answer.statistic
    plt.close("all")
