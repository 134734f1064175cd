"""`model_test`: its table, its follow-ups, and what it refuses."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import heavy, holds_level
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import pdist, squareform

import multindep_nb as mi

SPECIES, SITES = mi.datasets.dune()
TRIAL = mi.datasets.beat_the_blues()
FEW = {"method": "permutation", "n_resamples": 19}


def layout(seed=0, n=48):
    rng, rows = np.random.default_rng(seed), np.arange(n)
    return (
        pd.DataFrame(
            {
                "a": np.array(["p", "q"])[rows % 2],
                "b": np.array(["u", "v", "w"])[rows // 2 % 3],
                "age": rng.normal(50, 9, n),
            }
        )
        .iloc[3:]
        .reset_index(drop=True)
    )


DATA = layout()
X = heavy(0, len(DATA), 3)


def test_r2_is_that_of_adonis2():
    main, both = (
        mi.model_test(SPECIES, formula, SITES, metric="braycurtis", **FEW).table
        for formula in ("Management + A1", "Management * A1")
    )
    assert list(main) == ["df", "statistic", "r2", "pvalue", "spread_pvalue"]
    assert main["df"].tolist() == [3, 1] and both.loc["Management:A1", "df"] == 3
    assert [*main["r2"], both.loc["Management:A1", "r2"]] == pytest.approx(
        [0.2759998, 0.1025557, 0.1370489], abs=1e-7
    )


def test_r2_on_columns_is_the_drop_in_the_sum_of_squares():
    def left(*columns):
        fitted = np.column_stack([np.ones(len(X)), *columns]).astype(float)
        return np.sum((X - fitted @ np.linalg.lstsq(fitted, X)[0]) ** 2)

    a, b, cells = (pd.get_dummies(labels) for labels in (DATA["a"], DATA["b"], DATA["a"] + DATA["b"]))
    table, age = mi.model_test(X, "a * b + age", DATA, **FEW).table, DATA["age"]
    drops = {
        "a": left(b, age) - left(a, b, age),
        "age": left(cells) - left(cells, age),
        "a:b": left(a, b, age) - left(cells, age),
    }
    assert table.loc[list(drops), "r2"].tolist() == pytest.approx(np.array(list(drops.values())) / left())


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([None, "cityblock"]))
def test_the_order_of_terms_and_rows_and_the_coding_do_not_matter(seed, metric):
    order = np.random.default_rng(seed).permutation(len(X))
    recoded = DATA.assign(
        a=DATA["a"] == "p", b=DATA["b"].map({"u": 7, "v": 1, "w": 3}), age=2e6 - 12 * DATA["age"]
    )
    first = mi.model_test(X, "a * b + a * age", DATA, metric=metric, **FEW).table
    second = mi.model_test(
        X[order], "age * a + C(b, contr.sum) * a", recoded.iloc[order], metric=metric, **FEW
    ).table
    names = ["a", "C(b, contr.sum)", "age", "C(b, contr.sum):a", "age:a"]
    shown = ["df", "statistic", "r2"]
    assert second.loc[names, shown].to_numpy() == pytest.approx(first[shown].to_numpy(), rel=1e-6)


def test_precomputed_distances_and_one_factor_agree():
    model = mi.model_test(SPECIES, "Management", SITES, metric="braycurtis", **FEW)
    distances = pdist(SPECIES, "braycurtis")
    for x in (distances, squareform(distances)):
        given_matrix = mi.model_test(x, "Management", SITES, metric="precomputed", **FEW)
        pd.testing.assert_frame_equal(given_matrix.table, model.table)
    answer = mi.location_test(SPECIES, SITES["Management"].astype("category"), metric="braycurtis", **FEW)
    assert tuple(answer) == pytest.approx(tuple(model["Management"])) and "spread" in answer.summary
    assert list(answer.by_column()) == ["column", "shift", "first", "second", "pvalue"]
    assert list(given_matrix["Management"].by_pair()) == ["first", "second", "pvalue"]
    for follow_up in (given_matrix["Management"].by_column, given_matrix["Management"].estimate):
        with pytest.raises(mi.InputError, match="no columns"):
            follow_up()


def test_terms_within_and_between_subjects_are_told_apart():
    model = mi.model_test(
        TRIAL["bdi"], "treatment * visit + drug", TRIAL, clusters="patient", n_resamples=199
    )
    assert model.table["varies"].to_dict() == {
        "treatment": "between",
        "visit": "within",
        "drug": "between",
        "treatment:visit": "within",
    }
    assert model["visit"].kind == "shift" and model["treatment:visit"].kind is None  # nlme gives 0.22 for it
    assert "380 rows in 100 clusters by patient" in model.summary and "same patient" in model.methods
    assert "within" in repr(model) and "within" in model._repr_html_()
    copy = pickle.loads(pickle.dumps(model))
    pd.testing.assert_frame_equal(copy["visit"].by_column(), model["visit"].by_column())


def test_estimates_are_contrasts_and_slopes_in_the_units_of_the_data():
    means = {"pu": 0, "pv": 1, "pw": 2, "qu": 10, "qv": 14, "qw": 5}
    noise = 0.01 * np.random.default_rng(0).normal(size=len(DATA))
    y = (
        (DATA["a"] + DATA["b"]).map(means).astype(float)
        + np.where(DATA["a"] == "p", 0.3, -0.2) * DATA["age"]
        + noise
    )

    def estimates(formula, term, y=y):
        table = mi.model_test(y, formula, DATA, **FEW)[term].estimate()
        assert (table["low"] < table["estimate"]).all() and (table["estimate"] < table["high"]).all()
        return pytest.approx(table["estimate"].droplevel("column").to_dict(), abs=0.03)

    assert estimates("a * b + a * age", "a:b") == {"(p - q) x (u - v)": 3, "(p - q) x (u - w)": -7}
    assert estimates("a * b + a * age", "a:age") == {"slope on age: p - q": 0.5}
    assert estimates("a * b + a:age", "a:age") == {"slope on age, in p": 0.3, "slope on age, in q": -0.2}
    nested = {"u - v, in p": -1, "u - w, in p": -2, "u - v, in q": -4, "u - w, in q": 5}
    assert estimates("a / b + a:age", "a:b") == nested
    additive = 4 * (DATA["b"] == "w") + 0.25 * DATA["age"] + noise
    assert estimates("b + age", "age", additive) == {"slope on age": 0.25}
    assert estimates("b + age", "b", additive) == {"u - v": 0, "u - w": -4}


def test_dropouts_do_not_bias_a_contrast_within_subjects():
    rng = np.random.default_rng(0)
    level = np.sort(rng.normal(0, 10, 30))
    data = pd.DataFrame({"subject": [*range(30), *range(15)], "visit": ["first"] * 30 + ["later"] * 15})
    y = level[data["subject"]] + 2 * (data["visit"] == "later") + 0.1 * rng.normal(size=45)
    estimate, low, high = (
        mi.model_test(y, "visit", data, clusters="subject", **FEW)["visit"].estimate().iloc[0]
    )
    paired = stats.ttest_rel(y[:15], y[30:]).confidence_interval()
    assert (low, high) == pytest.approx(tuple(paired), abs=0.025) and low < -2 < high


def test_an_interaction_is_followed_up_within_each_level():
    y = pd.DataFrame(heavy(1, len(DATA), 2, df=30), columns=["calm", "moved"])
    y["moved"] += 8 * ((DATA["a"] == "q") & (DATA["b"] == "v"))
    model = mi.model_test(y, "a * b", DATA, n_resamples=499)
    pairs, other = model["a:b"].by_pair(), model["b:a"].by_pair()
    assert pairs.loc[
        pairs["pvalue"] <= 0.05, ["within", "first", "second", "column"]
    ].to_numpy().tolist() == [["v", "p", "q", "moved"]]
    assert pairs["shift"][0] == pytest.approx(-8, abs=1.5)
    assert len(other) == 6 and set(other.loc[other["pvalue"] <= 0.05, "within"]) == {"q"}
    columns = model["a:b"].by_column()
    assert (
        columns["column"].tolist() == ["moved", "calm"] and columns["pvalue"][0] < 0.05 < columns["pvalue"][1]
    )
    assert model["a:b"].kind == "interaction" and "an interaction of a and b" in model["a:b"].summary


@pytest.mark.parametrize("metric", [None, "euclidean"])
def test_one_call_says_centres_spreads_or_both(metric):
    data = layout(n=83)
    x = (
        heavy(2, 80, 4, df=30) * np.where(data["a"] == "p", 3, 1)[:, None]
        + 4 * (data["b"] == "u").to_numpy()[:, None]
    )
    model = mi.model_test(x, "a + b + age", data, metric=metric, n_resamples=199)
    assert (model.table[["pvalue", "spread_pvalue"]] <= 0.05).to_numpy().tolist() == [
        [False, True],
        [True, False],
        [False, False],
    ]
    assert "The spread differs between the levels of a" in model.summary and np.isnan(
        model.table["spread_pvalue"]["age"]
    )


def test_a_small_level_of_wide_rows_does_not_look_less_spread():
    # Left as they are, its distances would be 10% short, and each is known to 2%.
    x = np.random.default_rng(0).normal(size=(40, 1000))
    assert (
        mi.model_test(x, "a", {"a": np.arange(40) < 5}, n_resamples=199).table["spread_pvalue"].item() > 0.1
    )


def test_the_spreads_of_the_dune_meadows_agree_with_betadisper():
    table = mi.model_test(SPECIES, "Management", SITES, metric="braycurtis", n_resamples=999).table
    assert table["spread_pvalue"].item() == pytest.approx(0.2, abs=0.1)  # R: 0.16, or 0.24 with bias.adjust


def test_incomplete_rows_are_dropped_from_everything():
    x, data = X.copy(), DATA.assign(site=np.arange(len(X)) // 15.0)
    x[0, 1], data.loc[5, "age"], data.loc[9, "b"], data.loc[20, "site"] = np.nan, np.nan, None, np.nan
    kept = ~np.isin(np.arange(len(x)), [0, 5, 9, 20])
    model = mi.model_test(x, "b + poly(age, 2)", data, strata="site", nan_policy="omit", **FEW)
    pd.testing.assert_frame_equal(
        model.table, mi.model_test(x[kept], "b + poly(age, 2)", data[kept], strata="site", **FEW).table
    )
    assert model.n_dropped == 4 and "long form" in " ".join(model.notes)
    assert "long form" in " ".join(mi.location_test(x, DATA["a"], nan_policy="omit", **FEW).notes)


def test_other_kinds_of_table_and_column_give_the_same_model():
    expected = mi.model_test(X, "a + age", DATA, **FEW).table
    dated = DATA.assign(
        age=pd.Timestamp("2020-01-01") + pd.to_timedelta(DATA["age"], "D"), a=DATA["a"].astype("string")
    )
    for data in (DATA.to_dict("list"), pl.DataFrame(DATA.to_dict("list")), dated):
        pd.testing.assert_frame_equal(mi.model_test(X, "a + age", data, **FEW).table, expected)


def test_codes_and_nesting_get_a_note_whose_advice_works():
    data = DATA.assign(dose=np.arange(len(X)) // 15, plot=DATA["a"] + DATA["b"])
    assert "write C(dose)" in " ".join(mi.model_test(X, "dose", data, **FEW).notes)
    model = mi.model_test(X, "C(dose)", data, **FEW)
    assert not model.notes and model.table["df"].item() == 2
    nested = mi.model_test(X, "a / plot", data, **FEW)
    assert nested.table["df"].tolist() == [1, 4] and "clusters" in " ".join(nested.notes)


ODD = DATA.assign(
    twin=DATA["a"],
    text=DATA["age"].astype(str),
    row=np.arange(len(X)),
    one=1,
    gap=DATA["age"].where(DATA.index != 4),
    cell=DATA["b"].mask((DATA["a"] == "q") & (DATA["b"] == "w"), "u"),
)


@pytest.mark.parametrize(
    ("formula", "keywords", "message"),
    [
        ("a * cell", {}, "'a:cell' has an empty cell: no row has a = q and cell = w; merge"),
        ("a + twin", {}, "the term 'a'.*determine it"),
        ("C(row)", {}, r"the term 'C\(row\)'.*no residual"),
        ("a + Age", {}, "'Age'.*did you mean age"),
        ("log(aeg)", {}, "'aeg'.*did you mean age"),
        ("a", {"clusters": "twin"}, "the term 'a'.*2 clusters are too few"),
        ("a", {"strata": "twins"}, "strata names 'twins'.*did you mean twin"),
        ("one", {}, "'one' has the same value in every row"),
        ("gap", {}, "'gap' of data is missing in row 4; nan_policy='omit'"),
        ("log(row)", {}, "undefined in row 0"),
        ("age ~ a", {}, "only the terms that follow"),
        ("a + (1 | b)", {}, "formula"),
        ("text", {}, "'text' holds numbers as text"),
        ("0 + a", {}, "intercept"),
        ("1", {}, "no term"),
    ],
)
def test_a_model_that_cannot_be_tested_is_refused_with_its_cause(formula, keywords, message):
    with pytest.raises(mi.InputError, match=message):
        mi.model_test(X, formula, ODD, **keywords, **FEW)


def test_wrong_rows_and_wrong_questions_are_refused():
    with pytest.raises(mi.InputError, match="indexes of x and data differ"):
        mi.model_test(pd.DataFrame(X), "a", DATA[::-1])
    with pytest.raises(mi.InputError, match="data has 44"):
        mi.model_test(X, "a", DATA[1:])
    model = mi.model_test(X, "a + age", DATA, **FEW)
    with pytest.raises(KeyError, match="its terms are 'a' and 'age'"):
        model["b"]
    with pytest.raises(mi.InputError, match="estimate gives its slope"):
        model["age"].by_pair()


@settings(max_examples=60)
@given(st.lists(st.sampled_from([*"ab+*:/()-~|^1`", "age", "C(", "log(", " ", "zz"]), max_size=7))
def test_any_formula_gets_a_table_or_a_clear_error(words):
    try:
        table = mi.model_test(X, "".join(words), DATA, method="permutation", n_resamples=1).table
    except mi.InputError as error:
        assert "formula" in str(error) or "term" in str(error)
    else:
        assert table["pvalue"].between(0, 1).all()


def test_skewed_levels_of_one_spread_do_not_look_different():
    data, rng = pd.DataFrame({"a": np.arange(40) < 20}), np.random.default_rng(1)
    samples = rng.lognormal(size=(300, 40))
    tables = (
        mi.model_test(x, "a", data, method="permutation", n_resamples=19, rng=rng).table for x in samples
    )
    assert holds_level([table["spread_pvalue"].item() for table in tables])


def test_one_wild_covariate_leaves_the_other_rows_adjusted():
    rng, arm = np.random.default_rng(0), np.arange(80) % 2 == 1
    age = rng.normal(size=80) + 2 * arm
    x = rng.normal(size=(80, 2)) + 3 * age[:, None]
    age[0] = 99
    assert mi.model_test(x, "arm + age", {"arm": arm, "age": age}, n_resamples=199)["arm"].pvalue > 0.05
    assert mi.location_test(x, arm, given=age, n_resamples=199).pvalue > 0.05


def test_skewed_cells_of_unequal_spreads_get_a_note():
    data = layout(n=243)
    skewed = np.random.default_rng(0).lognormal(size=(240, 3)) - np.exp(0.5)
    for stretch, is_noted in ((4, True), (1, False)):
        x = skewed * np.where(data["a"] == "p", stretch, 1)[:, None]
        assert ("mean and median" in " ".join(mi.model_test(x, "a * b", data, **FEW).notes)) == is_noted
