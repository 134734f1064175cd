"""The figures of a model and of its terms."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from drawn import assert_legible, bars, caption, drawn, keys, marked, names, points
from scipy.spatial.distance import pdist

import multindep_nb as mi
from multindep_nb.report.figure import draw_answer
from multindep_nb.report.model_figure import draw_model

FEW = {"n_resamples": 19}
RNG = np.random.default_rng(0)
X = RNG.normal(size=(120, 9))
DATA = pd.DataFrame(RNG.normal(size=(120, 9)), columns=list("abcdefghi")).assign(
    dose=np.resize([0.1, 0, 0.9, 44, 6], 120),
    arm=np.repeat(["_ctl", "new"], 60),
    site=np.resize([f"a hospital in the far north of the country, ward {w}" for w in "ABC"], 120),
    plot=[f"plot {row // 4}" for row in range(120)],
)


def test_profiles_are_the_centres_of_the_cells_over_the_visits_in_order():
    trial = mi.datasets.beat_the_blues().sample(frac=1, random_state=0)
    model = mi.model_test(trial["bdi"], "visit * treatment", trial, clusters="patient", **FEW)
    ax, cells = drawn(draw_model, model), trial.groupby(["treatment", "visit"], observed=True)["bdi"]
    assert names(ax.xaxis) == ["pre", "2m", "3m", "5m", "8m"]
    assert list(keys(ax.figure)[0]) == ["TAU", "BtheB"]
    expected = pd.concat([mi.location_test(values, **FEW).estimate() for _, values in cells])
    np.testing.assert_allclose(np.c_[points(ax, "estimates")[:, 1], bars(ax)[:, :, 1]], expected)
    assert len({(line.get_marker(), line.get_linestyle()) for line in marked(ax, "estimates")}) == 2
    assert "its own 95% confidence interval" in caption(ax.figure)


def test_a_cells_interval_counts_each_cluster_once():
    ax = drawn(draw_model, mi.model_test(X[:, 0], "arm", DATA, clusters="plot", **FEW))
    expected = mi.location_test(X[:60, 0], clusters=DATA["plot"][:60], **FEW).estimate()
    np.testing.assert_allclose(bars(ax)[0, :, 1], expected[["low", "high"]].iloc[0])


def test_doses_run_along_the_axis_in_order_and_no_arm_leaves_the_key():
    ax = drawn(draw_model, mi.model_test(X[:, 0], "C(dose) * arm", DATA, **FEW))
    assert names(ax.xaxis) == ["0", "0.1", "0.9", "6", "44"] and list(keys(ax.figure)[0]) == ["_ctl", "new"]


def test_the_ordination_keeps_distances_and_has_centres_shares_and_arrows():
    flat = X[:, :2] * [30, 10]
    data = DATA.assign(a=flat[:, 1])
    ax = drawn(draw_model, mi.model_test(pdist(flat), "arm + a", data, metric="precomputed", **FEW))
    rows, variances = points(ax, "rows"), np.linalg.eigvalsh(np.cov(flat.T))
    np.testing.assert_allclose(pdist(rows), pdist(flat), atol=1e-6)
    np.testing.assert_allclose(points(ax, "centre"), rows.reshape(2, 60, 2).mean(axis=1))
    assert ax.get_xlabel() == f"coordinate 1 ({variances[1] / variances.sum():.0%})"
    tip = points(ax, "leader")[0]
    assert np.corrcoef(rows[:, 1] * np.sign(tip[1]), data["a"])[0, 1] > 0.9 and abs(tip[1]) > 3 * abs(tip[0])


def test_the_map_of_a_term_is_free_of_the_strata():
    x = X[:, :3] + 100 * (np.arange(120) % 3)[:, None]
    answer = mi.location_test(x, DATA["arm"], strata=DATA["site"], metric="euclidean", **FEW)
    ax = drawn(draw_answer, answer)
    assert np.abs(points(ax, "rows")).max() < 5 and "difference in spread" in caption(ax.figure)


def test_a_slope_is_drawn_with_the_other_terms_removed():
    data = DATA.assign(b=DATA["a"] + DATA["b"])
    y = -2 * data["a"] + 5 * data["b"] + 0.01 * X[:, 0]  # alone, y rises with a
    figure = drawn(draw_model, mi.model_test(y.to_numpy(), "a + b", data, **FEW)).figure
    ends = {ax.get_xlabel(): np.diff(points(ax, "line"), axis=0)[0] for ax in figure.axes if ax.lines}
    assert {name: up / across for name, (across, up) in ends.items()} == pytest.approx(
        {"a": -2, "b": 5}, abs=0.01
    )


@pytest.mark.parametrize("term", ["arm", "a", "arm:site"])
@pytest.mark.parametrize("k", [1, 2])
def test_a_term_leads_with_its_estimates(term, k):
    answer = mi.model_test(X[:, :k], "arm * site + a", DATA, **FEW)[term]
    ax = drawn(draw_answer, answer)
    first = ax.figure if term == "arm" else ax
    np.testing.assert_allclose(
        np.c_[points(first, "estimates")[:, 0], bars(first)[:, :, 0]], answer.estimate()
    )
    assert_legible(ax.figure)


def test_variables_that_do_not_fit_the_page_are_named():
    figure = drawn(
        draw_model, mi.model_test(X[:, 0] + DATA["i"].to_numpy(), "a + b + c + d + e + i", DATA, **FEW)
    ).figure
    shown = [ax.get_xlabel() for ax in figure.axes if ax.lines]
    left = caption(figure).split("Not drawn: ")[1].split(".")[0].replace(" and", ",").split(", ")
    assert shown[0] == "i" and sorted(shown + left) == list("abcdei")


@pytest.mark.parametrize(
    ("k", "formula", "metric"),
    [
        (5, "site * arm", None),
        (1, "arm / plot", None),
        (3, "a * b + poly(c, 2)", None),
        (9, "arm * C(dose) + site", None),
        (9, "site * a", "cityblock"),
        (9, "a + b + c + d + e + f + g + h", "euclidean"),
    ],
)
def test_no_label_is_cut_or_covered(k, formula, metric):
    model = mi.model_test(X[:, :k], formula, DATA, metric=metric, **FEW)
    assert_legible(model.plot().figure)
    assert_legible(model[list(model)[-1]].plot().figure)
    plt.close("all")


def test_a_term_with_no_estimates_still_has_its_profiles():
    answer = mi.model_test(X[:, 0], "arm:site", DATA, strata="arm", **FEW)["arm:site"]
    with pytest.raises(mi.InputError, match="no estimates"):
        answer.estimate()
    assert len(points(drawn(draw_answer, answer), "estimates")) == 6
