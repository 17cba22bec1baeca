"""The linear power spectrum of matter today: from a fit, or from a table of CAMB or CLASS."""

import argparse
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reactio._cosmology import Array, Cosmology

# Planck 2018, with lensing and BAO.
PLANCK = Cosmology(omega_m=0.3111, omega_lambda=0.6889, h=0.6766)
OMEGA_B = 0.049
N_S = 0.9665
SIGMA_8 = 0.8102

# In a snapshot's group /Reactio. A comoving run hands on all attributes that start with "linear_".
K_ATTRIBUTE = "linear_k"
POWER_ATTRIBUTE = "linear_power"

_CMB_KELVIN = 2.7255
_CAMB_TOTAL_COLUMN = 6


@dataclass(frozen=True)
class LinearSpectrum:
    """P in (Mpc/h)^3 at z = 0, against k in h/Mpc."""

    k: Array
    power: Array

    def __call__(self, k: Array) -> Array:
        """A power law between entries, and NaN outside the table."""
        logarithm = np.interp(np.log(k), np.log(self.k), np.log(self.power), np.nan, np.nan)
        return np.asarray(np.exp(logarithm))

    def resampled(self, count: int) -> "LinearSpectrum":
        k = np.geomspace(self.k[0], self.k[-1], count)
        return LinearSpectrum(k, self(k))

    def sigma_8(self) -> float:
        """The rms contrast in spheres of 8 Mpc/h."""
        fine = self.resampled(8000)
        x = 8 * fine.k
        window = np.where(x < 1e-2, 1, 3 * (np.sin(x) - x * np.cos(x)) / x**3)
        step = np.log(fine.k[1] / fine.k[0])
        return float(np.sqrt(step * np.sum(fine.k**3 * fine.power * window**2) / (2 * np.pi**2)))

    def normalised(self, sigma_8: float) -> "LinearSpectrum":
        if self.k[0] > 0.01 or self.k[-1] < 2:
            raise ValueError("to set sigma_8, the table must span k = 0.01 to 2 h/Mpc")
        return LinearSpectrum(self.k, self.power * (sigma_8 / self.sigma_8()) ** 2)


def eisenstein_hu(k_per_h: Array, cosmology: Cosmology, omega_b: float) -> Array:
    """The transfer function with baryon oscillations of Eisenstein & Hu (1998, ApJ 496, 605)."""
    if not 0 < omega_b < cosmology.omega_m:
        raise ValueError(f"--omega-b must lie between 0 and Omega_m, which is {cosmology.omega_m}")
    k = k_per_h * cosmology.h
    matter, baryons = cosmology.omega_m * cosmology.h**2, omega_b * cosmology.h**2
    share = baryons / matter
    theta = _CMB_KELVIN / 2.7

    # Equations 2 to 7: equality, the drag epoch, the sound horizon and Silk damping.
    z_equality = 2.5e4 * matter / theta**4
    k_equality = 7.46e-2 * matter / theta**2
    b1, b2 = 0.313 * matter**-0.419 * (1 + 0.607 * matter**0.674), 0.238 * matter**0.223
    z_drag = 1291 * matter**0.251 / (1 + 0.659 * matter**0.828) * (1 + b1 * baryons**b2)
    r_drag, r_equality = (31.5e3 * baryons / theta**4 / z for z in (z_drag, z_equality))
    ratio = (np.sqrt(1 + r_drag) + np.sqrt(r_drag + r_equality)) / (1 + np.sqrt(r_equality))
    horizon = 2 / (3 * k_equality) * np.sqrt(6 / r_equality) * np.log(ratio)
    k_silk = 1.6 * baryons**0.52 * matter**0.73 * (1 + (10.4 * matter) ** -0.95)
    q, ks = k / (13.41 * k_equality), k * horizon

    def pressureless(alpha: float, beta: float) -> Array:
        logarithm = np.log(np.e + 1.8 * beta * q)
        return np.asarray(
            logarithm / (logarithm + (14.2 / alpha + 386 / (1 + 69.9 * q**1.08)) * q**2)
        )

    # Equations 11, 12, 17 and 18: cold dark matter.
    a1 = (46.9 * matter) ** 0.670 * (1 + (32.1 * matter) ** -0.532)
    a2 = (12.0 * matter) ** 0.424 * (1 + (45.0 * matter) ** -0.582)
    alpha_c = a1**-share * a2 ** -(share**3)
    c1, c2 = 0.944 / (1 + (458 * matter) ** -0.708), (0.395 * matter) ** -0.0266
    beta_c = 1 / (1 + c1 * ((1 - share) ** c2 - 1))
    blend = 1 / (1 + (ks / 5.4) ** 4)
    cold = blend * pressureless(1, beta_c) + (1 - blend) * pressureless(alpha_c, beta_c)

    # Equations 14, 15 and 21 to 24: baryons.
    y = (1 + z_equality) / (1 + z_drag)
    root = np.sqrt(1 + y)
    suppression = y * (-6 * root + (2 + 3 * y) * np.log((root + 1) / (root - 1)))
    alpha_b = 2.07 * k_equality * horizon * (1 + r_drag) ** -0.75 * suppression
    beta_b = 0.5 + share + (3 - 2 * share) * np.sqrt((17.2 * matter) ** 2 + 1)
    phase = ks / np.cbrt(1 + (8.41 * matter**0.435 / ks) ** 3)
    damped = alpha_b / (1 + (beta_b / ks) ** 3) * np.exp(-((k / k_silk) ** 1.4))
    acoustic = (pressureless(1, 1) / (1 + (ks / 5.2) ** 2) + damped) * np.sinc(phase / np.pi)
    return np.asarray(share * acoustic + (1 - share) * cold)


