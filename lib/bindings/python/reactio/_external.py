"""A simulation's external field: the user's function, as the compiled module calls it."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reactio import _measure
from reactio._measure import Dimension, Measure
from reactio._ranks import World
from reactio._units import unit_of

External: TypeAlias = Callable[[Any, Any], ArrayLike | tuple[ArrayLike, ArrayLike]]
"""From positions, shape (N, 3), and a time to accelerations, or accelerations and potentials."""


class Field:
    def __init__(self, function: External, measure: Measure) -> None:
        if not callable(function):
            raise ValueError(f"external must be callable, not {type(function).__name__}")
        self._function, self._measure = function, measure
        self._raised: BaseException | None = None

    def __call__(
        self, position: NDArray[np.float64], time: float
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        try:
            shown, count = self._measure.shown, len(position)
            result = self._function(shown(position, _measure.LENGTH), shown(time, _measure.TIME))
            if not (isinstance(result, tuple) and len(result) == 2):
                result = result, np.zeros(count)
            return (
                self._checked("accelerations", result[0], _measure.ACCELERATION, (count, 3)),
                self._checked("potentials", result[1], _measure.POTENTIAL, (count,)),
            )
        except BaseException as error:
            self._raised = error
            raise

    @contextmanager
    def raising_on_all_ranks(self, comm: World | None) -> Iterator[None]:
        """Round a collective call. Other ranks get a copy of what the function raised on one."""
        try:
            yield
            return
        except BaseException as error:
            failure, self._raised = self._raised, None
            copies = [] if comm is None else comm.allgather(_pickled(failure))
            for rank, copy in enumerate(copies):
                if failure is None and copy is not None:
                    failure = pickle.loads(copy)
                    failure.__cause__ = RuntimeError(f"external failed on rank {rank}")
            failure = error if failure is None else failure
        raise failure

    def _checked(
        self, what: str, given: Any, dimension: Dimension, shape: tuple[int, ...]
    ) -> NDArray[np.float64]:
        array = self._measure.plain(f"what external returns as {what}", given, dimension)
        if self._measure.shows_quantities and unit_of(given) is None and array.any():
            raise ValueError(f"external gets quantities, so its {what} need a unit too")
        if array.shape != shape:
            raise ValueError(f"external must return {what} of shape {shape}, not {array.shape}")
        return np.ascontiguousarray(array)


def _pickled(error: BaseException | None) -> bytes | None:
    if error is None:
        return None
    with suppress(Exception):
        copy = pickle.dumps(error)
        pickle.loads(copy)  # A class with an unusual constructor fails only here.
        return copy
    return pickle.dumps(RuntimeError(f"{type(error).__name__}: {error}"))
