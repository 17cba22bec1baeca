"""The background cosmology and the growth of small perturbations in it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

MEGAPARSEC_CM = 3.0856775814913673e24


class Growth(NamedTuple):
    """Growth factors of first and second order, and their rates d ln D / d ln a."""

    first: float
    first_rate: float
    second: float
    second_rate: float


@dataclass(frozen=True)
class Cosmology:
    """Matter, a cosmological constant and smooth radiation. Curvature follows from their sum."""

    omega_m: float
    omega_lambda: float
    h: float
    omega_r: float = 0.0

    @property
    def omega_k(self) -> float:
        return 1 - self.omega_m - self.omega_lambda - self.omega_r

    def hubble(self, a: float) -> float:
        """H / H0."""
        squared = self.omega_r / a**4 + self.omega_m / a**3 + self.omega_k / a**2
        if not squared + self.omega_lambda > 0:
            raise ValueError(f"this universe does not expand through redshift {1 / a - 1:.3g}")
        return float(np.sqrt(squared + self.omega_lambda))

    def growth(self, a: float) -> Growth:
        """With the first-order factor 1 today. The second is then about -3/7 of its square."""
        today = _integrate_growth(self, 1.0)[0]
        first, first_slope, second, second_slope = _integrate_growth(self, a)
        return Growth(first / today, first_slope / first, second / today**2, second_slope / second)


@lru_cache
def _integrate_growth(cosmology: Cosmology, end: float) -> tuple[float, ...]:
    """D1, D1', D2 and D2', by Runge-Kutta steps in ln a."""

    def slope(log_a: float, y: Array) -> Array:
        a = np.exp(log_a)
        squared = cosmology.hubble(a) ** 2
        matter = 1.5 * cosmology.omega_m / a**3 / squared
        drag = 2 - matter - (2 * cosmology.omega_r / a**4 + cosmology.omega_k / a**2) / squared
        first = matter * y[0] - drag * y[1]
        second = matter * (y[2] - y[0] ** 2) - drag * y[3]
        return np.array([y[1], first, y[3], second])

    # Meszaros's growing mode, which is exact while only matter and radiation count.
    start = 1e-5 * min(end, 1.0)
    first = start + 2 * cosmology.omega_r / (3 * cosmology.omega_m)
    y = np.array([first, start, -3 / 7 * first**2, -6 / 7 * first * start])
    times, step = np.linspace(np.log(start), np.log(end), 600, endpoint=False, retstep=True)
    for time in times:
        k1 = slope(time, y)
        k2 = slope(time + step / 2, y + step / 2 * k1)
        k3 = slope(time + step / 2, y + step / 2 * k2)
        k4 = slope(time + step, y + step * k3)
        y = y + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return tuple(map(float, y))
