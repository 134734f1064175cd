"""The check that the simulations of size rely on must itself be able to fail."""

import numpy as np
import pytest
from cases import FEWEST_SAMPLES, holds_level

EVEN = (np.arange(FEWEST_SAMPLES) + 0.5) / FEWEST_SAMPLES


def test_uniform_pvalues_pass_and_a_wrong_size_fails_on_either_side():
    assert holds_level(EVEN) and holds_level(EVEN, 0.25)
    assert not holds_level(EVEN * 0.05 / 0.12)
    assert not holds_level(np.ones(FEWEST_SAMPLES))
    assert not holds_level(np.append(EVEN, np.nan))


def test_a_size_of_eighteen_per_cent_is_nearly_always_noticed():
    studies = np.random.default_rng(0).random((200, FEWEST_SAMPLES)) * 0.05 / 0.18
    assert sum(map(holds_level, studies)) <= 2


def test_too_few_samples_are_refused():
    with pytest.raises(AssertionError, match="too few"):
        holds_level(EVEN[::2])
