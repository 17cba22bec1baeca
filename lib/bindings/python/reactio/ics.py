"""Cosmological initial conditions: a lattice with second-order Lagrangian displacements."""

import argparse
import os
import sys
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from reactio import _linear
from reactio._cosmology import MEGAPARSEC_CM, Array, Cosmology
from reactio._linear import PLANCK, LinearSpectrum, finite, positive

try:
    import h5py
except ImportError as missing:
    raise ImportError("reactio.ics needs: pip install h5py") from missing

__all__ = ["main"]

_Modes = NDArray[np.complex128]

# GADGET's usual units, which yt assumes: kpc/h, 1e10 Msun/h and km/s.
_KPC_PER_MPC = 1e3
_LENGTH_CM = MEGAPARSEC_CM / _KPC_PER_MPC
_MASS_G = 1.988409870698051e43
_VELOCITY_CM_PER_S = 1e5
_G = 6.67430e-8 * _MASS_G / (_LENGTH_CM * _VELOCITY_CM_PER_S**2)
_H0 = 100 / _KPC_PER_MPC

_FORMAT_VERSION = 2
_BYTES_PER_BODY = 120
_LARGEST_SIDE = 1024

_EXAMPLES = """examples:
  reactio-ics -n 64 --box 100 -o ics.hdf5
  reactio-ics -n 256 --box 500 --redshift 24 --spectrum camb_matterpower.dat --seed 7 -o ics.hdf5

The file is in kpc/h, 1e10 Msun/h and km/s. For larger boxes, baryons or zooms, use monofonIC or
N-GenIC: 'reactio run --comoving' reads their output."""


class _Lattice:
    """The Fourier modes of real fields on side^3 points."""

    def __init__(self, side: int, box: float) -> None:
        self.side, self.box = side, box
        whole = 2 * np.pi * np.fft.fftfreq(side, box / side)
        half = 2 * np.pi * np.fft.rfftfreq(side, box / side)
        self.k = whole[:, None, None], whole[None, :, None], half[None, None, :]
        self.k_squared = self.k[0] ** 2 + self.k[1] ** 2 + self.k[2] ** 2
        self.k_squared[0, 0, 0] = whole[1] ** 2  # Any will do: the mean has no potential.

    def potential(self, source: _Modes) -> _Modes:
        """Solves Poisson's equation. Nyquist modes are dropped: their gradients are not real."""
        modes = -source / self.k_squared
        modes[0, 0, 0] = 0
        if self.side % 2 == 0:
            nyquist = self.side // 2
            modes[nyquist] = modes[:, nyquist] = modes[:, :, nyquist] = 0
        return np.asarray(modes)

    def derivative(self, modes: _Modes, *axes: int) -> Array:
        for axis in axes:
            modes = modes * (1j * self.k[axis])
        return np.fft.irfftn(modes, (self.side,) * 3, axes=(0, 1, 2))

    def points(self, axis: int) -> Array:
        shape = [self.side if other == axis else 1 for other in range(3)]
        return ((np.arange(self.side) + 0.5) * self.box / self.side).reshape(shape)


def _random_contrast(lattice: _Lattice, spectrum: LinearSpectrum, seed: int, fixed: bool) -> _Modes:
    k = np.sqrt(lattice.k_squared)
    if k.min() < spectrum.k[0] or k.max() > spectrum.k[-1]:
        raise ValueError(
            f"the lattice needs k from {k.min():.3g} to {k.max():.3g} h/Mpc, but the spectrum "
            f"spans {spectrum.k[0]:.3g} to {spectrum.k[-1]:.3g}"
        )
    bodies = lattice.side**3
    noise = np.fft.rfftn(np.random.default_rng(seed).standard_normal((lattice.side,) * 3))
    noise /= abs(noise) if fixed else np.sqrt(bodies)
    return np.asarray(noise * (bodies * np.sqrt(spectrum(k) / lattice.box**3)))


