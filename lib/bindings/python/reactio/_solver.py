"""The solver, and the one-call form of it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reactio import _arrays, _core, _measure, _units
from reactio._arrays import Reals, Wanted
from reactio._header import Header
from reactio._messages import warn
from reactio._ranks import Communicator, agreement, on_all_ranks, require_same
from reactio._results import ErrorEstimate, Fields, Report


class _Default(float):
    """Tells a G that was left out from one that was given as 1."""


_DEFAULT_G = _Default(1.0)
_ADVICE_ON_G = "; give its value in the units of pos and mass, or pass G=None to forces"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `Solver`. Every rank must pass the same, except for `threads`."""

    tolerance: float = 1e-3
    """99% of the bodies get |a - a_exact| <= tolerance * |a_exact|."""
    theta: float | None = None
    """An opening angle in (0, 1], in place of the tolerance."""
    order: int | None = None
    method: Literal["mutual", "tree", "direct"] = "mutual"
    precision: Literal["auto", "mixed", "double"] = "auto"
    kernel: Literal["plummer", "p1", "biweight", "spline"] = "plummer"
    softening: float = 0.0
    """Plummer-equivalent length, for bodies that bring none of their own."""
    G: float = 1.0
    reproducible: bool = False
    threads: int = 0
    """Zero: OMP_NUM_THREADS if set, else this rank's share of the cores."""
    vector_target: str = ""
    max_message_bytes: int = 2**30
    self_check: bool = True
    """Measures the error of each call with a tolerance, and repeats a call that misses it."""
    box: ArrayLike = 0.0
    """The period of all three axes, or one for each. Zero leaves an axis open."""


class Solver:
    """Computes gravity for the ranks of `comm`, or without it for this process alone.

    The keywords are those of `Options`. Creating a solver is collective, as is every method but
    `owners`. Bad input on any rank raises ValueError on all, and leaves the solver usable.
    """

    def __init__(self, comm: Communicator | None = None, **options: Any) -> None:
        self._lock = threading.RLock()  # Calls release the GIL, so threads could overlap.
        ranks = agreement(comm)
        with on_all_ranks(ranks):
            self._options = Options(**options)
            self._plain_options = _without_units(self._options)
            translated = _core.Options(self._plain_options)
        self._sources_unit: Any = None
        self._state: tuple[_core.Solver, _core.Agreement] | None
        self._state = _core.Solver(ranks, translated), ranks

    @property
    def options(self) -> Options:
        return self._options

    def compute(
        self,
        pos: ArrayLike,
        mass: ArrayLike,
        softening: ArrayLike | None = None,
        *,
        active: ArrayLike | None = None,
        previous_acceleration: ArrayLike | None = None,
        acceleration: Wanted = True,
        potential: Wanted = True,
        tidal: Wanted = False,
    ) -> Fields:
        """The field of all ranks' bodies at each of this rank's.

        `pos` has the shape (N, 3); `mass` and `softening` are one number or N. Only bodies in the
        mask `active` get results. `previous_acceleration` spares the solver its own estimate of
        |a|. Each output is True for a new array, False for none, or the array to write to.
        """
        with self._open() as (_, ranks):
            with on_all_ranks(ranks):
                lengths = self._lengths(softening)
                bodies = _arrays.inputs(pos, mass, lengths, active, previous_acceleration)
                fields = _arrays.outputs(len(bodies.position), acceleration, potential, tidal)
            report = _announce(self._solver_for(bodies).compute(bodies, fields))
        if count := report.coincident_bodies:
            warn(f"{count} bodies share a position, and exert nothing on each other there")
        return Fields(*fields, report)

    def set_sources(
        self, pos: ArrayLike, mass: ArrayLike, softening: ArrayLike | None = None
    ) -> Report:
        """Builds a tree over a copy of these bodies, for any number of `field_at` calls."""
        with self._open() as (_, ranks):
            with on_all_ranks(ranks):
                sources = _arrays.inputs(pos, mass, self._lengths(softening))
            report = self._solver_for(sources, keep_sources=False).set_sources(sources)
            self._sources_unit = sources.length_unit
            return _announce(report)

    def field_at(
        self,
        pos: ArrayLike,
        softening: ArrayLike | None = None,
        *,
        acceleration: Wanted = True,
        potential: Wanted = True,
        tidal: Wanted = False,
    ) -> Fields:
        """The field of the sources at this rank's points. The arguments are as for `compute`."""
        with self._open() as (solver, ranks):
            with on_all_ranks(ranks):
                points = _arrays.points(pos, self._lengths(softening), self._sources_unit)
                fields = _arrays.outputs(len(points.position), acceleration, potential, tidal)
            return Fields(*fields, _announce(solver.field_at(points, fields)))

    def check(
        self,
        pos: ArrayLike,
        mass: ArrayLike,
        acceleration: ArrayLike,
        *,
        softening: ArrayLike | None = None,
        active: ArrayLike | None = None,
        samples: int = 1000,
    ) -> ErrorEstimate:
        """Compares `acceleration` with direct sums on `samples` of the (active) bodies."""
        with self._open() as (_, ranks):
            with on_all_ranks(ranks):
                bodies = _arrays.inputs(pos, mass, self._lengths(softening), active)
                computed = _arrays.accelerations("acceleration", acceleration, len(bodies.position))
                if not isinstance(samples, int | np.integer) or not 0 <= samples < 2**63:
                    raise ValueError(f"samples must be a count, not {samples!r}")
            return self._solver_for(bodies).check(bodies, computed, int(samples))

    def owners(self) -> NDArray[np.intc]:
        """For each body that this rank gave to the last `compute`, the rank that worked on it."""
        with self._open() as (solver, _):
            return np.frombuffer(solver.owners(), dtype=np.intc)

    def forget(self) -> None:
        """Drops what earlier calls taught about where the work lies."""
        with self._open() as (solver, _):
            solver.forget()

    def close(self) -> None:
        """Frees the solver's memory and communicators now, rather than when it is collected."""
        with self._lock:
            self._state = None

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _lengths(self, softening: ArrayLike | None) -> ArrayLike | None:
        """An option with a unit can only be converted with the positions of each call."""
        if softening is None and _units.unit_of(self._options.softening) is not None:
            return self._options.softening
        return softening

    def _solver_for(self, bodies: _arrays.Inputs, keep_sources: bool = True) -> _core.Solver:
        """Collective. A compiled solver has one box, so another unit of length needs a new one."""
        with self._open() as (solver, ranks):
            _require_same_units(ranks, bodies)
            if _units.unit_of(self._options.box) is None:
                return solver
            with on_all_ranks(ranks):
                box = _arrays.periods(self._options.box, bodies.length_unit)
            if box == self._plain_options.box:
                return solver
            if keep_sources and self._sources_unit is not None:
                raise ValueError(f"with a box, pos must be in {self._sources_unit} as the sources")
            converted = replace(self._plain_options, box=box)
            self._state = _core.Solver(ranks, _core.Options(converted)), ranks
            self._plain_options, self._sources_unit = converted, None
            return self._state[0]

    @contextmanager
    def _open(self) -> Iterator[tuple[_core.Solver, _core.Agreement]]:
        with self._lock:
            if self._state is None:
                raise ValueError("the solver is closed")
            yield self._state


