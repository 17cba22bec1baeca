"""Checks the caller's arrays. Float32 and float64 are used in place, whatever their strides."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Reals: TypeAlias = NDArray[np.floating[Any]]
Wanted: TypeAlias = bool | Reals
"""An output: True for a new array, False for none, or the array to write to."""

_IN_PLACE = (np.dtype(np.float32), np.dtype(np.float64))


class Inputs(NamedTuple):
    position: Reals
    mass: Reals | None
    softening: Reals | None
    active: NDArray[np.bool_] | None
    previous_acceleration: Reals | None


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
    position = vectors("pos", pos)
    count = len(position)
    return Inputs(
        position,
        _scalars("mass", mass, count),
        None if softening is None else _scalars("softening", softening, count),
        None if active is None else _flags("active", active, count),
        None
        if previous_acceleration is None
        else vectors("previous_acceleration", previous_acceleration, count),
    )


def outputs(count: int, acceleration: Wanted, potential: Wanted, tidal: Wanted) -> Outputs:
    return Outputs(
        _output("acceleration", acceleration, (count, 3)),
        _output("potential", potential, (count,)),
        _output("tidal", tidal, (count, 6)),
    )


def vectors(name: str, given: ArrayLike, count: int | None = None) -> Reals:
    array = _reals(name, given)
    if array.shape == (0,):
        array = array.reshape(0, 3)
    if array.ndim != 2 or array.shape[1] != 3:
        raise ValueError(f"{name} must have the shape (N, 3), not {array.shape}")
    if count is not None:
        _require_shape(name, array, (count, 3))
    return array


def _scalars(name: str, given: ArrayLike, count: int) -> Reals:
    array = _reals(name, given)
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
    _require_shape(name, wanted, shape)
    return wanted


def _reals(name: str, given: ArrayLike) -> Reals:
    array = _array(name, given)
    if array.dtype in _IN_PLACE:
        return array
    # Objects are let through for the sake of integers too large for 64 bits.
    if given is None or array.dtype.kind not in "fiuO":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from error


def _array(name: str, given: ArrayLike) -> NDArray[Any]:
    if isinstance(given, np.ma.MaskedArray) and np.ma.getmaskarray(given).any():
        raise ValueError(f"{name} has masked entries")
    try:
        return np.asarray(given)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} is not an array: {error}") from error


def _require_shape(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
