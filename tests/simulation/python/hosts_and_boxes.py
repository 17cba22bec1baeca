import numpy as np

import reactio

KPC_PER_H = reactio.Units(3.0856775814913673e21, 1.988409870698051e43, 1e5, per_h=True)


def point_mass(position, time):
    """Of unit GM, softened by 0.1."""
    r = np.sqrt((position**2).sum(axis=1) + 0.01)
    return -position / r[:, None] ** 3, -1 / r


def cosmological_box(per_side=6, side=3000.0):
    """A shaken lattice at z = 9, with Omega_m = 0.3 and h = 0.7."""
    random = np.random.default_rng(2)
    lattice = np.indices([per_side] * 3).reshape(3, -1).T + 0.5
    position = (lattice + random.normal(0, 0.05, lattice.shape)) * side / per_side
    mass = 0.3 * 3 * 0.1**2 / (8 * np.pi * KPC_PER_H.G) * side**3 / len(lattice)
    header = reactio.Header(0.1, side, KPC_PER_H, cosmology=reactio.Cosmology(0.1, 0.3, 0.7, 0.7))
    return reactio.Snapshot(position, random.normal(0, 10, lattice.shape), mass, header=header)


def assert_same_bodies(found, expected):
    for name in "position", "velocity", "mass", "id", "type", "acceleration", "potential":
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), name)
    assert found.time == expected.time
