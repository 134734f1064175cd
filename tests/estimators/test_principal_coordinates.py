"""Principal coordinates, against R and a full eigendecomposition."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import multindep_nb as mi
from multindep_nb.estimators.principal_coordinates import principal_components, principal_coordinates


def products(rows, metric="euclidean"):
    centring = np.eye(len(rows)) - 1 / len(rows)
    return -centring @ cdist(rows, rows, metric) ** 2 @ centring / 2


def test_the_dune_meadows_have_the_eigenvalues_that_r_gives():
    # cmdscale(vegdist(dune), eig = TRUE), with vegan 2.6-4
    places, shares = principal_coordinates(products(mi.datasets.dune()[0], "braycurtis"), 3)
    eigenvalues = np.array([1.716266188, 1.022398050, 0.461464091])
    np.testing.assert_allclose(np.sum(places**2, axis=1), eigenvalues, rtol=1e-8)
    np.testing.assert_allclose(shares, eigenvalues / 4.299022, rtol=1e-6)


@pytest.mark.parametrize("n", [4, 60])
def test_the_axes_are_those_of_the_definition(n):
    matrix = products(np.random.default_rng(0).poisson(3, (n, 8)), "braycurtis")
    (values, vectors), (places, shares) = np.linalg.eigh(matrix), principal_coordinates(matrix)
    np.testing.assert_allclose(shares, values[:-3:-1] / values.sum())
    np.testing.assert_allclose(
        np.abs(places), np.abs(vectors[:, :-3:-1] * values[:-3:-1] ** 0.5).T, atol=1e-9
    )


def test_components_are_the_coordinates_of_euclidean_distances():
    rows = np.random.default_rng(0).normal(5, 1, (30, 50))
    for found, expected in zip(
        principal_components(rows.T), principal_coordinates(products(rows)), strict=True
    ):
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("line", [[0, 1], [0, 1, 5], [0] * 30 + [1] * 10, [2, 2, 2]])
def test_an_axis_that_does_not_exist_is_zero(line):
    rows = np.array(line, float)[:, None]
    for places, shares in (principal_coordinates(products(rows)), principal_components(rows.T)):
        np.testing.assert_allclose(cdist(places.T, places.T), cdist(rows, rows), atol=1e-9)
        assert not places[1].any() and shares == pytest.approx([np.sign(np.ptp(line)), 0])