def _second_order_source(lattice: _Lattice, potential: _Modes) -> _Modes:
    """The sum over i < j of phi_ii phi_jj - phi_ij^2."""
    diagonal = [lattice.derivative(potential, axis, axis) for axis in range(3)]
    source = np.zeros_like(diagonal[0])
    for i, j in combinations(range(3), 2):
        source += diagonal[i] * diagonal[j] - lattice.derivative(potential, i, j) ** 2
    return np.fft.rfftn(source)


def _displace(
    lattice: _Lattice, contrast: _Modes, cosmology: Cosmology, a: float
) -> tuple[Array, Array]:
    """Positions in Mpc/h and peculiar velocities in km/s, for today's linear density contrast.

    x = q - D1 grad phi1 + D2 grad phi2 (Scoccimarro 1998, MNRAS 299, 1097, appendix D).
    """
    growth = cosmology.growth(a)
    first = lattice.potential(contrast)
    second = lattice.potential(_second_order_source(lattice, first))
    position, velocity = np.empty((2, lattice.side**3, 3))
    for axis in range(3):
        linear = -growth.first * lattice.derivative(first, axis)
        quadratic = growth.second * lattice.derivative(second, axis)
        position[:, axis] = (lattice.points(axis) + linear + quadratic).ravel()
        velocity[:, axis] = (growth.first_rate * linear + growth.second_rate * quadratic).ravel()
    velocity *= 100 * a * cosmology.hubble(a)
    return position, velocity


def _write_header(
    file: h5py.File, options: argparse.Namespace, cosmology: Cosmology, spectrum: LinearSpectrum
) -> None:
    box, bodies = options.box * _KPC_PER_MPC, options.side**3
    mass = cosmology.omega_m * 3 * _H0**2 / (8 * np.pi * _G) * box**3 / bodies
    counts = np.array([0, bodies, 0, 0, 0, 0], np.uint64)
    file.create_group("Header").attrs.update(
        NumPart_ThisFile=counts,
        NumPart_Total=counts,
        NumPart_Total_HighWord=np.zeros(6, np.uint32),
        NumFilesPerSnapshot=np.int32(1),
        MassTable=[0, mass, 0, 0, 0, 0],
        Time=1 / (1 + options.redshift),
        Redshift=options.redshift,
        BoxSize=box,
        Omega0=cosmology.omega_m,
        OmegaLambda=cosmology.omega_lambda,
        Omega_Radiation=cosmology.omega_r,
        HubbleParam=cosmology.h,
        ComovingIntegrationOn=np.int32(1),
        PeriodicBoundariesOn=np.int32(1),
        Flag_Entropy_ICs=np.int32(0),
        UnitLength_in_cm=_LENGTH_CM,
        UnitMass_in_g=_MASS_G,
        UnitVelocity_in_cm_per_s=_VELOCITY_CM_PER_S,
    )
    table = spectrum.resampled(2000)  # An attribute holds at most 64 KiB.
    file.create_group("Reactio").attrs.update(
        {_linear.K_ATTRIBUTE: table.k, _linear.POWER_ATTRIBUTE: table.power},
        FormatVersion=_FORMAT_VERSION,
        UnitsPerH=np.int32(1),
        command=np.bytes_("ics"),
        seed=options.seed,
        fixed_amplitudes=int(options.fixed_amplitudes),
    )


