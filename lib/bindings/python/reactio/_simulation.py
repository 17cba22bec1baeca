"""The integrator of `reactio run`, one call at a time."""

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from numpy.typing import ArrayLike

from reactio import _core, _files, _measure, _messages, _progress, _ranks, _snapshot
from reactio._external import External, Field
from reactio._measure import Measure
from reactio._ranks import World
from reactio._results import Report
from reactio._snapshot import Snapshot
from reactio._units import require_plain

_ALARMING_ENERGY_ERROR = 0.01

_WITH_UNITS = {
    "dt": _measure.TIME,
    "box": _measure.LENGTH,
    "G": _measure.GRAVITY,
    "max_physical_softening": _measure.LENGTH,
    "H0": _measure.RATE,
}
_WITHOUT_UNITS = {
    *("levels", "eta", "tolerance", "theta", "order", "method", "precision", "kernel"),
    *("self_check", "reproducible", "threads", "vector_target"),
    *("comoving", "max_dlna", "redshift", "velocities"),
    *("omega_m", "omega_lambda", "omega_r", "hubble_param"),
}


class Simulation:
    """Moves a copy of the snapshot's bodies, to the same bits as `reactio run`.

    The keywords are that command's options, with underscores. `dt` is the full step, and `levels`
    how often a body may halve it. `softening` is one length, one for each body, a dict by type, or
    "file". `external(position, time)` adds a field: it returns accelerations, or a pair of
    accelerations and potentials. `comm` is the snapshot's by default; with one, creating a
    simulation, `advance` and `snapshot` are collective.

    Plain numbers are in the snapshot's units. If it holds quantities, so do all results.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        dt: Any = None,
        *,
        softening: ArrayLike | Mapping[int, Any] | None = None,
        levels: int | None = None,
        external: External | None = None,
        comoving: bool = False,
        comm: World | None = None,
        **options: Any,
    ) -> None:
        self._comm = _files.communicator_for(snapshot, comm)
        self._ranks = ranks = _ranks.agreement(self._comm)
        self._comoving = bool(comoving)
        self._lock = threading.RLock()
        self._busy = self._warned_of_energy = False
        bodies, self._measure = _files.checked_share(ranks, self._comm, snapshot)
        with _ranks.on_all_ranks(ranks):
            given = options | {"dt": dt, "levels": levels, "comoving": self._comoving}
            text = _files.as_text(
                **{name: _plain_option(self._measure, name, given[name]) for name in given},
                softening=_settle_softening(self._measure, softening, bodies),
            )
            self._measure.show_like(dt, _measure.TIME)
            self._field = None if external is None else Field(external, self._measure)
        shared = {name: text[name] for name in text if name != "threads"}
        _ranks.require_same(ranks, "an option", (shared, external is None))
        with self._calling_field(), _messages.as_the_command():
            run = _core.Simulation(ranks, text, bodies, self._field)
        self._run: _core.Simulation | None = run
        _messages.pass_on(run.take_warnings())

    def advance(
        self, time: Any = None, *, redshift: float | None = None, progress: bool | None = None
    ) -> None:
        """Steps to this time, which may be an earlier one. The last step is shortened to hit it.

        A comoving run takes a scale factor, or `redshift`. After any exception, Ctrl-C included,
        the simulation is at its last full step and can go on. By default there is a progress bar in
        a terminal or a notebook.
        """
        with self._collective() as run:
            with _ranks.on_all_ranks(self._ranks):
                until = self._end(time, redshift)
            start = run.time()
            silent = self._comm is not None and self._comm.Get_rank() != 0
            with _progress.bar(False if silent else progress) as show:
                while self._step(run, until):
                    if show is not None:
                        show(self._share(start, run.time(), until), self._status(run))
            # Not sooner: a warning may be an exception on one rank alone.
            _messages.pass_on(run.take_warnings())
            self._warn_of_energy()

    def snapshot(self) -> Snapshot:
        """A copy of the bodies that this rank gave, in their order. `acceleration` and `potential`
        are due to the bodies alone."""
        with self._collective() as run:
            numbers = _snapshot.assembled(**run.snapshot(), comm=self._comm)
        return _snapshot.shown(numbers, self._measure)

    @property
    def time(self) -> Any:
        """In a comoving run, the scale factor."""
        time = self._open().time()
        return time if self._comoving else self._measure.shown(time, _measure.TIME)

    @property
    def redshift(self) -> float:
        if not self._comoving:
            raise AttributeError("only a comoving run has a redshift")
        return 1 / self._open().time() - 1

    @property
    def energy(self) -> Any:
        """The sum of the next three."""
        kinetic, potential, external, _, _ = self._open().totals()
        return self._measure.shown(kinetic + potential + external, _measure.ENERGY)

    @property
    def kinetic_energy(self) -> Any:
        return self._measure.shown(self._open().totals()[0], _measure.ENERGY)

    @property
    def potential_energy(self) -> Any:
        """Of the bodies' own gravity."""
        return self._measure.shown(self._open().totals()[1], _measure.ENERGY)

    @property
    def external_energy(self) -> Any:
        """Zero unless `external` returns potentials."""
        return self._measure.shown(self._open().totals()[2], _measure.ENERGY)

    @property
    def energy_error(self) -> float | None:
        """(E - E0) / |E0|, or in a comoving run the Layzer-Irvine residual. None if `external`
        returns no potentials."""
        run = self._open()
        return run.energy_error() if self._field is None or run.totals()[2] != 0 else None

    @property
    def momentum(self) -> Any:
        return self._measure.shown(self._open().totals()[3], _measure.MOMENTUM)

    @property
    def angular_momentum(self) -> Any:
        """About the origin."""
        return self._measure.shown(self._open().totals()[4], _measure.ANGULAR_MOMENTUM)

    @property
    def G(self) -> Any:
        return self._measure.shown(self._open().G(), _measure.GRAVITY)

    @property
    def report(self) -> Report:
        """Of the last evaluation of all bodies."""
        return self._open().report()

    def close(self) -> None:
        """Frees the memory and the communicators now, rather than when it is collected."""
        if self._run is not None:
            with self._collective():
                self._run = None

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _open(self) -> "_core.Simulation":
        with self._lock:  # Waits for another thread's steps.
            if self._run is None:
                raise ValueError("the simulation is closed")
            return self._run

    @contextmanager
    def _collective(self) -> Iterator["_core.Simulation"]:
        with self._lock:
            if self._busy:
                raise ValueError("the simulation is in the middle of a step")
            self._busy = True
            try:
                yield self._open()
            finally:
                self._busy = False

    def _calling_field(self) -> AbstractContextManager[None]:
        field = self._field
        return nullcontext() if field is None else field.raising_on_all_ranks(self._comm)

    def _step(self, run: "_core.Simulation", until: float) -> bool:
        with self._calling_field():
            return run.step(until, self._field)

    def _end(self, time: Any, redshift: float | None) -> float:
        if redshift is not None and not self._comoving:
            raise ValueError("redshift needs comoving=True")
        if (time is None) == (redshift is None):
            raise ValueError("advance needs a time, or in a comoving run a redshift in its place")
        if not self._comoving:
            return self._measure.number("the time", time, _measure.TIME)
        if redshift is None:
            require_plain("a comoving run's time, which is the scale factor,", time)
            return self._measure.number("the scale factor", time, _measure.NUMBER)
        if not redshift > -1:
            raise ValueError(f"redshift must be above -1, not {redshift}")
        return 1 / (1 + float(redshift))

    def _share(self, start: float, now: float, end: float) -> float:
        if self._comoving:
            return math.log(now / start) / math.log(end / start)
        return (now - start) / (end - start)

    def _status(self, run: "_core.Simulation") -> str:
        if self._comoving:
            return f"z = {self.redshift:<7.4g}  Layzer-Irvine {run.energy_error():+.1e}"
        error = self.energy_error
        time = getattr(self.time, "value", self.time)
        return f"t = {float(time):<9.6g}" + ("" if error is None else f"  dE/|E| = {error:+.1e}")

    def _warn_of_energy(self) -> None:
        error = self._open().energy_error()
        # A field that changes with time does work.
        if self._field or self._warned_of_energy or abs(error) <= _ALARMING_ENERGY_ERROR:
            return
        self._warned_of_energy = True
        what, step = ("Layzer-Irvine residual", "eta") if self._comoving else ("energy error", "dt")
        _messages.warn(
            f"the {what} is {error:+.1e}, so the orbits are not to be trusted; try a smaller "
            f"{step} or a larger softening"
        )


def _plain_option(measure: Measure, name: str, given: Any) -> Any:
    if name in _WITHOUT_UNITS:
        require_plain(name, given)
        return given
    if name not in _WITH_UNITS:
        raise ValueError(f"Simulation has no option {name!r}")
    if given is None or isinstance(given, str):
        return given
    return measure.plain(name, given, _WITH_UNITS[name]).tolist()


def _settle_softening(measure: Measure, given: Any, bodies: Snapshot) -> str | float | None:
    """Lengths for each body go into `bodies`."""
    if given is None:
        # A file's lengths are used only on request, as by the command.
        return "file" if bodies.softening is not None and bodies.origin is None else None
    if isinstance(given, str):
        return given
    if isinstance(given, Mapping):
        lengths = {
            kind: measure.number("softening", given[kind], _measure.LENGTH) for kind in given
        }
        return ",".join(f"{kind}={length!r}" for kind, length in lengths.items())
    numbers = measure.plain("softening", given, _measure.LENGTH)
    if numbers.ndim == 0:
        return float(numbers)
    if numbers.shape != (len(bodies),):
        raise ValueError(f"softening must have the shape ({len(bodies)},), not {numbers.shape}")
    bodies.softening = numbers.copy()
    return "file"
