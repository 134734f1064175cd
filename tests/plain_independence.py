"""`independence_test` and its follow-ups in plain NumPy, with no code from the package.

A function that returns statistics returns one for every rearrangement, with the observed one first.
"""

import numpy as np
import plain
from plain_design import TIE, averager, flips, is_coarse, left_by, orders, unit, whitened
from scipy import linalg, optimize, stats
from scipy.spatial.distance import cdist

WEIGHTS = np.array([0.5, 0.05, 0.2, 0.07, 0.1, 0.08])


def rank_scores(x, design):
    ranks = design.ranks(design.column_residuals(x), design.has_large_strata)
    return unit(left_by(design.nuisance, ranks))


def square_scores(ranks, design):
    squares = [left_by(np.column_stack([design.nuisance, rank]), rank**2) for rank in ranks.T]
    return unit(np.column_stack(squares))


def is_wide(x, design):
    return x.shape[1] > 1 and design.free_rows < 4 * x.shape[1]


def trend_scores(x, design, insist=False):
    """Spatial ranks, or the ranks of the columns if those are too tied, or too many and we do not insist."""
    if x.shape[1] == 1 or (is_wide(x, design) and not insist):
        return rank_scores(x, design)
    if np.mean(x == np.median(x, axis=0), axis=0).max() > 0.5:
        return whitened(rank_scores(x, design))

    weights = design.compared(design.has_large_strata)

    def sums(z):
        return np.einsum("ij,ijk->ik", weights > 0, plain.pair_signs(z))

    ranks = sums(plain.make_round(design.row_residuals(x), sums)[0]) * weights.diagonal()[:, None]
    scores = left_by(design.nuisance, ranks)
    return whitened(scores) if design.has_covariates else scores / np.sqrt(np.mean(scores**2))


def split(scores, design):
    """The clusters' means, each divided by its standard deviation, above the rows' deviations from them."""
    sizes, levels = np.bincount(design.clusters), design.cluster_means @ design.levels
    means = design.cluster_means @ scores
    deviations = scores - means[design.clusters]
    between_df, within_df = len(sizes) - levels.shape[1], design.n - len(sizes)
    within = np.sum(deviations**2) / within_df
    between = max(np.sum(left_by(levels, means) ** 2) / between_df - np.mean(within / sizes), 0)
    scales = np.sqrt(between + within / sizes)[:, None]
    means = left_by(levels, left_by(levels / scales, means / scales))
    # Sums of squares in this ratio give the two sums of products one variance.
    shares = np.sqrt([between_df, within_df * min(within_df / between_df, 1)])
    lengths = np.sqrt(shares / shares.sum()) * np.linalg.norm(scores)
    return np.vstack(
        [means / linalg.norm(means) * lengths[0], deviations / linalg.norm(deviations) * lengths[1]]
    )


def is_split(design):
    """Whether exchanges of equal clusters would keep under three quarters of their freedom to move."""
    kinds = set(zip(design.cluster_strata, np.bincount(design.clusters), strict=True))
    m = len(design.cluster_strata)
    return m - len(kinds) < 0.75 * (m - design.levels.shape[1])


def pairings(a, b, design, flipped):
    """The scores a, every rearrangement of b, and the sets of their rows that are fitted apart.

    Each set comes with its covariates, and the degrees of freedom that it has lost already.
    """
    z, n_strata = np.linalg.qr(left_by(design.levels, design.given)).Q, design.levels.shape[1]
    if flipped:
        return a, flips(design.n)[:, :, None] * b, [(slice(None), design.nuisance, 0)]
    if not is_split(design):
        return a, b[design.exchanges()], [(slice(None), z, n_strata)]
    a, b, m = split(a, design), split(b, design), len(design.cluster_strata)
    signs = flips(m)[(flips(m)[:, np.bincount(design.clusters) == 1] == 1).all(axis=1)]
    moved = [
        np.vstack([b[order], b[m:] * sign[design.clusters, None]])
        for order in orders(design.cluster_strata)
        for sign in signs
    ]
    z = split(z, design) if design.has_covariates else np.zeros((len(a), 0))
    return a, np.array(moved), [(slice(m), z[:m], n_strata), (slice(m, None), z[m:], m)]