def _make(options: argparse.Namespace, path: Path) -> str:
    """Writes the file, and returns a summary."""
    flat = 1 - options.omega_m - options.omega_r
    omega_lambda = flat if options.omega_lambda is None else options.omega_lambda
    cosmology = Cosmology(options.omega_m, omega_lambda, options.hubble_param, options.omega_r)
    spectrum = _linear.spectrum_from(options, cosmology)
    a = 1 / (1 + options.redshift)
    lattice = _Lattice(options.side, options.box)
    with h5py.File(path, "w") as file:
        _write_header(file, options, cosmology, spectrum)
        contrast = _random_contrast(lattice, spectrum, options.seed, options.fixed_amplitudes)
        rms = np.std(lattice.derivative(contrast)) * cosmology.growth(a).first
        position, velocity = _displace(lattice, contrast, cosmology, a)
        position *= _KPC_PER_MPC
        position %= options.box * _KPC_PER_MPC
        velocity /= np.sqrt(a)
        file["PartType1/Coordinates"] = position
        file["PartType1/Velocities"] = velocity
        file["PartType1/ParticleIDs"] = np.arange(1, len(position) + 1, dtype=np.uint64)
        mass = 1e10 * file["Header"].attrs["MassTable"][1]
    if rms > 0.5:
        print(
            f"reactio-ics: warning: the rms density contrast on the lattice is {rms:.2g}, too "
            "much for perturbation theory; raise --redshift",
            file=sys.stderr,
        )
    return (
        f"{options.side}^3 bodies of {mass:.3g} Msun/h in {options.box:g} Mpc/h at z = "
        f"{options.redshift:g}; sigma_8 = {spectrum.sigma_8():.4f}, rms contrast {rms:.2g}"
    )


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="reactio-ics",
        description=__doc__,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("-n", "--side", type=int, required=True, metavar="N", help="the lattice has N^3 bodies")
    add("--box", type=positive, required=True, metavar="L", help="its side in Mpc/h")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="Gadget-style HDF5")
    add("--overwrite", action="store_true", help="replace a file that exists")
    add("--redshift", type=finite, default=49.0, metavar="Z", help="of the start [49]")
    add("--seed", type=int, default=1, metavar="S", help="of the random field [1]")
    add("--fixed-amplitudes", action="store_true", help="give each mode exactly the mean power")
    add = parser.add_argument_group("cosmology").add_argument
    add("--omega-m", type=positive, default=PLANCK.omega_m, metavar="X", help="[%(default)s]")
    add("--omega-lambda", type=finite, metavar="X", help="[what makes space flat]")
    add("--omega-r", type=finite, default=0.0, metavar="X", help="radiation [0]")
    add("--hubble-param", type=positive, default=PLANCK.h, metavar="h", help="[%(default)s]")
    _linear.add_spectrum_options(parser)
    options = parser.parse_args(argv)
    if not 2 <= options.side <= _LARGEST_SIDE:
        parser.error(f"-n counts the bodies along one side, from 2 to {_LARGEST_SIDE}")
    for name in "redshift", "omega_r", "seed":
        if not 0 <= getattr(options, name) < 2**63:
            parser.error(f"--{name.replace('_', '-')} must be from 0 to 2^63")
    return options


def _check_room(options: argparse.Namespace) -> None:
    if not options.output.parent.is_dir():
        raise ValueError(f"{options.output.parent} is no folder")
    if options.output.exists() and not (options.overwrite and options.output.is_file()):
        raise ValueError(f"{options.output} exists; --overwrite replaces a file")
    needed = _BYTES_PER_BODY * options.side**3
    if needed > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
        raise ValueError(
            f"{options.side}^3 bodies need {needed / 1e9:.0f} GB, more than this machine has; "
            "monofonIC and N-GenIC work across nodes"
        )


def main(argv: Sequence[str] | None = None) -> int:
    """The `reactio-ics` command. Returns its exit status."""
    options = _parse(argv)
    try:
        _check_room(options)
        partial = options.output.with_name(f".{options.output.name}.{os.getpid()}.partial")
        try:
            summary = _make(options, partial)
            partial.replace(options.output)
        finally:
            partial.unlink(missing_ok=True)
    except (MemoryError, OSError, OverflowError, ValueError) as error:
        print(f"reactio-ics: error: {error}", file=sys.stderr)
        return 1
    print(f"wrote {options.output}: {summary}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
