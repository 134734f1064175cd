"""`location_test` and its follow-ups in plain NumPy, with no code from the package.

A function that returns statistics returns one for every rearrangement, with the observed one first.
Groups are labelled 0, 1, ...
"""

import numpy as np
import plain
from plain_design import (
    Design,
    averager,
    flips,
    huber,
    indicators,
    is_coarse,
    left_by,
    orders,
    spread,
    tie_chance,
    unit,
    whitened,
)
from scipy import linalg, optimize, stats

BETA = 0.3926  # the mean square of a normal variable clipped at 1.345, in units of that clip


def signed_column_scores(x):
    """The signed ranks of each column alone, or the values themselves in a column of few sizes."""
    columns = [c if tie_chance(np.abs(c)) >= 0.2 else plain.signed_ranks(c[:, None]) for c in x.T]
    return unit(np.column_stack(columns))


def one_sample_statistics(x, design):
    """For the hypothesis that the rows are symmetric about zero."""
    m, p = len(design.cluster_means), x.shape[1]
    has_rows = p == 1 or m >= 4 * p
    if has_rows and all(tie_chance(np.abs(column)) < 0.2 for column in x.T):
        scores = plain.signed_ranks(plain.make_round(x, plain.signed_ranks)[0])
    else:
        scores = signed_column_scores(x)
    scores = design.cluster_means @ scores
    return np.sum((flips(m) @ (whitened(scores) if has_rows else scores)) ** 2, axis=1) / m


def one_sample_column_statistics(x, design):
    scores = unit(design.cluster_means @ signed_column_scores(x))
    return (flips(len(scores)) @ scores) ** 2 / len(scores)


def wald(x, groups):
    """Brunner and Munzel's W and its F p-value, a row at a time."""
    z, g = plain.make_round(x, plain.ranks)[0], groups.max() + 1
    placed = np.array([[plain.sign(row - z[groups == h]).mean(axis=0) for h in range(g)] for row in z])
    theta = np.ravel([placed[groups == h].mean(axis=(0, 1)) for h in range(g - 1)])
    parts = []
    for h in range(g):
        psi = -placed[groups == h] / g
        psi[:, h] = np.delete(placed[groups == h], h, axis=1).sum(axis=1) / g
        parts.append(np.cov(psi[:, :-1].reshape(len(psi), -1).T) / len(psi))
    inverse, f = np.linalg.inv(sum(parts)), len(theta)
    shares = [inverse @ part for part in parts]
    a = sum(
        (np.trace(s @ s) + np.trace(s) ** 2) / (2 * (n - 1))
        for s, n in zip(shares, np.bincount(groups), strict=True)
    )
    w = theta @ inverse @ theta
    return w, stats.f.sf(w / (f + 2 * a - 6 * a / (f + 2)), f, f * (f + 2) / (3 * a))


def cluster_groups(groups, design):
    return (design.cluster_means @ groups).round().astype(int)


def contrasts(groups, design, rearranged=True):
    """Each group's indicator less the nuisance, which is removed before and after the clusters move."""
    labels, nuisance = cluster_groups(groups, design), design.cluster_means @ design.nuisance
    observed = left_by(nuisance, indicators(labels))
    if not rearranged:
        return observed[None]
    if design.has_covariates:
        return left_by(nuisance, observed[orders(design.cluster_strata)])
    return left_by(nuisance, np.eye(labels.max() + 1)[orders(design.cluster_strata, labels)])


def between_clusters(signs, design, within_strata):
    """The mean sign between the rows of each two clusters, weighted as in a rank."""
    clusters = Design(len(design.cluster_means), design.cluster_strata)
    means = np.einsum("ci,ijk,dj->cdk", design.cluster_means, signs, design.cluster_means, optimize=True)
    return means * clusters.compared(within_strata)[:, :, None]