def products_and_sizes(a, b, design, flipped):
    """With the covariates regressed out again: a' b, and the sums of squares of the columns of a and of b."""
    a, moved, sets = pairings(a, b, design, flipped)
    a, variances = a.copy(), np.ones(len(a))
    for rows, z, lost in sets if design.has_covariates else []:
        a[rows], moved[:, rows] = left_by(z, a[rows]), left_by(z, moved[:, rows])
        variances[rows] = np.sum(a[rows] ** 2) / (len(z) - lost - z.shape[1])
    return a.T @ moved, np.sum(a**2, axis=0), variances / variances.mean() @ moved**2


def is_flipped(x, y, design):
    coarse = any(map(is_coarse, x.T)) and any(map(is_coarse, y.T))
    return coarse and design.has_covariates and not (design.has_strata or design.has_clusters)


def trend_statistics(x, y, design, alone=False):
    """Tested `alone`, the trend is Spearman's statistic wherever each block has 2 (p + 1) rows."""
    insist = alone and not design.has_covariates and design.free_rows >= 2 * max(x.shape[1], y.shape[1]) + 2
    a, b = trend_scores(x, design, insist), trend_scores(y, design, insist)
    products, a_sizes, b_sizes = products_and_sizes(a, b, design, is_flipped(x, y, design))
    sums = products.reshape(len(products), -1)
    if design.has_covariates:
        squared_correlation = np.sum(sums**2, axis=1) / (a_sizes.sum() * b_sizes.sum(axis=1))
        return (design.free_rows - 1) * sums.shape[1] * squared_correlation
    if design.has_strata and not design.has_clusters:
        standardized = np.sum(sums @ np.linalg.pinv(sums.T @ sums / len(sums), 1e-10) * sums, axis=1)
        if np.ptp(standardized) > 1e-6:
            return standardized
    return np.sum(sums**2, axis=1) / design.n


def radius_scores(x, design):
    lengths = np.linalg.norm(trend_scores(x, design), axis=1).round(8)
    return unit(left_by(design.levels, stats.rankdata(lengths)[:, None]))


def closeness(scores):
    distances = cdist(scores, scores)
    return np.exp(-3 * distances / distances.mean())


def parts(x, y, design):
    """The six statistics of the combined test, as columns."""
    every, n = design.exchanges(), design.n

    def largest(a, b):
        return np.max((a.T @ b[every]) ** 2, axis=(1, 2)) / n

    a, b = rank_scores(x, design), rank_scores(y, design)
    a_squares, b_squares = square_scores(a, design), square_scores(b, design)
    g, h = (left_by(design.levels, left_by(design.levels, closeness(ranks)).T) for ranks in (a, b))
    return np.column_stack(
        [
            trend_statistics(x, y, design),
            largest(a, b),
            np.maximum(largest(a, b_squares), largest(a_squares, b)),
            largest(a_squares, b_squares),
            largest(radius_scores(x, design), radius_scores(y, design)),
            np.sum(g * h[every[:, :, None], every[:, None]], axis=(1, 2)),
        ]
    )


