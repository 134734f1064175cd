"""What a student sees for a missing, broken or wrong answer. The labs' own solutions try the right ones."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import chi2, ncx2

import multindep_nb as mi
from multindep_nb.labs import keys

CHECKS = [name for name in keys.__all__ if name.startswith("check_")]


def without(test, x, y):
    return [test(np.delete(x, i, axis=0), np.delete(y, i, axis=0)).pvalue for i in range(len(x))]


def count(statistic, x, y):
    return sum(statistic(x, np.array(rows)) >= statistic(x, y) for rows in itertools.permutations(y))


def spearman(a, b, *, products=np.mean, lengths=np.mean):
    """Spearman's statistic, or with `np.sum` the slip of summing over the rows where it averages."""
    (n, p), q = a.shape, b.shape[1]
    matrix = products(a[:, :, None] * b[:, None, :], axis=0)
    return n * p * q * np.sum(matrix**2) / (lengths(np.sum(a**2, axis=1)) * lengths(np.sum(b**2, axis=1)))


def distances(z):
    centre, shape = mi.hettmansperger_randles(z)
    found = cdist(z, [centre], "mahalanobis", VI=np.linalg.inv(shape))[:, 0]
    return found / np.median(found)


@pytest.mark.parametrize(
    ("check", "right"),
    [
        (keys.check_signs, mi.spatial_signs),
        (keys.check_ranks, mi.spatial_ranks),
        (keys.check_standardize, lambda z, shape: z @ np.linalg.cholesky(np.linalg.inv(shape))),
        (
            keys.check_statistic,
            lambda a, b: np.sum((a.T @ b) ** 2) / (len(a) * np.mean(a**2) * np.mean(b**2)),
        ),
        (keys.check_shuffle, lambda y, rng: rng.permutation(y)),
        (keys.check_pvalue, lambda observed, draws: np.mean(np.append(draws, observed) >= observed)),
        (keys.check_exact, lambda statistic, x, y: count(statistic, x, y) / math.factorial(len(y))),
        (keys.check_spoil, lambda block, size: block + size * np.eye(1, block.size).reshape(block.shape)),
        (keys.check_distances, distances),
        (keys.check_worst_case, lambda test, x, y: max(without(test, x, y))),
        (keys.check_power, lambda shift, df, alpha: ncx2.sf(chi2.isf(alpha, df), df, shift)),
    ],
)
def test_a_function_that_is_right_only_for_the_first_input_fails(check, right):
    answers = []

    def remembered(*arguments):
        answers.append(right(*arguments))
        return answers[0]

    assert check(right)
    assert not check(remembered)


@pytest.mark.parametrize("name", CHECKS)
def test_a_check_never_raises_and_accepts_no_nonsense(name):
    check = getattr(keys, name)
    assert check(...).verdict == "No answer yet"
    for answer in [None, "text", -1, np.nan, lambda *_: ..., lambda *_: 1 / 0, lambda *_: np.nan]:
        assert not check(answer)


@pytest.mark.parametrize(
    ("check", "answer", "advice"),
    [
        (keys.check_signs, np.sign, "single entries"),
        (keys.check_signs, lambda z: z / np.linalg.norm(z, axis=1, keepdims=True), "row of zeros"),
        (keys.check_ranks, lambda z: len(z) * mi.spatial_ranks(z), "sum of the signs"),
        (keys.check_standardize, lambda z, shape: z @ np.linalg.inv(shape), "square root"),
        (keys.check_statistic, lambda a, b: spearman(a, b, lengths=np.sum), "constants are sums"),
        (keys.check_statistic, lambda a, b: spearman(a, b, products=np.sum), "a.T @ b is a sum"),
        (keys.check_statistic, lambda a, b: spearman(a, b, products=np.sum) / len(a), "not after"),
        (keys.check_shuffle, lambda y, rng: rng.permuted(y, axis=0), "broken up"),
        (keys.check_shuffle, lambda y, rng: rng.shuffle(y), "changed y itself"),
        (keys.check_worst_case, lambda test, x, y: max(without(test, x, y)[1:]), "the first and the last"),
        (keys.check_worst_case, lambda test, x, y: max(without(test, x, y)[:-1]), "the first and the last"),
        (keys.check_pvalue, lambda observed, draws: np.mean(draws >= observed), "observed pairing"),
        (keys.check_exact, lambda statistic, x, y: 4 / 24, "share of all orders"),
        (keys.check_exact, lambda statistic, x, y: count(statistic, x, y) / len(y), "number of rows"),
        (keys.check_exact, lambda statistic, x, y: count(statistic, x, y) / 121, "not by n! + 1"),
        (keys.check_breakdown, 12, "stays near"),
        (keys.check_sample_size, 49, "half of it"),
        (keys.check_plan, ("spearman", 232), "another needs fewer"),
    ],
)
def test_a_common_mistake_is_named(check, answer, advice):
    feedback = check(answer)
    assert not feedback and advice in feedback.text


@pytest.mark.parametrize("container", [list, tuple, pd.DataFrame])
@pytest.mark.parametrize(
    ("check", "right"),
    [
        (keys.check_signs, mi.spatial_signs),
        (keys.check_ranks, mi.spatial_ranks),
        (keys.check_standardize, lambda z, shape: z @ np.linalg.cholesky(np.linalg.inv(shape))),
        (keys.check_shuffle, lambda y, rng: rng.permutation(y)),
        (keys.check_spoil, lambda block, size: block + size * np.eye(1, block.size).reshape(block.shape)),
        (keys.check_distances, distances),
    ],
)
def test_right_numbers_that_a_later_exercise_could_not_use_do_not_pass(check, right, container):
    feedback = check(lambda *arguments: container(right(*arguments)))
    assert (
        not feedback and f"returns a {container.__name__}" in feedback.text and "np.array(" in feedback.text
    )
    assert check(lambda *arguments: np.array(list(right(*arguments))))