def pooling(x, groups, design):
    """The weight of the pooled variance, which is zero but for rare values and tiny groups."""
    ranks, p, sizes = design.ranks(x, False), x.shape[1], np.bincount(cluster_groups(groups, design))
    excess = max(np.mean(ranks**4, axis=0).sum() / np.sum(np.mean(ranks**2, axis=0) ** 2) - 2.5, 0)
    tiny = (1 - sizes.min() / 10) * (sizes.min() / sizes.max()) ** 2 if p <= 5 else 0
    return max(excess / (excess + sizes.min() * p / 10), tiny)


def trace_ratios(u, b, groups, design, pooled_weight, overlap=True):
    """The sum over the groups of (1 - their share) |S|^2 / V, for signs u and each table of contrasts b."""
    levels, total = design.cluster_means @ design.levels, 0
    covariates = left_by(levels, design.cluster_means @ design.given)
    leverages = np.diag(covariates @ np.linalg.pinv(covariates)) if design.has_covariates else 0
    rank_variances = levels @ (np.sum(u.sum(axis=1) ** 2, axis=1) @ levels / (levels.sum(axis=0) - 1))
    for h, share in enumerate(indicators(cluster_groups(groups, design)).mean(axis=0)):
        own = b[:, :, h]
        terms = (own[:, :, None] - own[:, None])[..., None] * u
        variance = np.sum(terms.sum(axis=2) ** 2, axis=(1, 2))
        if overlap:
            variance -= np.sum(terms**2, axis=(1, 2, 3)) / 2
        variance = (1 - pooled_weight) * variance + pooled_weight * own**2 @ rank_variances
        variance /= np.sum(own**2 * (1 - leverages), axis=1) / np.sum(own**2, axis=1)
        total = total + (1 - share) * np.sum((terms.sum(axis=(1, 2)) / 2) ** 2, axis=1) / variance
    return total


def trace_statistics(x, groups, design, signs, rearranged=True):
    """The trace form, with "spatial" signs, those of single "columns", or those "whitened"."""
    within = design.has_large_strata or (design.has_strata and signs == "columns")
    if signs == "spatial":
        u = plain.pair_signs(plain.make_round(design.row_residuals(x), plain.ranks)[0])
    else:
        residuals = design.column_residuals(x)
        u, ranks = np.sign(residuals[:, None] - residuals), design.ranks(residuals, within)
        if signs == "whitened":
            u = u @ plain.inverse_root(ranks.T @ ranks)
    u, b = between_clusters(u, design, within), contrasts(groups, design, rearranged)
    return x.shape[1] * trace_ratios(u, b, groups, design, pooling(x, groups, design))


def column_statistics(x, groups, design, rearranged=True):
    """The trace form for each column alone, without the last term of V."""
    b, found = contrasts(groups, design, rearranged), []
    for column, residuals in zip(x.T, design.column_residuals(x).T, strict=True):
        u = between_clusters(
            np.sign(residuals[:, None] - residuals)[..., None], design, design.has_large_strata
        )
        found.append(
            trace_ratios(u, b, groups, design, pooling(column[:, None], groups, design), overlap=False)
        )
    return np.column_stack(found)


def flipped_column_statistics(x, groups, design):
    """The same with the labels in place, for every flip of the signs of the clusters' residuals."""
    b, found = contrasts(groups, design, rearranged=False), []
    for column in x.T:
        fit, weight = Shifts(column, groups, design), pooling(column[:, None], groups, design)
        ratios = []
        for signs in flips(len(design.cluster_means)):
            flipped = fit.residuals * signs[design.clusters]
            u = np.einsum(
                "ci,ij,dj->cd",
                design.cluster_means,
                np.sign(flipped[:, None] - flipped),
                design.cluster_means,
            )
            ratios.append(trace_ratios(u[..., None], b, groups, design, weight, overlap=False)[0])
        found.append(ratios)
    return np.transpose(found)


