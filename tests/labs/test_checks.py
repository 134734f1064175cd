"""What a student sees for a missing, broken or wrong answer. The labs' own solutions try the right ones."""

import numpy as np
import pytest

from multindep_nb.labs import keys

CHECKS = [name for name in keys.__all__ if name.startswith("check_")]


def without(test, x, y):
    return [test(np.delete(x, i, axis=0), np.delete(y, i, axis=0)).pvalue for i in range(len(x))]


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
        (keys.check_standardize, lambda z, shape: z @ np.linalg.inv(shape), "square root"),
        (keys.check_shuffle, lambda y, rng: rng.permuted(y, axis=0), "broken up"),
        (keys.check_shuffle, lambda y, rng: rng.shuffle(y), "changed y itself"),
        (keys.check_worst_case, lambda test, x, y: max(without(test, x, y)[1:]), "the first and the last"),
        (keys.check_worst_case, lambda test, x, y: max(without(test, x, y)[:-1]), "the first and the last"),
        (keys.check_pvalue, lambda observed, draws: np.mean(draws >= observed), "observed pairing"),
        (keys.check_breakdown, 12, "stays near"),
        (keys.check_sample_size, 49, "half of it"),
        (keys.check_plan, ("spearman", 232), "another needs fewer"),
    ],
)
def test_a_common_mistake_is_named(check, answer, advice):
    feedback = check(answer)
    assert not feedback and advice in feedback.text
