import dataclasses
import pickle

import matplotlib.pyplot as plt
import pytest
from cases import BLOCKS, ON_ONE_BLOCK, heavy
from scipy import stats

import multindep_nb as mi


def test_a_result_unpacks_prints_and_is_frozen():
    result = mi.spearman_test(*BLOCKS["aerobic"])
    assert tuple(result) == (result.statistic, result.pvalue)
    assert (result.df, result.n, result.method, result.null_distribution) == (9, 12, "asymptotic", None)
    assert result.effect_labels == (("VC", "FEV", "VO2"), ("TC", "TG", "HDL"))
    assert result.critical_value(0.01) == pytest.approx(stats.chi2.isf(0.01, 9))
    assert "p-value   0.0441" in repr(result) and "12 rows are few" in result._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0


@pytest.mark.parametrize("key", ["wilks", "spearman_rv", "hotelling", "kruskal"])
@pytest.mark.parametrize("method", ["asymptotic", "permutation"])
def test_a_result_plots_and_pickles(key, method):
    result = pickle.loads(pickle.dumps(ON_ONE_BLOCK[key](heavy(0, 20, 2), method=method, rng=0)))
    assert result.plot().lines[-1].get_xdata()[0] == result.statistic
    assert (result.statistic > result.critical_value(0.3)) == (result.pvalue <= 0.3)
    plt.close("all")


def test_labels_stay_text_in_html():
    html = mi.mood_test(heavy(0, 40, 2), ["<b>$x_$"] + ["a"] * 39)._repr_html_()
    assert "&lt;b&gt;$x_$" in html and "<b>" not in html and "mathjax_ignore" in html
