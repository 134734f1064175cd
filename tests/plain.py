"""The definitions in plain NumPy, with no code from the package. The benchmarks time these too."""

import itertools

import numpy as np
from scipy import stats


def sign(d):
    lengths = np.linalg.norm(d, axis=-1, keepdims=True)
    return d / np.where(lengths > 1e-13, lengths, np.inf)


def pair_signs(z):
    return sign(z[:, None] - z[None, :])


def ranks(z):
    return pair_signs(z).mean(axis=1)


def signed_ranks(z):
    return (ranks(z) + sign(z[:, None] + z[None, :]).mean(axis=1)) / 2


def inverse_root(v):
    values, vectors = np.linalg.eigh(v)
    return vectors / np.sqrt(values) @ vectors.T


def make_round(x, scores, tolerance=1e-12):
    """The rows standardized so that their scores are round, and the shape matrix that does it."""
    k, a = x.shape[1], inverse_root(np.atleast_2d(np.cov(x.T)))
    for _ in range(5000):
        s = scores(x @ a).reshape(-1, k)
        scatter = k * s.T @ s / np.sum(s * s)
        if np.linalg.norm(scatter - np.eye(k)) < tolerance:
            v = np.linalg.inv(a @ a.T)
            return x @ a, k * v / v.trace()
        a = a @ inverse_root(scatter)
    raise ArithmeticError("no convergence")


def hettmansperger_randles(x, tolerance=1e-12):
    """The standardized rows, the location and the shape. The location must not be a row."""
    k, mu, a = x.shape[1], x.mean(axis=0), inverse_root(np.cov(x.T))
    for _ in range(20_000):
        z = (x - mu) @ a
        s = sign(z)
        scatter = k * s.T @ s / len(x)
        if max(np.linalg.norm(scatter - np.eye(k)), np.linalg.norm(s.mean(axis=0))) < tolerance:
            v = np.linalg.inv(a @ a.T)
            return z, mu, k * v / v.trace()
        mu = mu + s.sum(axis=0) / np.sum(1 / np.linalg.norm(z, axis=1)) @ np.linalg.inv(a)
        a = a @ inverse_root(scatter)
    raise ArithmeticError("no convergence")


def correlation_statistic(a, b):
    return a.size * b.shape[1] * np.sum((a.T @ b) ** 2) / (np.sum(a * a) * np.sum(b * b))


def spearman(x, y, scores=ranks, tolerance=1e-12):
    return correlation_statistic(*(ranks(make_round(block, scores, tolerance)[0]) for block in (x, y)))


def kendall(x, y, scores=pair_signs, tolerance=1e-12):
    (n, p), q = x.shape, y.shape[1]
    s, t = (pair_signs(make_round(block, scores, tolerance)[0]) for block in (x, y))
    c_x, c_y = (np.sum(signs.mean(axis=1) ** 2) / n for signs in (s, t))
    return n * p * q * np.sum((s.reshape(-1, p).T @ t.reshape(-1, q) / n**2) ** 2) / (4 * c_x * c_y)


def quadrant(x, y, tolerance=1e-12):
    return correlation_statistic(*(sign(hettmansperger_randles(block, tolerance)[0]) for block in (x, y)))


def rank_scores(x, y, a, b, mean_squares):
    scores = []
    for block, function in ((x, a), (y, b)):
        z = hettmansperger_randles(block)[0]
        scores.append(sign(z) * function(stats.rankdata(np.linalg.norm(z, axis=1)) / (len(z) + 1))[:, None])
    return x.size * y.shape[1] * np.sum((scores[0].T @ scores[1] / len(x)) ** 2) / mean_squares


def wilks(x, y):
    p, whole = x.shape[1], np.cov(np.hstack([x, y]).T)
    return -len(x) * np.log(
        np.linalg.det(whole) / np.linalg.det(whole[:p, :p]) / np.linalg.det(whole[p:, p:])
    )


def pillai(x, y):
    p, whole = x.shape[1], np.cov(np.hstack([x, y]).T)
    xx, xy, yy = whole[:p, :p], whole[:p, p:], whole[p:, p:]
    return len(x) * np.trace(np.linalg.solve(xx, xy) @ np.linalg.solve(yy, xy.T))


def raw_rank_matrices(x):
    """Kendall's matrix over distinct pairs, and Spearman's over distinct triples."""
    n, s = len(x), np.sign(x[:, None] - x[None, :])
    distinct = 1 - np.eye(n)  # the sign is zero already where j or k is i
    return {
        "kendall": np.einsum("ija,ijb->ab", s, s) / (n * (n - 1)),
        "spearman": 3 * np.einsum("ija,ikb,jk->ab", s, s, distinct, optimize=True) / (n * (n - 1) * (n - 2)),
    }


def rank_matrix(x, matrix):
    raw = raw_rank_matrices(x)[matrix]
    return raw / np.sqrt(np.outer(raw.diagonal(), raw.diagonal()))


def association(x, y, matrix, measure):
    p, whole = x.shape[1], rank_matrix(np.hstack([x, y]), matrix)
    xx, xy, yy = whole[:p, :p], whole[:p, p:], whole[p:, p:]
    if measure == "rv":
        return len(x) * np.trace(xy @ xy.T) / np.sqrt(np.trace(xx @ xx) * np.trace(yy @ yy))
    left = np.linalg.inv(xx) if measure == "cn" else np.eye(p)
    return len(x) * np.trace(left @ xy @ np.linalg.inv(yy) @ xy.T) / p


def interdirection_cosines(vectors, subjects):
    """Count the hyperplanes one at a time, by determinants. Whole-number vectors make the count exact."""
    k, planes = vectors.shape[1], []
    for chosen in itertools.combinations(range(len(vectors)), k - 1):
        spanning = vectors[list(chosen)]
        if k == 1 or np.linalg.matrix_rank(spanning) == k - 1:
            sides = np.sign([round(np.linalg.det(np.vstack([v, spanning])), 7) for v in vectors])
            planes.append(({s for c in chosen for s in subjects[c]}, sides))
    cosines = np.zeros((len(vectors), len(vectors)))
    for v, w in np.ndindex(cosines.shape):
        mine = {*subjects[v], *subjects[w]}
        separates = [(1 - sides[v] * sides[w]) / 2 for theirs, sides in planes if not mine & theirs]
        cosines[v, w] = np.cos(np.pi * np.mean(separates))
    return cosines


def difference_cosines(x):
    """The cosines of x_i - x_j with x_k - x_l, as an n x n x n x n array."""
    n, pairs = len(x), list(itertools.combinations(range(len(x)), 2))
    cosines, full = (
        interdirection_cosines(np.array([x[i] - x[j] for i, j in pairs]), pairs),
        np.zeros((n,) * 4),
    )
    for (v, (i, j)), (w, (k, m)) in itertools.product(enumerate(pairs), repeat=2):
        full[i, j, k, m] = full[j, i, m, k] = cosines[v, w]
        full[j, i, k, m] = full[i, j, m, k] = -cosines[v, w]
    return full
