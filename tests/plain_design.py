"""Designs in plain NumPy, with no code from the package: what is removed, and what is rearranged.

A table has a row for each subject. Rules for rare data, such as wild covariates, are left out.
"""

import itertools

import numpy as np
from scipy import linalg, stats

TIE = 1e-7  # statistics this close count as equal


def indicators(labels):
    return 1.0 * (labels[:, None] == np.unique(labels))


def averager(labels):
    """The matrix that takes the mean of the rows with each label."""
    return (indicators(labels) / indicators(labels).sum(axis=0)).T


def left_by(regressors, values):
    """What least squares leaves of a table, or of each in a stack of tables."""
    basis = linalg.orth(regressors) if regressors.size else regressors
    return values - basis @ (basis.T @ values)


def unit(scores):
    return scores / np.sqrt(np.mean(scores**2, axis=0))


def whitened(scores):
    """Uncorrelated scores with the same span, each with a mean square of 1."""
    return linalg.orth(scores) * len(scores) ** 0.5


def tie_chance(column):
    return np.mean([a == b for a, b in itertools.combinations(column, 2)])


def is_coarse(column):
    return tie_chance(column) >= 0.1


def spread(column):
    distances = np.abs(column - np.median(column))
    return np.median(distances[distances > 0])


def weighted_fit(regressors, values, weights):
    return np.linalg.solve(regressors.T * weights @ regressors, regressors.T * weights @ values)


def huber(column, regressors, clip_of, weights=1.0):
    """The coefficients at which the clipped residuals are uncorrelated with every regressor."""
    coefficients = weighted_fit(regressors, column, weights)
    for _ in range(2000):
        residuals = column - regressors @ coefficients
        clip, previous = clip_of(residuals), coefficients
        coefficients = weighted_fit(regressors, column, weights * clip / np.maximum(np.abs(residuals), clip))
        if np.abs(coefficients - previous).max() < 1e-9:
            return coefficients
    raise ArithmeticError("no convergence")


class Design:
    """The strata, clusters and covariates of n rows. Labels are 0, 1, ..."""

    def __init__(self, n, strata=None, clusters=None, given=None):
        self.n = n
        self.strata = np.zeros(n, int) if strata is None else strata
        self.clusters = np.arange(n) if clusters is None else clusters
        self.given = np.zeros((n, 0)) if given is None else given
        self.levels = indicators(self.strata)
        self.nuisance = np.hstack([self.levels, self.given])
        self.free_rows = n + 1 - self.nuisance.shape[1]
        self.cluster_means = averager(self.clusters)
        self.cluster_strata = (self.cluster_means @ self.strata).round()
        self.has_strata, self.has_clusters = self.strata.any(), len(self.cluster_means) < n
        self.has_covariates = given is not None
        self.has_large_strata = self.has_strata and n >= 10 * self.levels.shape[1]

    def compared(self, within_strata):
        """The weight of each pair of rows in a rank: one over one more than the rows compared."""
        together = (self.strata[:, None] == self.strata) | (not within_strata)
        return together / (together.sum(axis=1, keepdims=True) + 1)

    def ranks(self, x, within_strata):
        return np.einsum("ij,ijk->ik", self.compared(within_strata), np.sign(x[:, None] - x))

    def column_residuals(self, x):
        """Each column less Huber's fit. A coarse column is fitted to the strata alone, and hardly clipped."""

        def residuals(column):
            if is_coarse(column):
                return column - self.levels @ huber(column, self.levels, lambda _: 4 * spread(column))
            return column - self.nuisance @ huber(column, self.nuisance, lambda r: 2 * np.median(np.abs(r)))

        return np.column_stack([residuals(column) for column in x.T]).round(10)

    def row_residuals(self, x):
        """The rows less centres that follow affine maps, unless covariates call for a fit of each column."""
        if self.has_covariates:
            return self.column_residuals(x)
        weights = np.ones(self.n)
        for _ in range(100):
            residuals = x - self.levels @ weighted_fit(self.levels, x, weights)
            scatter = residuals.T * weights**2 @ residuals
            distances = np.sqrt(np.sum(residuals @ np.linalg.inv(scatter) * residuals, axis=1))
            weights = np.minimum(1.5 * np.median(distances) / distances, 1)
        return residuals

    def exchanges(self):
        """Every order of the rows that moves whole clusters, among those of one size and stratum."""
        rows = [np.flatnonzero(self.clusters == c) for c in np.unique(self.clusters)]
        moves = orders(self.cluster_strata * (self.n + 1) + [len(own) for own in rows])
        found = np.empty((len(moves), self.n), int)
        for own, sources in zip(rows, moves.T, strict=True):
            for source in np.unique(sources):
                found[np.ix_(sources == source, own)] = rows[source]
        return found


def arrangements(labels):
    """Every distinct order of a list of labels, starting with its own."""
    if not labels:
        yield []
    for first in dict.fromkeys(labels):
        rest = labels.copy()
        rest.remove(first)
        yield from ([first, *others] for others in arrangements(rest))


def orders(strata, labels=None):
    """Every distinct order of the labels, or of the rows, within the strata. The observed one comes first."""
    labels = np.arange(len(strata)) if labels is None else labels
    each = [arrangements(labels[strata == s].tolist()) for s in np.unique(strata)]
    every = np.array([sum(choice, []) for choice in itertools.product(*each)])
    return every[:, strata.argsort(kind="stable").argsort()]


def flips(n):
    """Every choice of n signs. The observed one, all plus, comes first."""
    return np.array(list(itertools.product([1, -1], repeat=n)))


def pvalue(statistics):
    """The share of all the rearrangements that reach the first."""
    return np.mean(statistics >= statistics[0] * (1 - TIE))


def step_down(observed, statistics):
    """Westfall and Young's p-values, from a row of `statistics` for each rearrangement."""
    own = np.array([np.mean(statistics[:, observed <= t].max(axis=1) >= t * (1 - TIE)) for t in observed])
    return np.array([own[observed >= t].max() for t in observed])


def holm(pvalues):
    own = pvalues * stats.rankdata(-pvalues, "max")
    return np.array([min(own[pvalues <= p].max(), 1) for p in pvalues])
