"""Between quantities and the plain numbers of a snapshot's units. Everything goes by way of cgs."""

import importlib
from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reactio import _arrays
from reactio._header import Header, Units
from reactio._units import package_of, parts, unit_of


class Dimension(NamedTuple):
    """Powers of the three base units."""

    length: int
    mass: int
    velocity: int


NUMBER = Dimension(0, 0, 0)
LENGTH, MASS, VELOCITY = BASES = Dimension(1, 0, 0), Dimension(0, 1, 0), Dimension(0, 0, 1)
TIME = Dimension(1, 0, -1)
RATE = Dimension(-1, 0, 1)
ACCELERATION = Dimension(-1, 0, 2)
POTENTIAL = Dimension(0, 0, 2)
ENERGY = Dimension(0, 1, 2)
MOMENTUM = Dimension(0, 1, 1)
ANGULAR_MOMENTUM = Dimension(1, 1, 1)
GRAVITY = Dimension(1, -1, 2)

# Where each package has its class of units, and how it spells kpc, the Sun's mass and km/s.
_PACKAGES = {
    "astropy": ("astropy.units", ("kpc", "Msun", "km/s")),
    "unyt": ("unyt", ("kpc", "Msun", "km/s")),
    "pynbody": ("pynbody.units", ("kpc", "Msol", "km s**-1")),
}


class Measure:
    """The units of a header, and those in which the user is to get results, if in any."""

    def __init__(self, header: Header, shown: Sequence[Any] | None = None) -> None:
        self._header = header
        self._shown: dict[Dimension, Any] = dict(zip(BASES, shown, strict=True)) if shown else {}

    @property
    def shows_quantities(self) -> bool:
        return bool(self._shown)

    def plain(self, name: str, given: Any, dimension: Dimension) -> NDArray[np.float64]:
        """Plain numbers are taken to be in the header's units already."""
        numbers = _arrays.in_own_unit(name, given).astype(np.float64, copy=False)
        if unit_of(given) is None:
            return numbers
        factor = _cgs_of(name, given, dimension) / self._cgs(name, dimension)
        return numbers if factor == 1 else np.asarray(numbers * factor)

    def number(self, name: str, given: Any, dimension: Dimension) -> float:
        value = self.plain(name, given, dimension)
        if value.ndim != 0 or not np.isfinite(value):
            raise ValueError(f"{name} must be one finite number, not {given}")
        return float(value)

    def shown(self, numbers: Any, dimension: Dimension) -> Any:
        if not self._shown or numbers is None:
            return numbers
        bases = [self._shown[base] for base in BASES]
        unit = self._shown.get(dimension)
        if unit is None:
            unit = reduce(
                mul, (b**power for b, power in zip(bases, dimension, strict=True) if power)
            )
        factor = self._cgs("a result", dimension) / _cgs_of_unit(unit, dimension)
        numbers = numbers if factor == 1 else numbers * factor
        if package_of(unit) == "pynbody":
            return importlib.import_module("pynbody.array").SimArray(numbers, unit)
        return numbers * unit

    def show_like(self, given: Any, dimension: Dimension) -> None:
        """Results of this dimension get the unit of `given`, if they have any."""
        unit = unit_of(given)
        if self._shown and package_of(unit) == package_of(self._shown[LENGTH]):
            # In pynbody, 0.1 * Myr is itself a unit.
            self._shown[dimension] = unit / getattr(unit, "_scale", 1) if unit is given else unit

    def _cgs(self, name: str, dimension: Dimension) -> float:
        units, cosmology = self._header.units, self._header.cosmology
        if units is None:
            raise ValueError(
                f"{name} has a unit, but the snapshot has none; read it with units=, or make it "
                "from quantities"
            )
        h = 1.0
        # GADGET's cosmological files are per h by custom.
        per_h = cosmology is not None if units.per_h is None else units.per_h
        if per_h and dimension.length + dimension.mass != 0:
            if cosmology is None or not cosmology.hubble_parameter > 0:
                raise ValueError(f"{name} has a unit, but the snapshot's are per an unknown h")
            h = cosmology.hubble_parameter
        bases = units.length_cm / h, units.mass_g / h, units.velocity_cm_per_s
        return float(np.prod([base**power for base, power in zip(bases, dimension, strict=True)]))


def customary_units(package: str) -> list[Any]:
    if package not in _PACKAGES:
        raise ValueError(f"quantities come from {', '.join(_PACKAGES)}; not from {package}")
    module, names = _PACKAGES[package]
    return [importlib.import_module(module).Unit(name) for name in names]


def units_of_bodies(position: Any, mass: Any, velocity: Any) -> tuple[Units, list[Any]]:
    """Their units in cgs, and as the user has them. Without velocities, km/s."""
    given = {"the position": position, "the mass": mass, "the velocity": velocity}
    known = [unit for unit in map(unit_of, given.values()) if unit is not None]
    package = package_of(known[0]) if known else ""
    cgs, shown = [], []
    for k, ((name, array), base) in enumerate(zip(given.items(), BASES, strict=True)):
        unit = unit_of(array)
        if unit is None and (array is not None or base != VELOCITY):
            raise ValueError(f"{name} needs a unit: G follows from those of length, mass and speed")
        if unit is None:
            cgs.append(1e5)
        else:
            cgs.append(_cgs_of(name, array, base))
        shown.append(unit_to_show(unit, package, k))
    return Units(cgs[0], cgs[1], cgs[2], per_h=False), shown


def unit_to_show(unit: Any, package: str, base: int) -> Any:
    """The user's own, unless it is missing, another package's, or needs pynbody's a and h."""
    if unit is not None and package_of(unit) == package:
        try:
            _cgs_of_unit(unit, BASES[base])
            return unit
        except Exception:  # Each package has exceptions of its own.
            pass
    return customary_units(package)[base]


def _cgs_of(name: str, given: Any, dimension: Dimension) -> float:
    unit = unit_of(given)
    first = next(part for part in parts(given) if unit_of(part) is not None)
    context = first.conversion_context() if hasattr(first, "conversion_context") else {}
    try:
        return _cgs_of_unit(unit, dimension, **context)
    except Exception as error:
        raise ValueError(f"{name} cannot be in {unit}: {error}") from error


@lru_cache(typed=True)  # An external field asks on every step, and the packages are slow.
def _cgs_of_unit(unit: Any, dimension: Dimension, **context: float) -> float:
    length, mass, velocity = dimension
    powers = {"cm": length + velocity, "g": mass, "s": -velocity}
    factors = [f"{name}**{power}" for name, power in powers.items() if power]
    if package_of(unit) == "pynbody":
        return float(unit.ratio(" ".join(factors), **context))
    return float((1.0 * unit).to("*".join(factors)).value)