def fitted_spectrum(
    cosmology: Cosmology, omega_b: float = OMEGA_B, n_s: float = N_S, sigma_8: float = SIGMA_8
) -> LinearSpectrum:
    k = np.geomspace(1e-5, 1e5, 4000)
    power = k**n_s * eisenstein_hu(k, cosmology, omega_b) ** 2
    return LinearSpectrum(k, power).normalised(sigma_8)


def _read_table(path: Path) -> tuple[str, Array]:
    """The comments, and the columns."""
    lines = [line.strip() for line in path.read_text("utf-8-sig", "replace").splitlines()]
    rows = [line.replace(",", " ") for line in lines if line and not line.startswith("#")]
    if len(rows) < 2:
        raise ValueError("it has fewer than two rows")
    return "\n".join(line for line in lines if line.startswith("#")), np.loadtxt(rows).T


def _power_of_transfer_table(comments: str, columns: Array, n_s: float) -> Array:
    """Up to a factor. CAMB divides its transfer functions by k^2, and CLASS does so on request."""
    named = {name: int(number) - 1 for number, name in re.findall(r"(\d+):(\S+)", comments)}
    for name, exponent in ("d_m", n_s - 4), ("d_tot", n_s - 4), ("-T_tot/k2", n_s):
        if named.get(name, len(columns)) < len(columns):
            return np.asarray(columns[0] ** exponent * columns[named[name]] ** 2)
    if named or len(columns) <= _CAMB_TOTAL_COLUMN:
        raise ValueError("it must hold k and P(k), or the transfer functions of CAMB or CLASS")
    return np.asarray(columns[0] ** n_s * columns[_CAMB_TOTAL_COLUMN] ** 2)


def tabulated_spectrum(
    path: Path, cosmology: Cosmology, n_s: float = N_S, sigma_8: float | None = None
) -> LinearSpectrum:
    """A table of P(k) keeps its amplitude unless `sigma_8` is given; transfer functions need it."""
    try:
        comments, columns = _read_table(path)
        if columns.ndim != 2 or not (columns[0, 0] > 0 and np.all(np.diff(columns[0]) > 0)):
            raise ValueError("its first column must be k in h/Mpc, positive and rising")
        if len(columns) == 2:
            stated = re.search(r"redshift z *= *([-+.\deE]*\d)", comments)  # By CLASS.
            growth = cosmology.growth(1 / (1 + float(stated[1]))).first if stated else 1
            power = columns[1] / growth**2
        else:
            power = _power_of_transfer_table(comments, columns, n_s)
            if sigma_8 is None:
                raise ValueError("transfer functions have no amplitude; pass --sigma8")
        if not np.all((power > 0) & np.isfinite(power) & np.isfinite(columns[0])):
            raise ValueError("its power must be finite and positive")
        spectrum = LinearSpectrum(columns[0], power)
        return spectrum if sigma_8 is None else spectrum.normalised(sigma_8)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def finite(text: str) -> float:
    if not np.isfinite(float(text)):
        raise ValueError(text)
    return float(text)


def positive(text: str) -> float:
    if finite(text) <= 0:
        raise ValueError(text)
    return float(text)


def add_spectrum_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("linear spectrum").add_argument
    add("--spectrum", type=Path, metavar="FILE", help="of CAMB or CLASS [Eisenstein & Hu's fit]")
    add("--sigma8", type=positive, metavar="X", help=f"today [the table's; {SIGMA_8} for the fit]")
    add("--n-s", type=finite, metavar="X", help=f"for the fit and transfer functions [{N_S}]")
    add("--omega-b", type=positive, metavar="X", help=f"for the fit [{OMEGA_B}]")


def asks_for_spectrum(options: argparse.Namespace) -> bool:
    given = options.spectrum, options.sigma8, options.n_s, options.omega_b
    return any(value is not None for value in given)


def spectrum_from(options: argparse.Namespace, cosmology: Cosmology) -> LinearSpectrum:
    n_s = N_S if options.n_s is None else options.n_s
    if options.spectrum is not None:
        return tabulated_spectrum(options.spectrum, cosmology, n_s, options.sigma8)
    return fitted_spectrum(cosmology, options.omega_b or OMEGA_B, n_s, options.sigma8 or SIGMA_8)
