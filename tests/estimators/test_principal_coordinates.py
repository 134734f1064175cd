"""Principal coordinates, against a full eigendecomposition."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from multindep_nb.estimators.principal_coordinates import principal_components, principal_coordinates


@pytest.mark.parametrize("n", [4, 60])
@pytest.mark.parametrize("unit", [1, 1e200])
def test_the_axes_are_those_of_the_definition(n, unit):
    counts = np.random.default_rng(0).poisson(3, (n, 8))
    distances, centring = cdist(counts, counts, "braycurtis"), np.eye(n) - 1 / n
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    places, shares = principal_coordinates(distances * unit)
    np.testing.assert_allclose(shares, values[:-3:-1] / values.sum())
    np.testing.assert_allclose(
        np.abs(places / unit), np.abs(vectors[:, :-3:-1] * values[:-3:-1] ** 0.5).T, atol=1e-9
    )


def test_components_are_the_coordinates_of_euclidean_distances():
    rows = np.random.default_rng(0).normal(5, 1, (30, 50))
    for found, expected in zip(
        principal_components(rows.T), principal_coordinates(cdist(rows, rows)), strict=True
    ):
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("line", [[0, 1], [0, 1, 5], [0] * 30 + [1] * 10, [2, 2, 2]])
def test_an_axis_that_does_not_exist_is_zero(line):
    rows = np.array(line, float)[:, None]
    for places, shares in (principal_coordinates(cdist(rows, rows)), principal_components(rows.T)):
        np.testing.assert_allclose(cdist(places.T, places.T), cdist(rows, rows), atol=1e-9)
        assert not places[1].any() and shares == pytest.approx([np.sign(np.ptp(line)), 0])