def forces(
    pos: ArrayLike,
    mass: ArrayLike,
    softening: ArrayLike = 0.0,
    tolerance: float = 1e-3,
    G: float | None = _DEFAULT_G,
    *,
    comm: Communicator | None = None,
    **options: Any,
) -> tuple[Reals, Reals]:
    """The acceleration, shape (N, 3), and the potential, shape (N,), of each body due to the rest.

    `pos` has the shape (N, 3). `mass` and `softening` (Plummer-equivalent) are one number or N.
    99% of the accelerations have a relative error below `tolerance`. With an mpi4py `comm` the call
    is collective, and each rank passes its own bodies. Further keywords are those of `Options`.
    Lengths with a unit are converted to that of `pos`. With G=None, G follows from the units of
    `pos` and `mass`, and the results are quantities. Otherwise they are plain numbers.
    """
    measure = _measure.Measure(Header())
    if G is None:
        with on_all_ranks(agreement(comm)):
            units, shown = _measure.units_of_bodies(pos, mass, None)
        G, measure = units.G, _measure.Measure(Header(units=units), shown)
    elif G is _DEFAULT_G and _units.unit_of(mass) is not None and _units.unit_of(pos) is not None:
        warn("pos and mass have units, but G is 1; pass G=None for Newton's constant, or G=1")
    # One length for all takes the solver's cheaper path.
    if isinstance(softening, int | float | np.number):
        options["softening"], lengths = softening, None
    else:
        lengths = softening
    with Solver(comm, tolerance=tolerance, G=G, **options) as solver:
        fields = solver.compute(pos, mass, lengths)
    assert fields.acceleration is not None and fields.potential is not None
    return (
        measure.shown(fields.acceleration, _measure.ACCELERATION),
        measure.shown(fields.potential, _measure.POTENTIAL),
    )


def _without_units(options: Options) -> Options:
    for name, value in vars(options).items():
        if name not in ("softening", "box"):
            advice = _ADVICE_ON_G if name == "G" else ""
            _units.require_plain(f"option {name}", value, advice)
    options = replace(options, box=_arrays.periods(options.box, _units.unit_of(options.box)))
    if _units.unit_of(options.softening) is None:
        return options
    if np.ndim(options.softening) != 0:
        raise ValueError("option softening must be one length; pass those of the bodies with them")
    return replace(options, softening=0.0)


def _require_same_units(ranks: _core.Agreement, bodies: _arrays.Inputs) -> None:
    """Collective. Plain numbers go with any unit."""
    require_same(ranks, "the unit of pos", bodies.length_unit)
    require_same(ranks, "the unit of mass", bodies.mass_unit)


def _announce(report: Report) -> Report:
    for message in report.warnings:
        warn(message)
    return report
