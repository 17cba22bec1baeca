"""The reference for the Python tests: Plummer-softened sums over all pairs, in numpy."""

import numpy as np


def cluster(count, seed=0):
    random = np.random.default_rng(seed)
    return random.normal(size=(count, 3)), random.uniform(size=count)


def field(points, pos, mass, softening=0.0, point_softening=0.0):
    """Acceleration, potential and tidal matrix. A source at the point itself is left out."""
    offset = pos[np.newaxis] - points[:, np.newaxis]
    squared = (offset**2).sum(axis=2)
    length = np.maximum(softening, np.reshape(point_softening, (-1, 1)))
    inverse = np.where(squared > 0, squared + length**2, np.inf) ** -0.5
    pull = mass * inverse**3
    tidal = 3 * np.einsum("ij,ijk,ijl->ikl", pull * inverse**2, offset, offset)
    tidal -= pull.sum(axis=1)[:, np.newaxis, np.newaxis] * np.eye(3)
    return np.einsum("ij,ijk->ik", pull, offset), -(mass * inverse).sum(axis=1), tidal


def assert_within(found, exact, tolerance=1e-3):
    assert found.shape == exact.shape
    found, exact = found.reshape(len(exact), -1), exact.reshape(len(exact), -1)
    error = np.linalg.norm(found - exact, axis=1) / np.linalg.norm(exact, axis=1)
    assert np.quantile(error, 0.99) <= tolerance
    assert error.max() <= 10 * tolerance
