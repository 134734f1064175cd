"""simulate_power: its counts, its random streams, its workers and its failures."""

import os
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import multindep_nb as mi
from multindep_nb.core.errors import InputError, LimitError
from multindep_nb.core.names import TITLES
from multindep_nb.efficiency import simulation
from multindep_nb.efficiency.distributions import Normal, StudentT
from multindep_nb.efficiency.noncentrality import SLOPES
from multindep_nb.independence.wilks import wilks_test

simulate = partial(simulation.simulate_power, rng=1, progress=False)


def uniform(n, effect, rng):
    return rng.random()


def test_the_table_counts_the_pvalues():
    seen = []

    def record(u):
        seen.append(u)
        return u

    table = simulate(record, sampler=uniform, n=1, effect=0, n_replications=777, alpha=0.3)
    share = np.mean(np.array(seen) <= 0.3)
    assert len(set(seen)) == 777 and stats.kstest(seen, "uniform").pvalue > 0.01
    assert table.iloc[0].to_dict() == pytest.approx(
        {
            "test": "record",
            "n": 1,
            "effect": 0,
            "power": share,
            "std_error": (share * (1 - share) / 777) ** 0.5,
        }
        | {"mean_pvalue": np.mean(seen), "n_replications": 777, "n_failed": 0}
    )


def test_a_pvalue_equal_to_the_level_rejects():
    assert simulate(lambda u: 0.05, sampler=uniform, n=1, effect=0, n_replications=3)["power"].item() == 1


def test_hotelling_has_its_exact_power():
    table = simulate("hotelling", Normal(), 2, n=12, effect=[0, 0.8], n_replications=1000)
    exact = [0.05, stats.ncf.sf(stats.f.isf(0.05, 2, 10), 2, 10, 12 * 0.8**2)]
    assert (abs(table["power"] - exact) < 3 * table["std_error"]).all()


def test_unequal_groups_have_the_exact_power_of_anova():
    def anova(x, groups):
        return stats.f_oneway(*(x[groups == group, 0] for group in range(3)))

    table = simulate(anova, Normal(), 1, n_groups=3, n=11, effect=0.9, n_replications=800)
    exact = stats.ncf.sf(stats.f.isf(0.05, 2, 8), 2, 8, 11 * 0.9**2)
    assert abs(table["power"].item() - exact) < 3 * table["std_error"].item()


@pytest.mark.parametrize("test", TITLES)
def test_every_key_finds_a_large_effect(test):
    case = {"effect": 2} if test in SLOPES else {"q": 2, "effect": 0.45}
    score = np.sqrt if test == "rank_score" else None
    table = simulate(test, StudentT(5), 2, n=20, score=score, n_replications=2, **case)
    assert table[["test", "power", "n_failed"]].to_numpy().tolist() == [[test, 1, 0]]


@pytest.mark.parametrize("key", ["distance_covariance", "brunner_munzel", "energy"])
def test_a_key_outside_the_default_tables_is_its_function(key):
    case = {"n": 20, "effect": 0.2, "n_replications": 3} | ({"q": 2} if key == "distance_covariance" else {})
    groups = {} if "q" in case else {"n_groups": 2}
    by_key = simulate(key, Normal(), 2, **case)
    by_function = simulate(getattr(mi, f"{key}_test"), Normal(), 2, **case, **groups)
    assert (by_key["test"].item(), by_function["test"].item()) == (key, f"{key}_test")
    assert by_key["mean_pvalue"].item() == by_function["mean_pvalue"].item()


def test_a_row_does_not_depend_on_the_other_rows():
    options = {"n_replications": 12, "method": "permutation", "n_resamples": 19}
    whole = simulate(["pillai", wilks_test], Normal(), 2, 1, n=[10, 15], effect=[0.1, 0.2], **options)
    part = simulate("wilks", Normal(), 2, 1, n=15, effect=0.2, **options)
    assert whole["test"].tolist() == ["pillai"] * 4 + ["wilks"] * 4
    pd.testing.assert_frame_equal(whole.tail(1).reset_index(drop=True), part)
    assert not part.equals(simulate("wilks", Normal(), 2, 1, n=15, effect=0.2, rng=2, **options))


def mixed_run(**options):
    """A run with a test of ours that resamples, and a test that tells whether it ran in another process."""
    home = os.getpid()
    tests = {"ours": "wilks", "at home": lambda x, y: float(os.getpid() != home)}
    options |= {"n_replications": 20, "method": "permutation", "n_resamples": 19}
    table = simulate(tests, StudentT(3), 2, 2, n=15, effect=[0, 0.2], **options)
    return table.head(2), table["power"].iloc[-1]


def test_worker_processes_change_nothing():
    (alone, here), (shared, there) = mixed_run(), mixed_run(n_jobs=2)
    assert (here, there) == (1, 0)
    pd.testing.assert_frame_equal(alone, shared, check_exact=True)


