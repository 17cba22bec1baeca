"""Checks the caller's arrays. Float32 and float64 are used in place, whatever their strides."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reactio._units import Scale, numbers_in, parts, require_plain, unit_of

Reals: TypeAlias = NDArray[np.floating[Any]]
Wanted: TypeAlias = bool | Reals
"""An output: True for a new array, False for none, or the array to write to."""

_IN_PLACE = (np.dtype(np.float32), np.dtype(np.float64))
# G is a plain number, so nothing says what the unit of time is.
_AS_RESULTS = "; results are plain numbers, in the unit that G, pos and mass imply"


class Inputs(NamedTuple):
    position: Reals
    mass: Reals | None
    softening: Reals | None
    active: NDArray[np.bool_] | None
    previous_acceleration: Reals | None
    length_unit: Any
    mass_unit: Any


class Outputs(NamedTuple):
    acceleration: Reals | None
    potential: Reals | None
    tidal: Reals | None


def inputs(
    pos: ArrayLike,
    mass: ArrayLike,
    softening: ArrayLike | None = None,
    active: ArrayLike | None = None,
    previous_acceleration: ArrayLike | None = None,
) -> Inputs:
    """Lengths come back in the unit of `pos`."""
    length, weight = Scale(unit_of(pos), "pos"), Scale(unit_of(mass), "its first entry")
    position = _vectors("pos", pos, length)
    count = len(position)
    return Inputs(
        position,
        _scalars("mass", mass, count, weight),
        _softening(softening, count, length),
        None if active is None else _flags("active", active, count),
        None
        if previous_acceleration is None
        else accelerations("previous_acceleration", previous_acceleration, count),
        length.unit,
        weight.unit,
    )


def points(pos: ArrayLike, softening: ArrayLike | None, sources_unit: Any) -> Inputs:
    """Lengths come back in the unit of the sources."""
    length = Scale(sources_unit, "the sources")
    position = _vectors("pos", pos, length)
    lengths = _softening(softening, len(position), length)
    unit = unit_of(pos)
    converted = unit is not None and unit != sources_unit
    if converted and lengths is not None and unit_of(softening) is None and lengths.any():
        raise ValueError(f"softening needs a unit: pos is in {unit}, the sources in {sources_unit}")
    return Inputs(position, np.broadcast_to(0.0, len(position)), lengths, None, None, None, None)


def periods(box: ArrayLike, unit: Any) -> tuple[float, ...]:
    """The box's three lengths, in the unit of `pos`."""
    lengths = _reals("option box", box, Scale(unit, "pos"))
    if lengths.shape not in ((), (3,)):
        raise ValueError(f"option box must be one length or three, not of shape {lengths.shape}")
    return tuple(np.broadcast_to(lengths, 3).tolist())


def outputs(count: int, acceleration: Wanted, potential: Wanted, tidal: Wanted) -> Outputs:
    return Outputs(
        _output("acceleration", acceleration, (count, 3)),
        _output("potential", potential, (count,)),
        _output("tidal", tidal, (count, 6)),
    )


def accelerations(name: str, given: ArrayLike, count: int) -> Reals:
    require_plain(name, given, _AS_RESULTS)
    array = _vectors(name, given)
    _require_shape(name, array, (count, 3))
    return array


def in_own_unit(name: str, given: ArrayLike) -> Reals:
    """Of any shape."""
    return _reals(name, given, Scale(unit_of(given), "its first entry"))


def _vectors(name: str, given: ArrayLike, scale: Scale | None = None) -> Reals:
    array = _reals(name, given, scale)
    if array.shape == (0,):
        array = array.reshape(0, 3)
    if array.ndim != 2 or array.shape[1] != 3:
        raise ValueError(f"{name} must have the shape (N, 3), not {array.shape}")
    return array


def _softening(given: ArrayLike | None, count: int, scale: Scale) -> Reals | None:
    if given is None:
        return None
    if count == 0:  # A rank without bodies need not give its empty list a unit.
        scale = Scale(unit_of(given), "its first entry")
    return _scalars("softening", given, count, scale)


def _scalars(name: str, given: ArrayLike, count: int, scale: Scale) -> Reals:
    array = _reals(name, given, scale)
    if array.ndim == 0:
        return np.broadcast_to(array, count)
    _require_shape(name, array, (count,))
    return array


def _flags(name: str, given: ArrayLike, count: int) -> NDArray[np.bool_]:
    array = _array(name, given)
    # Integers are refused, since they could as well be indices.
    if array.dtype != np.bool_ and array.size > 0:
        raise ValueError(f"{name} must be a mask of booleans, not of {array.dtype}")
    _require_shape(name, array, (count,))
    return array.astype(np.bool_, copy=False)


def _output(name: str, wanted: Wanted, shape: tuple[int, ...]) -> Reals | None:
    if isinstance(wanted, bool | np.bool_):
        return np.zeros(shape) if wanted else None
    if not (
        isinstance(wanted, np.ndarray) and wanted.dtype in _IN_PLACE and wanted.flags.writeable
    ):
        raise ValueError(f"{name} must be True, False or a writable array of float32 or float64")
    require_plain(name, wanted, _AS_RESULTS)
    _require_shape(name, wanted, shape)
    return wanted


def _reals(name: str, given: ArrayLike, scale: Scale | None) -> Reals:
    array = _array(name, given, scale)
    if array.dtype in _IN_PLACE:
        return array
    # Objects are let through for the sake of integers too large for 64 bits.
    if given is None or array.dtype.kind not in "fiuO":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from error


def _array(name: str, given: ArrayLike, scale: Scale | None = None) -> NDArray[Any]:
    for part in parts(given):
        # astropy's masked quantities are not numpy's masked arrays. In pandas, mask is a method.
        mask = getattr(part, "mask", None)
        if isinstance(mask, np.ndarray | np.bool_) and mask.dtype == np.bool_ and mask.any():
            raise ValueError(f"{name} has masked entries")
    if scale is not None:
        given = numbers_in(scale, name, given)
    try:
        return np.asarray(given)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} is not an array: {error}") from error


def _require_shape(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
