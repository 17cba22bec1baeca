"""Quantities of astropy, unyt and pynbody. `np.asarray` would drop their units without a word.

None of these packages is imported: each quantity converts itself.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

# How the three packages spell the lack of a unit.
_NO_UNIT = {"", "dimensionless", "NoUnit()", "1.00e+00"}


class Scale(NamedTuple):
    """The unit in which an argument is wanted, if any, and whose it is, for messages."""

    unit: Any
    owner: str


def parts(given: Any) -> Iterator[Any]:
    """The pieces of a nested list, each of which may have a unit or a mask of its own."""
    if _is_nested(given):
        for part in given:
            yield from parts(part)
    else:
        yield given


def unit_of(given: Any) -> Any:
    """None for plain numbers. A list of quantities has the unit of the first."""
    return next((unit for unit in map(_own_unit, parts(given)) if unit is not None), None)


def require_plain(name: str, given: Any, advice: str = "") -> None:
    if (unit := unit_of(given)) is not None:
        raise ValueError(f"{name} must be given without a unit, not in {unit}{advice}")


def numbers_in(scale: Scale, name: str, given: Any) -> Any:
    """Plain numbers are taken to be in the unit already. Nothing is copied without need."""
    if _is_nested(given):
        bare = (part for part in parts(given) if _own_unit(part) is None)
        if unit_of(given) is not None and any(np.any(part) for part in bare):
            raise ValueError(f"{name} mixes quantities with plain numbers")
        return [numbers_in(scale, name, part) for part in given]
    unit = _own_unit(given)
    if unit is None:
        return given
    problem = f"{name} is in {unit}, which cannot be converted to the unit of {scale.owner}"
    if scale.unit is None:
        raise ValueError(f"{problem}: there is none. Give both a unit, or neither")
    if package_of(unit) != package_of(scale.unit):
        raise ValueError(f"{problem}, {scale.unit}: one is {package_of(unit)}'s, and the other not")
    try:
        if given is unit:
            return unit.ratio(scale.unit)
        if unit == scale.unit:
            return np.asarray(given)
        convert = given.in_units if hasattr(given, "in_units") else given.to
        return np.asarray(convert(scale.unit))
    except Exception as error:  # Each package has exceptions of its own.
        raise ValueError(f"{problem}, {scale.unit}: {error}") from error


def _own_unit(given: Any) -> Any:
    if package_of(given) == "pynbody" and hasattr(given, "ratio"):
        return given  # There, 10 * units.pc is a unit and no array.
    unit = getattr(given, "unit", None)
    if unit is None:
        unit = getattr(given, "units", None)
    return None if unit is None or str(unit) in _NO_UNIT else unit


def package_of(thing: object) -> str:
    return type(thing).__module__.partition(".")[0]


def _is_nested(given: Any) -> bool:
    """Whether this is a list that holds more than plain numbers. Quick for a long one."""
    if type(given) is np.ndarray:
        return given.dtype == object and _is_nested(given.tolist())
    if not isinstance(given, list | tuple):
        return False
    kinds = set(map(type, given))
    if kinds <= {list, tuple}:
        kinds = set(map(type, chain.from_iterable(given)))
    return not all(
        kind is np.ndarray or issubclass(kind, int | float | np.generic) for kind in kinds
    )