def joined(statistics):
    """The score of each rearrangement, from its row of the six statistics."""
    total = 0
    for weight, values in zip(WEIGHTS, statistics.T, strict=True):
        falling = np.sort(values)[::-1]
        pvalues = np.searchsorted(-falling, -values * (1 - TIE) + 1e-12, "right") / len(values)
        tenth = falling[1 : 2 + len(values) // 10]
        excess = max(np.mean(tenth - tenth[-1]), falling[1:].std() / 2)
        pvalues[values.argmax()] *= np.exp(-(falling[0] - falling[1]) / excess)
        total = total + weight / pvalues
    return np.log10(total)


def simes_pvalue(statistics, p, q):
    """The p-value from curves: three moments for each sum, and Sidak's bound for each largest correlation."""
    own = np.array([stats.pearson3(stats.skew(t), t.mean(), t.std()).sf(t[0]) for t in statistics.T])
    own[1:4] = 1 - stats.chi2(1).cdf(statistics[0, 1:4]) ** (p * q * np.array([1, 2, 1]))
    return min(level / WEIGHTS[own <= level].sum() for level in own)


def pattern_scores(x, design):
    ranks = rank_scores(x, design)
    return np.hstack([ranks, square_scores(ranks, design)])


def pair_statistics(x, y, design, scores=rank_scores):
    """The squared correlation of each column of x with each of y: the largest, if there are several."""
    a, b = scores(x, design), scores(y, design)
    products, a_sizes, b_sizes = products_and_sizes(a, b, design, is_flipped(x, y, design))
    squares = products**2 / (a_sizes[:, None] * b_sizes[:, None])
    (p, q), count = (x.shape[1], y.shape[1]), len(squares)
    return squares.reshape(count, len(a.T) // p, p, len(b.T) // q, q).max(axis=(1, 3)).reshape(count, p * q)


def u_centred(matrix, design):
    """The entries between clusters, less their fit by the nuisance of the row and that of the column."""
    apart, eye = design.clusters[:, None] != design.clusters, np.eye(design.n)
    effects = np.hstack([np.kron(design.nuisance, eye), np.kron(eye, design.nuisance)])
    centred = np.zeros_like(matrix)
    centred[apart] = left_by(effects[apart.ravel()], matrix[apart])
    return centred


def strength(g, h, design, wide=False, level=0.95):
    """The strength and its interval, from each block's matrix of inner products between the rows."""
    traces = [np.trace(matrix) / design.n - matrix.mean() for matrix in (g, h)]
    g, h, members = u_centred(g, design), u_centred(h, design), averager(design.clusters) > 0
    m = len(members)

    def divisor(g, h):
        return linalg.norm(g) * linalg.norm(h) if wide else min(np.sum(g * g), np.sum(h * h))

    def ratio(rows):
        some = g[rows][:, rows], h[rows][:, rows]
        return np.vdot(*some) / divisor(*some)

    value, jackknife = ratio(slice(None)), (m - 1) * np.var([ratio(~own) for own in members])
    if design.has_clusters:
        null = 2 * np.sum((members @ (g * h) @ members.T) ** 2) / divisor(g, h) ** 2
    else:
        null = 2 * np.sum(g * g) * np.sum(h * h) / (m * (m - 3)) / divisor(g, h) ** 2
    scale = min(null * divisor(g, h) / (2 * m * traces[0] * traces[1]), np.sqrt(null / 2))
    tail = stats.norm.cdf(stats.t(m - 1).ppf((1 - level) / 2))
    return value, *strength_interval(value, jackknife, null, scale, tail)


def strength_interval(value, jackknife, null, scale, tail):
    """Every mean of a scaled noncentral chi-square that leaves the stretched value in neither tail."""

    def stretched(strength):
        return np.arctanh(np.sqrt(strength)) ** 2

    value = max(value, 1e-12)
    t, slope = stretched(value), (stretched(value * 1.0001) - stretched(value * 0.9999)) / (value * 0.0002)
    scale *= (jackknife * slope**2 / (2 * null + 4 * scale * t)) ** (t / (t + np.sqrt(null)))
    df = null / (2 * scale**2)

    def end(share):
        def excess(strength):
            return stats.ncx2.cdf(df + t / scale, df, stretched(strength) / scale) - share

        return optimize.brentq(excess, 1e-9, 0.9999) if excess(1e-9) > 0 else 0

    return end(1 - tail), end(tail)