class Shifts:
    """Huber's fit of one column: the centre of a single group, or the first group less each other."""

    def __init__(self, column, groups, design):
        self.column, self.groups, self.design = column, groups, design
        self.weights = design.cluster_means.sum(axis=0)  # the rows of a cluster share one unit
        self.regressors = np.hstack([-indicators(groups)[:, 1:], design.nuisance])
        self.count = max(groups.max(), 1)
        coefficients = huber(column, self.regressors, self.clips, self.weights)
        self.estimates, self.residuals = coefficients[: self.count], column - self.regressors @ coefficients

    def clips(self, residuals):
        """For each row, the c at which its group's clipped residuals have the variance BETA c^2."""
        if is_coarse(self.column):
            return np.full(len(residuals), 4 * spread(self.column))

        def clip(own):
            return optimize.brentq(
                lambda c: np.minimum((own / c) ** 2, 1).sum() / (len(own) - 1) - BETA, 1e-9, 1e9
            )

        return np.array([clip(residuals[self.groups == h]) for h in np.unique(self.groups)])[self.groups]

    def errors(self):
        """How far each row moves its group's centre, from the two linearized equations of centre and clip."""
        clips = self.clips(self.residuals)
        u, errors = np.clip(self.residuals / clips, -1, 1), np.empty(len(clips))
        for rows in indicators(self.groups).T > 0:
            own = u[rows]
            inside = np.mean(np.abs(own) < 1)
            lean = (np.sum(own == 1) - np.sum(own == -1)) / (len(own) + 10)
            slopes = [[inside, -lean], [-2 * lean, 2 * (BETA - 1 + inside)]]
            errors[rows] = np.linalg.solve(slopes, [own, own**2 - np.mean(own**2)])[0]
        return clips * errors

    def terms_and_dfs(self):
        """Each independent unit's term in each estimate, and the estimates' degrees of freedom."""
        design, root = self.design, np.sqrt(self.weights)
        weighted = self.regressors * root[:, None]
        rows = np.linalg.pinv(weighted)[: self.count] * root
        inside = np.abs(self.residuals) < self.clips(self.residuals)
        slopes = left_by(design.levels * root[:, None], weighted)
        n_slopes = self.regressors.shape[1] - design.levels.shape[1]
        if not design.has_large_strata and design.levels.shape[1] >= 2 * n_slopes + 4:
            units, owners = design.levels, np.zeros(design.levels.shape[1])  # a small stratum is one unit
            kept = 1 - np.sum(linalg.orth(slopes, 1e-9) ** 2, axis=1) @ units / n_slopes
            shares = [np.mean(averager(self.groups) @ inside)]
        else:
            units, owners = indicators(design.clusters), cluster_groups(self.groups, design)
            kept = 1 - np.sum(linalg.orth(weighted) ** 2, axis=1) @ units
            shares = averager(self.groups) @ inside
        terms, sizes = rows * self.errors() @ units / np.sqrt(kept), rows**2 @ units
        doubts = 0
        for own, share in zip(indicators(owners).T > 0, shares, strict=True):
            as_if_equal = sizes[:, own].sum(axis=1) ** 2 / (np.sum(sizes[:, own] ** 2, axis=1) + 1e-300)
            count = np.sqrt(as_if_equal * own.sum()) * min(kept[own].mean() + 1 / own.sum(), 1)
            doubts = doubts + np.sum(terms[:, own] ** 2, axis=1) ** 2 / np.maximum(count * share - 1, 1)
        return terms, np.sum(terms**2, axis=1) ** 2 / doubts


def shifts(x, groups, design, level=0.95):
    """The estimates (by contrast, and then by column), their covariance, and the reach of joint intervals."""
    fits = [Shifts(column, groups, design) for column in x.T]
    estimates = np.transpose([fit.estimates for fit in fits]).ravel()
    terms, dfs = (np.stack(part, axis=1) for part in zip(*map(Shifts.terms_and_dfs, fits), strict=True))
    terms = terms.reshape(len(estimates), -1)
    covariance, errors = terms @ terms.T, np.linalg.norm(terms, axis=1)
    if len(terms) > terms.shape[1] / 3:  # too few units to trust the correlations
        single_level = level ** (1 / len(terms))
    else:
        normal = np.random.default_rng(0).multivariate_normal(0 * errors, covariance, 100_000)
        single_level = 2 * stats.norm.cdf(np.quantile(np.abs(normal / errors).max(axis=1), level)) - 1
    return estimates, covariance, errors * stats.t.ppf((1 + single_level) / 2, dfs.ravel())
