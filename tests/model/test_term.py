"""The test of one term, against its definition with n x n matrices and a column for every stratum."""

import itertools
import tracemalloc
from typing import NamedTuple

import numpy as np
import pytest
from scipy import linalg, stats
from scipy.spatial.distance import pdist, squareform

import multindep_nb as mi
from multindep_nb.core.inputs import Block
from multindep_nb.core.labels import Labels
from multindep_nb.design.design import Design
from multindep_nb.design.model_terms import ModelTerm
from multindep_nb.model.hollow import Blocks, Factors, Full, Hollowed, Nuisance
from multindep_nb.model.term import TermTest
from multindep_nb.null.pvalues import Options


class Case(NamedTuple):
    """Rows are subjects."""

    x: np.ndarray
    columns: np.ndarray
    nuisance: np.ndarray
    strata: np.ndarray
    clusters: np.ndarray
    metric: str | None = None

    @property
    def gram(self):
        return -(squareform(pdist(self.x, self.metric)) ** 2) / 2

    @property
    def term(self):
        design = Design(Labels.of(self.strata), Labels.of(self.clusters), np.array(self.nuisance.T, float))
        return ModelTerm(design, np.array(self.columns.T, float))

    def fit(self, method="permutation", n_resamples=99, seed=0):
        responses = self.gram if self.metric else Block("x", np.array(self.x.T, float, order="C"))
        return TermTest(responses, self.term, Options(method, n_resamples, seed))

    def take(self, rows):
        return Case(*(part[rows] for part in self[:5]), self.metric)


def case(x, columns, nuisance=None, strata=None, clusters=None, metric=None):
    n = len(x)
    return Case(
        np.reshape(x, (n, -1)),
        np.reshape(columns, (n, -1)),
        np.zeros((n, 0)) if nuisance is None else np.reshape(nuisance, (n, -1)),
        np.zeros(n, int) if strata is None else strata,
        np.arange(n) if clusters is None else clusters,
        metric,
    )


def dummies(labels):
    return 1.0 * (np.asarray(labels)[:, None] == np.unique(labels))


