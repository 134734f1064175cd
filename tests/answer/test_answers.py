import itertools
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from cases import BLOCKS, heavy, holds_level, related
from hypothesis import given, settings
from hypothesis import strategies as st

import multindep_nb as mi

TABLES = {
    "normal": lambda rng, n, k: rng.normal(size=(n, k)),
    "skewed": lambda rng, n, k: rng.lognormal(0, 3, (n, k)),
    "likert": lambda rng, n, k: rng.integers(1, 6, (n, k)),
    "binary": lambda rng, n, k: rng.random((n, k)) < 0.3,
    "sparse": lambda rng, n, k: rng.poisson(0.2, (n, k)),
    "shares": lambda rng, n, k: rng.dirichlet(np.ones(k + 1), n),
    "repeated": lambda rng, n, k: np.repeat(rng.normal(size=(n, 1)), k, axis=1),
}
CALLS = {
    "any": lambda x, y, **options: mi.independence_test(x, y, **options),
    "trend": lambda x, y, **options: mi.independence_test(x, y, alternative="trend", **options),
    "groups": lambda x, y, **options: mi.location_test(x, np.arange(len(x)) % 3, **options),
    "one": lambda x, y, **options: mi.location_test(x, **options),
}
FEW = {"method": "permutation", "n_resamples": 39}


@settings(max_examples=120)
@given(
    st.sampled_from(list(TABLES)),
    st.sampled_from(list(CALLS)),
    st.sampled_from([6, 13, 40]),
    st.sampled_from([1, 2, 5, 70]),
    st.integers(0, 999),
)
def test_any_ordinary_table_is_answered_in_any_units(kind, call, n, k, seed):
    rng = np.random.default_rng(seed)
    x, y = (TABLES[kind](rng, n, k) * 1.0 for _ in range(2))
    if not (np.ptp(x, axis=0).any() and np.ptp(y, axis=0).any()):
        with pytest.raises(mi.InputError, match="constant"):
            mi.independence_test(x, y)
        return
    answer = CALLS[call](x, y, **FEW)
    assert 0 < answer.pvalue <= 1 and answer.reason and repr(answer).startswith(answer.summary[:30])
    assert CALLS[call](x * 2.0 ** rng.integers(-300, 300, x.shape[1]), y, **FEW).pvalue == answer.pvalue
    assert not {"independent", "equal", "same"} & set(answer.summary.split())


@pytest.mark.parametrize("kind", ["normal", "binary"])
def test_the_exact_pvalues_of_all_pairings_are_those_of_a_valid_test(kind):
    x, y = (TABLES[kind](np.random.default_rng(seed), 5, 2) * 1.0 for seed in (1, 2))
    found = np.array([mi.independence_test(x, y[list(o)]).pvalue for o in itertools.permutations(range(5))])
    assert [np.mean(found <= p + 1e-12) for p in found] == pytest.approx(found)


def test_the_curves_for_large_samples_hold_the_level():
    samples = heavy(0, 300 * 410, 1).reshape(300, 410), heavy(1, 300 * 410, 1).reshape(300, 410)
    found = [mi.independence_test(x, y, method="moments").pvalue for x, y in zip(*samples, strict=True)]
    assert holds_level(found)


@pytest.mark.parametrize("method", ["permutation", "moments"])
@pytest.mark.parametrize(
    ("kind", "relation"),
    [
        ("trend", lambda u, e: u + 0.05 * e),
        ("trend", lambda u, e: np.exp(u + e)),
        ("curve", lambda u, e: u**2 + e),
        ("shared spread", lambda u, e: u * e),
        ("other", lambda u, e: np.cos(8 * np.pi * (u.argsort(axis=0).argsort(axis=0) / len(u))) + 0.1 * e),
    ],
)
def test_the_kind_is_named(kind, relation, method):
    u, e = np.random.default_rng(0).normal(size=(2, 380, 1))
    answer = mi.independence_test(u, relation(u, e), method=method, n_resamples=499)
    assert answer.kind == kind and answer.summary.startswith("There is evidence")


@pytest.mark.parametrize("strata", [None, np.arange(600) % 3])
def test_a_faint_wave_is_found_in_too_many_rows_for_a_matrix_of_distances(strata):
    rng = np.random.default_rng(0)
    x = rng.random(600)
    answer = mi.independence_test(
        x, np.cos(6 * np.pi * x) + rng.normal(size=600), strata=strata, n_resamples=499
    )
    assert answer.kind == "other" and answer.pvalue < 0.01


def test_a_strong_trend_is_called_one_however_few_the_resamples():
    for z in np.random.default_rng(0).normal(size=(15, 48, 4)):
        assert mi.independence_test(z[:, :2], z[:, 2:] + [3, 0] * z[:, :1], n_resamples=99).kind == "trend"


@pytest.mark.parametrize("name", BLOCKS)
def test_a_trend_is_spearmans_test(name):
    ours = mi.independence_test(*BLOCKS[name], alternative="trend", n_resamples=499)
    theirs = mi.spearman_test(*BLOCKS[name], method="permutation", n_resamples=499, rng=0)
    assert ours.test == "spearman" and tuple(ours) == pytest.approx(tuple(theirs))


