"""The power spectrum of bodies in a periodic box."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from reactio._cosmology import Array

_BODIES_AT_ONCE = 1 << 22


@dataclass
class PowerSpectrum:
    """Means over shells one fundamental wide, up to the mesh's Nyquist frequency."""

    k: Array
    power: Array  # With the shot noise in it.
    modes: Array  # Independent ones: k and -k count once.
    linear: Array  # Over the same modes. NaN where it is not known.
    shot_noise: float  # Of bodies at random. A lattice has none below its own Nyquist frequency.


def default_mesh(bodies: int) -> int:
    """Twice the bodies along a side, while the mesh stays small."""
    side = round(float(np.cbrt(bodies)))
    return max(16, min(2 * side, 256), min(side, 512))


def _assign(cells: Array, mass: Array, mesh: int) -> Array:
    """Triangular-shaped clouds, for positions in units of a cell."""
    grid = np.zeros(mesh**3)
    for start in range(0, len(mass), _BODIES_AT_ONCE):
        part = slice(start, start + _BODIES_AT_ONCE)
        nearest = np.rint(cells[part].T)
        offset = cells[part].T - nearest
        weights = (0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2
        indices = [(nearest.astype(np.intp) + step) % mesh for step in (-1, 0, 1)]
        for i, j in product(range(3), repeat=2):
            row = (indices[i][0] * mesh + indices[j][1]) * mesh
            share = mass[part] * weights[i][0] * weights[j][1]
            for index, weight in zip(indices, weights, strict=True):
                grid += np.bincount(row + index[2], share * weight[2], mesh**3)
    return grid.reshape(mesh, mesh, mesh)


def measure_power(
    position: Array,
    mass: Array,
    sides: Array,
    mesh: int,
    linear: Callable[[Array], Array] | None = None,
) -> PowerSpectrum:
    """Two meshes, half a cell apart, cancel the odd aliases (Sefusatti et al. 2016)."""
    whole = np.fft.fftfreq(mesh)
    x, y, z = whole[:, None, None], whole[None, :, None], np.fft.rfftfreq(mesh)[None, None, :]
    cells, share = position * (mesh / sides), mass / mass.sum()
    contrast = np.fft.rfftn(_assign(cells + 0.5, share, mesh))
    for frequency in x, y, z:
        contrast *= np.exp(1j * np.pi * frequency)
    contrast += np.fft.rfftn(_assign(cells, share, mesh))
    volume = sides.prod()
    power = volume * abs(contrast / 2) ** 2 / (np.sinc(x) * np.sinc(y) * np.sinc(z)) ** 6

    k = 2 * np.pi * mesh * np.sqrt((x / sides[0]) ** 2 + (y / sides[1]) ** 2 + (z / sides[2]) ** 2)
    shell = np.rint(k * sides.max() / (2 * np.pi)).astype(np.intp)
    inside = (shell > 0) & (shell < mesh // 2)
    # The plane z = 0 holds both k and -k.
    weight = np.broadcast_to(np.where(z == 0, 0.5, 1), k.shape)[inside]
    k, shell = k[inside], shell[inside] - 1
    modes = np.bincount(shell, weight).astype(float)

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(shell, weight * values) / modes)

    theory = mean(linear(k)) if linear else np.full(len(modes), np.nan)
    return PowerSpectrum(mean(k), mean(power[inside]), modes, theory, volume * (share @ share))