def drawn(design, p, metric=None, n=44, seed=0):
    rng = np.random.default_rng(seed)
    labels = {
        "rows": {},
        "strata": {"strata": rng.integers(5, size=n)},
        "pairs": {"strata": np.arange(n) // 2},
        "within": {"clusters": rng.integers(n // 3, size=n)},
        "between": {"clusters": rng.permutation(np.arange(n) % (n // 3))},
    }[design]
    level = labels["clusters"] % 3 if design == "between" else rng.integers(3, size=n)
    x = rng.standard_t(3, (n, p)) * (1 + level[:, None])
    return case(x, dummies(level), rng.normal(size=(n, 2)), metric=metric, **labels)


DESIGNS = ["rows", "strata", "pairs", "within", "between"]
RESPONSES = [(1, None), (3, None), (20, None), (70, None), (4, "cityblock")]


def remover(columns):
    basis = linalg.orth(columns, 1e-9)
    return np.eye(len(columns)) - basis @ basis.T


def hollow(matrix, m, same):
    """What least squares on the matrices M e_i e_j' M, for i and j of one unit, leaves of M matrix M."""
    own = np.array([np.outer(m[i], m[j]).ravel() for i, j in np.argwhere(same)]).T
    values = (m @ matrix @ m).ravel()
    return (values - own @ np.linalg.lstsq(own, values, 1e-7)[0]).reshape(m.shape)


class Plain:
    """The definition, for a term of independent rows or one that varies within clusters."""

    def __init__(self, data):
        clustered = len(np.unique(data.clusters)) < len(data.x)
        if clustered:
            data = data.take(np.bincount(data.clusters)[data.clusters] > 1)
        self.strata, self.units = data.clusters if clustered else data.strata, dummies(data.clusters)
        z = np.hstack([dummies(self.strata), data.nuisance])
        n, r, p = len(z), data.nuisance.shape[1], data.x.shape[1]
        free, self.same = n - np.linalg.matrix_rank(z), self.units @ self.units.T > 0
        self.allowance, w = np.sqrt(1 + r / free), np.ones(n)
        self.kept = 1 if clustered else 1 - (len(np.unique(data.strata)) - 1) / n
        while True:
            scorer = w[:, None] * (np.eye(n) - z @ np.linalg.pinv(z.T * w @ z) @ z.T * w)
            scores = scorer @ data.x / np.sqrt(np.mean((scorer @ data.x) ** 2, axis=0))
            gram = scorer @ data.gram @ scorer.T if data.metric else scores @ scores.T
            lengths = np.maximum(np.diag(gram), 0) / w**2
            c = np.median(lengths[lengths > 0]) * (max(free / 50, 1) ** 0.5 + (20 * r / free) ** 2)
            if np.abs(1 / np.sqrt(1 + lengths / c) / w - 1).max() < 0.01:
                break
            w = 1 / np.sqrt(1 + lengths / c)
        slopes = w * (1 - (1 - w**2) / max(np.trace(gram) ** 2 / np.sum(gram**2), 1))
        self.root = np.sqrt(np.maximum(slopes, 1e-3))[:, None]
        self.m, grams = remover(self.root * z), [gram]
        if p > 1 and not data.metric:
            ridge = n * ((1.5 * p / free) ** 6 + 1e-8)
            grams.append(scores @ np.linalg.solve(scores.T @ scores + ridge * np.eye(p), scores.T))
        self.grams, self.scores = [each / self.root / self.root.T for each in grams], scores / self.root
        self.hollowed = [hollow(each, self.m, self.same) for each in self.grams]
        self.columns = remover(z) @ data.columns
        self.basis = self.basis_of(self.root * self.columns)
        self.df = self.basis.shape[1]

    def basis_of(self, columns):
        u, widths, _ = np.linalg.svd(self.m @ columns, full_matrices=False)
        return u[:, widths > 1e-8]

    def scales(self, basis):
        return sum(np.sum((self.units.T @ (b[:, None] * self.scores)) ** 2, axis=0) for b in basis.T)

    def ratios(self, basis, flipped=False):
        scales = np.minimum(self.scales(basis), self.scales(self.basis)) if flipped else self.scales(basis)
        return self.kept * np.sum((basis.T @ self.scores) ** 2, axis=0) / scales

    def statistic(self, basis, flipped=False):
        ratios, dfs = [], []
        for gram, hollowed in zip(self.grams, self.hollowed, strict=True):
            own = [basis.T @ (gram * np.outer(unit, unit)) @ basis for unit in self.units.T]
            scale = sum(np.sum(a * b) for a, b in itertools.permutations(own, 2))
            excess = self.kept * np.sum(basis @ basis.T * hollowed) / np.sqrt(self.df * scale)
            ratios.append(1 + excess * (self.allowance if flipped and excess > 0 else 1))
            dimensions = (np.trace(gram) ** 2 - np.sum(gram[self.same] ** 2)) / np.sum(hollowed**2)
            dfs.append(self.df * max(dimensions, 1))
        if len(ratios) == 1:
            return ratios[0]
        f, dfs = np.array([*ratios, self.ratios(basis, flipped).max()]), np.array([*dfs, self.df])
        tails = stats.chi2.sf(dfs * f * (1 + np.maximum(f - 1, 0) * self.df / 2 / self.units.shape[1]), dfs)
        return np.log10(0.25 / tails[0] + 0.5 / tails[1] + 0.25 / min(tails[2] * self.scores.shape[1], 1))

    def flips(self):
        for signs in itertools.product([1, -1], repeat=self.units.shape[1]):
            yield self.basis_of((self.units @ signs)[:, None] * self.basis)

    def permutations(self):
        places = [np.flatnonzero(stratum) for stratum in dummies(self.strata).T]
        for orders in itertools.product(*map(itertools.permutations, places)):
            moved = np.empty_like(self.columns)
            moved[np.concatenate(places)] = self.columns[np.concatenate(orders)]
            yield self.basis_of(self.root * moved)


@pytest.mark.parametrize(("p", "metric"), RESPONSES)
@pytest.mark.parametrize("design", DESIGNS[:4])
def test_the_statistic_is_that_of_the_definition(design, p, metric):
    data = drawn(design, p, metric)
    plain, fit = Plain(data), data.fit()
    assert fit.result().statistic == pytest.approx(plain.statistic(plain.basis), rel=1e-6)
    assert (fit.result().df, fit.varies_within) == (2, design == "within")
    if not metric:
        assert fit.column_statistics() == pytest.approx(plain.ratios(plain.basis), rel=1e-6)


def test_a_longer_table_without_covariates_has_the_weights_of_the_definition():
    data = drawn("rows", 3, n=80)._replace(nuisance=np.zeros((80, 0)))
    plain = Plain(data)
    assert data.fit().result().statistic == pytest.approx(plain.statistic(plain.basis), rel=1e-6)


@pytest.mark.parametrize(("p", "metric"), [(3, None), (4, "cityblock")])
@pytest.mark.parametrize("labels", [{"strata": np.arange(8) // 3}, {"clusters": np.arange(12) // 2}])
def test_both_kinds_of_rearrangement_are_those_of_the_definition(labels, p, metric):
    rng, n = np.random.default_rng(1), len(*labels.values())
    dose = rng.normal(size=n)
    data = case(rng.normal(size=(n, p)) + dose[:, None], dose, rng.normal(size=n), metric=metric, **labels)
    plain, fit = Plain(data), data.fit("exact")
    result, observed = fit.result(), plain.ratios(plain.basis)
    pvalues, raw, least = [], [], []
    for bases, flipped, law in zip(
        [list(plain.flips()), list(plain.permutations())], [True, False], result.law.kinds, strict=True
    ):
        values = np.array([plain.statistic(basis, flipped) for basis in bases])
        assert np.sort(law.values) == pytest.approx(np.sort(values), abs=1e-5)
        pvalues.append(np.mean(values >= plain.statistic(plain.basis) - 1e-9))
        ratios = np.array([plain.ratios(basis, flipped) for basis in bases])
        raw.append(np.mean(ratios >= observed - 1e-9, axis=0))
        least.append(np.mean(ratios.max(axis=1) >= observed.max() - 1e-9))
    assert (result.pvalue, result.method) == (pytest.approx(max(pvalues)), "exact")
    if not metric:
        found = fit.by_column()[1]
        assert found.raw == pytest.approx(np.max(raw, axis=0))
        assert found.familywise.min() == pytest.approx(max(least))


def unweighted_sum(data):
    layout = data.term.layout
    nuisance, carry = Nuisance(layout, np.ones(layout.columns.shape[1])), data.term.carrier(None)
    if data.metric:
        products = Full(nuisance.removed(nuisance.removed(data.gram).T))
    else:
        products = Factors(nuisance.removed(carry(data.x.T)))
    return Hollowed(products, Blocks(layout.units), nuisance).sums(layout.columns[None].copy())[0][0]


def test_the_unweighted_sums_of_the_dune_meadows():
    species, sites = mi.datasets.dune()
    use, depth = dummies(sites["Management"].astype(str)), sites[["A1"]].to_numpy()
    terms = [(use, depth), (depth, use), (use * depth, np.hstack([use, depth]))]
    cases = [case(species.to_numpy(), *term, metric="braycurtis") for term in terms]
    sums = [unweighted_sum(each) for each in cases]
    assert sums == pytest.approx([0.5748993762, 0.2347993914, 0.1799171519], abs=1e-9)


@pytest.mark.parametrize("labels", [{}, {"strata": np.arange(7) // 4}, {"clusters": np.arange(15) // 3}])
def test_the_sum_has_mean_zero_whatever_the_spreads(labels):
    """The errors are fixed vectors of very different lengths, and each unit's takes either sign."""
    rng, n = np.random.default_rng(2), len(next(iter(labels.values()), range(7)))
    data = case(rng.normal(size=(n, 4)) * rng.lognormal(size=(n, 1)), *rng.normal(size=(2, n)), **labels)
    sums = [
        unweighted_sum(data._replace(x=data.x * np.array(signs)[data.clusters, None] + 5 * data.nuisance))
        for signs in itertools.product([1, -1], repeat=data.clusters.max() + 1)
    ]
    assert abs(np.mean(sums)) < 1e-8 * np.std(sums)


@pytest.mark.parametrize("design", DESIGNS[:4])
def test_factors_and_a_full_matrix_give_one_number(design):
    fit = drawn(design, 3).fit()
    statistic, thin = fit.statistic, fit.statistic.sums[0]
    full = Hollowed(Full(thin.products.factors.T @ thin.products.factors), thin.blocks, statistic.nuisance)
    assert np.ravel(full.sums(statistic.basis[None])) == pytest.approx(
        np.ravel(thin.sums(statistic.basis[None]))
    )
    assert full.products.flip_moments(statistic.basis, thin.blocks.units) == pytest.approx(
        thin.products.flip_moments(statistic.basis, thin.blocks.units)
    )


@pytest.mark.parametrize("method", ["permutation", "moments"])
@pytest.mark.parametrize("design", DESIGNS)
def test_one_column_and_its_distances_give_one_result(design, method):
    first, second = (drawn(design, 1, metric).fit(method).result() for metric in (None, "euclidean"))
    assert tuple(first) == pytest.approx(tuple(second), rel=1e-6)


@pytest.mark.parametrize(("p", "metric"), RESPONSES[1::3])
@pytest.mark.parametrize("design", DESIGNS)
def test_order_coding_and_units_do_not_matter(design, p, metric):
    rng, data = np.random.default_rng(3), drawn(design, p, metric)
    expected = tuple(data.fit("moments").result())
    recoded = data._replace(
        columns=data.columns @ rng.normal(size=(3, 2)) * [1e-6, 1e6] + data.nuisance * [1e-6, 1e6],
        nuisance=np.hstack([data.nuisance @ rng.normal(size=(2, 3)) * [1e8, 1, 1e-8], np.ones((44, 1))]),
    )
    scales = 1e100 if metric else [1e-200, -1, 1e200]
    for changed in (data.take(rng.permutation(44)), recoded, data._replace(x=(data.x + 1000) * scales)):
        assert tuple(changed.fit("moments").result()) == pytest.approx(expected, rel=1e-6)
    assert recoded.fit().result().pvalue == data.fit().result().pvalue


@pytest.mark.parametrize("design", DESIGNS)
def test_effects_of_the_nuisance_do_not_matter(design):
    data = drawn(design, 3)
    moved = data._replace(x=data.x + 30 * data.nuisance @ np.ones((2, 3)) + 50 * data.strata[:, None])
    assert tuple(moved.fit().result()) == pytest.approx(tuple(data.fit().result()), rel=1e-6)


@pytest.mark.parametrize(("p", "metric"), RESPONSES[:2] + RESPONSES[-1:])
def test_the_method_chooses_only_the_reference(p, metric):
    data = drawn("rows", p, metric, n=14)._replace(
        nuisance=np.zeros((14, 0)), columns=dummies(np.arange(14) < 6)
    )
    methods = ["auto", "permutation", "exact", "moments", "asymptotic"]
    results = [data.fit(method, 999, seed).result() for seed, method in enumerate(methods)]
    assert [result.method for result in results] == ["exact", "permutation", "exact", "moments", "moments"]
    assert len({result.statistic for result in results}) == 1
    assert any("curve" in note for note in results[-1].notes)
    for result in results:
        assert result.critical_value(result.pvalue * 1.01) < result.statistic
        assert result.critical_value(result.pvalue * 0.99) > result.statistic - 1e-9
        if result.null_distribution is not None:
            share = np.mean(result.null_distribution >= result.statistic - 1e-9)
            assert share == pytest.approx(result.pvalue, abs=0.002)


@pytest.mark.parametrize(
    ("design", "p", "metric"),
    [("pairs", 1, None), ("pairs", 3, None), ("within", 3, None), ("rows", 4, "cityblock")],
)
def test_the_curve_is_near_the_rearrangements_of_a_large_sample(design, p, metric):
    data = drawn(design, p, metric, n=600)
    curve, draws = (data.fit(method, 4999).result().law for method in ("moments", "permutation"))
    assert draws.kinds[0].sf(curve.isf(0.05)) == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize("design", ["strata", "pairs", "within"])
def test_the_columns_curves_are_near_their_rearrangements(design):
    data = drawn(design, 6, n=600)
    curves, draws = (data.fit(method, 1999).by_column()[1].raw for method in ("moments", "permutation"))
    assert curves == pytest.approx(draws, abs=0.06)


def trial_with_dropouts(seed, subjects=40):
    rng = np.random.default_rng(seed)
    arm, level = np.arange(subjects) % 2, rng.normal(size=subjects)
    counts = np.where(stats.norm.cdf(level) < np.where(arm, 0.6, 0.1), rng.integers(1, 3, subjects), 4)
    subject, visit = np.repeat(np.arange(subjects), counts), np.concatenate([np.arange(k) for k in counts])
    x = level[subject, None] + rng.normal(size=(len(visit), 2)) + 10 * visit[:, None]
    return case(x, arm[subject], dummies(visit), clusters=subject)


def small_spread_cell(seed):
    cell = np.repeat(np.arange(4), [6, 14, 14, 20])
    x = np.random.default_rng(seed).normal(size=(54, 4)) * np.where(cell, 1, 3)[:, None]
    return case(x + cell[:, None], cell == 3, np.column_stack([cell // 2, cell % 2]))


def rare_events(seed):
    rng = np.random.default_rng(seed)
    return case(rng.random((100, 3)) < 0.05, np.arange(100) < 15, rng.normal(size=100))


@pytest.mark.parametrize("draw", [small_spread_cell, rare_events, trial_with_dropouts])
def test_the_level_is_neither_high_nor_low(draw):
    rejections = sum(draw(seed).fit(n_resamples=39, seed=seed).result().pvalue <= 0.1 for seed in range(200))
    assert stats.binom.ppf(0.001, 200, 0.08) <= rejections <= stats.binom.isf(0.01, 200, 0.1)


def test_additive_chances_are_no_interaction():
    rng, (a, b) = np.random.default_rng(4), np.arange(4000) // np.array([[1], [2]]) % 2
    data = case(rng.random(4000) < 0.1 + 0.3 * (a + b), a * b, np.column_stack([a, b]))
    assert data.fit("moments").result().pvalue > 0.05


def test_a_term_between_complete_clusters_is_tested_on_their_means():
    rng, subject = np.random.default_rng(5), np.arange(60) // 3
    x, weight, arm = rng.normal(size=(60, 2)), rng.normal(size=60) + subject / 3, subject % 2
    long = case(x, arm, np.column_stack([weight, dummies(np.arange(60) % 3)]), clusters=subject).fit()
    short = case(*(column.reshape(20, 3, -1).mean(axis=1) for column in (x, arm, weight))).fit()
    assert not long.varies_within and tuple(long.result()) == pytest.approx(tuple(short.result()))


def test_visits_are_fitted_within_subjects_and_resist_a_wild_value():
    data = trial_with_dropouts(0, 200)
    assert len(data.term.layout.nuisance) == 0
    expected, wild = data.fit("moments").result().pvalue, data.x.copy()
    wild[np.flatnonzero(data.nuisance[:, 3])[0]] += 3000
    assert data._replace(x=wild).fit("moments").result().pvalue == pytest.approx(expected, abs=0.2)


def test_age_beside_the_visit_is_a_term_between_subjects():
    data = trial_with_dropouts(1)
    first_age = np.random.default_rng(6).normal(50, 9, (40, 1))[data.clusters]
    age = data._replace(columns=first_age + data.nuisance @ np.arange(4)[:, None]).fit()
    assert not age.varies_within
    assert tuple(age.result()) == pytest.approx(tuple(data._replace(columns=first_age).fit().result()))
    alone = data._replace(columns=age.term.columns.T, nuisance=data.columns).fit()
    assert alone.varies_within and "of its variation" in alone.result().notes[0]


def test_one_changed_column_is_found_among_many_and_dead_columns_cost_nothing():
    rng, group = np.random.default_rng(7), np.arange(40) % 2
    x, z = rng.normal(size=(40, 200)), rng.normal(size=40)
    x[:, 5] += 4 * group
    alive = case(x, group, z).fit(n_resamples=999)
    fit = case(np.column_stack([x, np.full(40, 0.1), 3 * z + 1]), group, z).fit(n_resamples=999)
    ratios, found = fit.by_column()
    assert fit.result().pvalue == 0.001 and fit.result().statistic == pytest.approx(alive.result().statistic)
    assert np.flatnonzero(found.familywise < 0.05).tolist() == [5]
    assert (ratios[-2:] == 0).all() and (found.raw[-2:] == 1).all()


@pytest.mark.parametrize("method", ["permutation", "moments"])
@pytest.mark.parametrize("metric", [None, "euclidean"])
@pytest.mark.parametrize("design", ["rows", "within"])
def test_responses_that_the_nuisance_fits_give_no_evidence(design, metric, method):
    data = drawn(design, 2, metric)
    fit = data._replace(x=data.nuisance * 0.3 + 7).fit(method)
    assert fit.result().pvalue == 1 and "do not vary" in fit.result().notes[0]
    assert (fit.by_column()[1].familywise == 1).all()


def test_a_huge_effect_in_a_long_table_stays_finite_and_takes_little_memory():
    rng, n = np.random.default_rng(8), 20_000
    data = case(
        rng.normal(size=(n, 3)) + np.arange(n)[:, None] % 2, np.arange(n) % 2, strata=np.arange(n) // 2
    )
    drawn("pairs", 3).fit("moments").result()  # compile
    tracemalloc.start()
    fit = data.fit("auto", 9999)
    result, peak = fit.result(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.method == "moments" and 300 < result.statistic < np.inf and result.pvalue < 1e-100
    assert peak < 1000 * n and (fit.by_column()[1].familywise < 1e-100).all()


def test_rare_events_in_a_long_table_are_still_rearranged():
    rng, n = np.random.default_rng(9), 20_000
    fit = case(rng.random(n) < 0.05, np.arange(n) < 15).fit("auto", 9999)
    assert fit.curve is None and fit.plan.method == "permutation"


def test_the_matrix_is_left_unchanged():
    data = drawn("within", 3, "cityblock")
    gram = data.gram
    for term in (data.term, drawn("rows", 3).term):
        TermTest(gram, term, Options("permutation", 19, 0)).result()
    assert np.array_equal(gram, data.gram)


ROWS = np.arange(12)
X = np.random.default_rng(10).normal(size=(12, 2))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (case(X, ROWS % 2, 3 - ROWS % 2), "the other terms determine it"),
        (case(X, ROWS // 6, strata=ROWS // 3), "the strata and the other terms"),
        (case(X, np.full(12, 0.1), clusters=ROWS // 2), "it is constant, or"),
        (case(X, dummies(ROWS), ROWS % 2), "no residual"),
        (case(X, ROWS // 6, clusters=ROWS // 6), "2 clusters are too few"),
        (case(X, ROWS == 0), "single rows"),
        (case(X, ROWS == 0, clusters=ROWS // 3), "single clusters"),
    ],
)
def test_a_term_that_cannot_be_tested_is_refused(data, words):
    with pytest.raises(mi.InputError, match=words):
        data.fit()


def test_too_much_work_is_refused():
    with pytest.raises(mi.LimitError, match="the exact test would list"):
        drawn("rows", 1).fit("exact")
    rows = np.arange(12_000)
    with pytest.raises(mi.LimitError, match="pairs of rows"):
        case(np.sin(rows), rows % 2, clusters=rows // 4000).fit()


@pytest.mark.parametrize(("small", "has_note"), [(3, True), (4, True), (6, False)])
def test_a_very_small_group_gets_a_note(small, has_note):
    notes = case(np.sin(np.arange(34)), np.arange(34) < small).fit().result().notes
    assert any("high leverage" in note for note in notes) == has_note