@pytest.mark.parametrize(
    ("n", "k", "groups", "key"),
    [
        (40, 2, 0, "signed_rank"),
        (12, 9, 0, "combined_signed_rank"),
        (40, 2, 2, "brunner_munzel"),
        (24, 60, 3, "combined_shift"),
        (24, 1, 3, "brunner_munzel_trace"),
    ],
)
def test_the_choice_ignores_the_effect(n, k, groups, key):
    labels = np.arange(n) % groups if groups else None
    shift = np.ones(n) if labels is None else labels
    quiet, loud = (
        mi.location_test(heavy(0, n, k) + size * shift[:, None], labels, n_resamples=199) for size in (0, 9)
    )
    assert quiet.test == loud.test == key and quiet.reason == loud.reason
    assert (quiet.kind, loud.kind) == (None, "shift") and "does not rule one out" in quiet.summary


def test_a_constant_column_is_set_aside_and_the_rest_keep_their_names():
    x, y = related(0, 20, 2, 1)
    padded = mi.independence_test(np.column_stack([np.full(20, 0.1), x]), y, **FEW)
    assert (
        tuple(padded) == tuple(mi.independence_test(x, y, **FEW))
        and "Set aside column 0 of x" in padded.notes[0]
    )
    assert set(padded.by_column()["x"]) == {"x1", "x2"}
    one = mi.location_test(pd.DataFrame({"a": 3, "b": x[:, 0]}), mu=[0, 1], **FEW)
    assert (
        one.statistic == mi.location_test(x[:, 0], mu=1, **FEW).statistic and "ignores that" in one.notes[1]
    )


def test_pairs_in_long_form_are_their_differences():
    before, after = related(0, 15, 2, 2)
    order = np.random.default_rng(0).permutation(30)
    long = mi.location_test(
        np.vstack([before, after])[order], (np.arange(30) // 15)[order], strata=(np.arange(30) % 15)[order]
    )
    assert tuple(long) == pytest.approx(tuple(mi.location_test(before - after))) and long.n == 30


def test_one_wild_row_does_not_overturn_a_shift():
    groups = np.arange(40) % 2
    x = np.random.default_rng(0).normal(size=(40, 3)) + 1.2 * groups[:, None]
    x[1] = -1e9
    assert mi.location_test(x, groups, n_resamples=499).pvalue < 0.01


def test_a_tiny_third_group_does_not_hide_a_shift_between_correlated_columns():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1, 2], [3, 20, 20])
    x = 3 * rng.normal(size=(43, 1)) + 0.3 * rng.normal(size=(43, 3)) + np.outer(groups == 2, [0.8, 0, 0])
    assert mi.location_test(x, groups, n_resamples=499).pvalue < 0.01


def test_skewed_groups_with_one_median_and_unequal_spreads():
    wide = np.arange(180) < 30
    samples = np.exp(np.random.default_rng(0).normal(size=(200, 180, 8)) * np.where(wide, 1, 1 / 3)[:, None])
    answers = [mi.location_test(x, wide, rng=seed, **FEW) for seed, x in enumerate(samples)]
    assert holds_level([answer.pvalue for answer in answers]) and "skewed" in answers[0].notes[0]


def test_a_share_is_tested_by_its_mean():
    yes = np.arange(100) < 20
    assert mi.location_test(yes, mu=0.2, **FEW).pvalue == 1
    assert mi.location_test(np.column_stack([yes, yes[::-1]]), mu=0.4).pvalue < 0.001


def test_shifts_are_from_the_first_category():
    groups = pd.Categorical(["drug", "control"] * 10, categories=["unused", "control", "drug"])
    table = mi.location_test(np.arange(20) % 2 + heavy(0, 20, 1)[:, 0] / 100, groups, **FEW).estimate()
    assert table.loc["control - drug", "estimate"].item() == pytest.approx(1, abs=0.05)


def test_events_in_a_small_group_are_found_as_fishers_test_finds_them():
    x, small = np.isin(np.arange(100), [0, 1, 2, 3, 4, 10, 11, 12, 13]), np.arange(100) < 10
    assert mi.location_test(x, small).pvalue == pytest.approx(0.00035, abs=0.0007)
    assert "rare" in " ".join(mi.brunner_munzel_test(x, small, n_resamples=9).notes)


def test_fifty_thousand_columns():
    x, groups = np.random.default_rng(0).normal(size=(12, 50_000)), np.arange(12) % 2
    x += 0.3 * groups[:, None]
    assert mi.location_test(x, groups).pvalue == 2 / 924
    assert mi.independence_test(x, groups, n_resamples=999).pvalue < 0.01


def test_many_rows_need_no_square_matrix():
    x, y = related(0, 30_000, 1, 1)
    tracemalloc.start()
    try:
        answers = mi.independence_test(x, y), mi.location_test(x, y[:, 0] > 0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert [a.method for a in answers] == ["moments", "asymptotic"] and peak < 2000 * 30_000
    assert all(answer.pvalue < 1e-100 for answer in answers)


def test_an_answer_repeats_pickles_and_keeps_names_as_text():
    x, y = related(0, 20, 1, 1)
    frame = pd.DataFrame({"<b>\x1b": x[:, 0]})
    answer = mi.independence_test(frame, y, n_resamples=199, rng=np.random.default_rng(1))
    assert "<b>" not in answer._repr_html_() and "\x1b" not in repr(answer)
    assert pickle.loads(pickle.dumps(answer)).by_column().equals(answer.by_column())
    assert tuple(mi.independence_test(x, y, n_resamples=199)) == tuple(
        mi.independence_test(x, y, n_resamples=199)
    )