def test_a_dask_cluster_changes_nothing():
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    # Without a dashboard the scheduler still serves its health routes, by default on every interface.
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        table, at_home = mixed_run()
    assert at_home == 0
    pd.testing.assert_frame_equal(table, mixed_run()[0], check_exact=True)


def test_options_reach_only_the_functions_that_understand_them():
    seen = {}

    def like_ours(u, label="ours", method=None, n_resamples=None, rng=None):
        seen[label] = method, n_resamples, type(rng)
        return u

    def foreign(u, method="its own"):
        seen["foreign"] = method
        return u

    tests = {"a": like_ours, "b": partial(like_ours, label="fixed", method="exact", rng=3), "c": foreign}
    simulate(tests, sampler=uniform, n=1, effect=0, n_replications=1, method="moments", n_resamples=7)
    assert seen == {
        "ours": ("moments", 7, np.random.Generator),
        "fixed": ("exact", 7, int),
        "foreign": "its own",
    }


def test_a_test_cannot_spoil_the_data_of_the_next():
    def vandal(x, y):
        y[:] = x
        return 1

    tables = [
        simulate(tests, Normal(), 1, 1, n=9, effect=0, n_replications=5)
        for tests in ([vandal, "wilks"], "wilks")
    ]
    assert tables[0]["mean_pvalue"].iloc[1] == tables[1]["mean_pvalue"].item()


def test_failures_are_counted_and_reported():
    def fragile(u):
        return 0 if u <= 0.4 else 1 / 0

    tests = {"sound": lambda u: u, "fragile": fragile, "broken": lambda u: np.nan}
    with pytest.warns(UserWarning) as caught:
        table = simulate(tests, sampler=uniform, n=1, effect=0, n_replications=200, alpha=0.4)
    share = table["power"][0]
    failures = round(200 * (1 - share))
    assert table["n_failed"].tolist() == [0, failures, 200]
    assert table["power"][1] == share and np.isnan(table["power"][2])
    assert f"fragile failed in {failures} of 200" in str(caught[0].message) and len(caught) == 2
    assert table.attrs["errors"]["fragile"].startswith("ZeroDivisionError")


def test_a_samplers_failure_is_counted_too():
    with pytest.warns(UserWarning, match="2 rows cannot fill 3 groups"):
        table = simulate("manova", Normal(), 1, n_groups=3, n=[2, 20], effect=0, n_replications=4)
    assert table["n_failed"].tolist() == [4, 0]


@pytest.mark.parametrize("answer", [True, 1.5, -0.1, None, "0.5", (3.2, 0.04), np.nan])
def test_only_a_pvalue_is_taken_for_one(answer):
    with pytest.raises(InputError, match="every replication failed.*must return a p-value"):
        simulate(lambda u: answer, sampler=uniform, n=1, effect=0, n_replications=2)


def test_the_progress_bar(capsys, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.setattr(simulation, "has_audience", lambda: True)
    for progress in True, False:
        simulate(float, sampler=uniform, n=[1, 2], effect=0, n_replications=5, progress=progress)
        assert ("0/10" in capsys.readouterr().err) == progress


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tests": "pearson"}, "must be one of"),
        ({"tests": 3}, "must be one of"),
        ({"tests": []}, "at least one test"),
        ({"tests": ["wilks", wilks_test]}, "same name"),
        ({"tests": ["wilks", "sign"]}, "different data"),
        ({"tests": "sign"}, "q does not apply"),
        ({"tests": "sign", "q": None, "n_groups": 2}, "n_groups does not apply"),
        ({"tests": "mood", "q": None, "n_groups": 1}, "n_groups must be"),
        ({"tests": "rank_score"}, "go together"),
        ({"tests": stats.pearsonr, "method": "permutation"}, "reaches no test"),
        ({"tests": "kendall", "method": "moments"}, "every replication failed.*has no method"),
        ({"score": np.sqrt}, "go together"),
        ({"q": None}, "needs q"),
        ({"dist": None}, "or a sampler"),
        ({"dist": "normal"}, "dist must be"),
        ({"sampler": uniform}, "dist does not apply"),
        ({"sampler": 3}, "sampler must be a function"),
        ({"m1": np.eye(3)}, "m1 must be a 2 x 2"),
        ({"n": []}, "flat sequence"),
        ({"n": 20.5}, "n must be a whole number"),
        ({"effect": [0, np.nan]}, "effect must be a finite"),
        ({"effect": [[0.1]]}, "flat sequence"),
        ({"n_replications": 0}, "n_replications must be"),
        ({"alpha": 5}, "alpha must be"),
        ({"method": "bootstrap"}, "method must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"rng": -1}, "rng must be"),
    ],
)
def test_bad_input(change, message):
    good = {"tests": "wilks", "dist": Normal(), "p": 2, "q": 2, "n": 20, "effect": 0, "n_replications": 2}
    with pytest.raises(InputError, match=message):
        simulate(**good | change)


def test_a_run_too_large_to_hold_is_refused_at_once():
    with pytest.raises(LimitError, match="fewer replications"):
        simulate("wilks", Normal(), 1, 1, n=10, effect=0, n_replications=10**9)
