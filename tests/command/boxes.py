"""Cosmological boxes for the tests, in GADGET's usual units: kpc/h, 1e10 Msun/h and km/s."""

import numpy as np
from driving import read, time_of, write

KPC, MASS_UNIT, H0 = 3.0856775814913673e21, 1.988409870698051e43, 0.1
G = 6.6743e-8 * MASS_UNIT / (KPC * 1e10)
CRITICAL_DENSITY = 3 * H0**2 / (8 * np.pi * G)
SPACING = 1000.0


def lattice(*counts):
    axes = [(np.arange(count) + 0.5) * SPACING for count in counts]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)


def hubble(a, omega_m):
    return H0 * np.sqrt(omega_m / a**3 + 1 - omega_m)


def write_box(path, position, rate, a, sides, omega_m=0.3, **header):
    """`rate` is dx/dt. Space is flat."""
    count, sides = len(position), np.ones(3) * sides
    bodies = {
        "Coordinates": position,
        "Velocities": np.sqrt(a) * rate,
        "Masses": np.full(count, omega_m * CRITICAL_DENSITY * sides.prod() / count),
        "ParticleIDs": np.arange(1, count + 1),
    }
    stated = {
        "Time": a,
        "Redshift": 1 / a - 1,
        "BoxSize": sides.max() if np.ptp(sides) == 0 else sides,
        "Omega0": omega_m,
        "OmegaLambda": 1 - omega_m,
        "HubbleParam": 0.7,
        "UnitLength_in_cm": KPC,
        "UnitMass_in_g": MASS_UNIT,
        "UnitVelocity_in_cm_per_s": 1e5,
    }
    write(path, {1: bodies}, **stated | header)
    return bodies


def state(path):
    """x and dx/dt of a snapshot."""
    return read(path, "Coordinates"), read(path, "Velocities") / np.sqrt(time_of(path))


def nearest_image(offset, sides):
    return offset - sides * np.round(offset / sides)
