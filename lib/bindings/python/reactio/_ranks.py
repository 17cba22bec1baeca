"""Communicators, and failing on all ranks together."""

import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol, runtime_checkable

from reactio import _core


@runtime_checkable
class Communicator(Protocol):
    """What a `Solver` needs of an mpi4py communicator."""

    def py2f(self) -> int: ...
    def Get_rank(self) -> int: ...


class World(Communicator, Protocol):
    """What snapshots and simulations need of one."""

    def allgather(self, sendobj: Any) -> list[Any]: ...


def agreement(comm: Communicator | None) -> _core.Agreement:
    """Collective. Without a communicator it never calls MPI."""
    if comm is None:
        return _core.Agreement(None)
    if not isinstance(comm, Communicator):
        raise ValueError(f"comm must be an mpi4py communicator, not {type(comm).__name__}")
    _require_our_mpi()
    return _core.Agreement(comm.py2f())


@contextmanager
def on_all_ranks(ranks: _core.Agreement) -> Iterator[None]:
    """Makes a failure in the block on any rank a failure on all, so that none is left waiting."""
    try:
        yield
    except Exception as error:
        problem = str(error).encode(errors="backslashreplace").decode()
        try:
            ranks.settle(problem, isinstance(error, MemoryError))
        except Exception as agreed:
            raise agreed from None
    else:
        ranks.settle(None, False)


def require_same(ranks: _core.Agreement, what: str, value: object) -> None:
    """Collective. None goes with anything."""
    text = str(value).encode(errors="backslashreplace")
    if not ranks.is_unanimous(None if value is None else zlib.crc32(text)):
        raise ValueError(f"{what} differs between ranks")


def _require_our_mpi() -> None:
    """Calls no MPI through our module: another library's handles would crash it."""
    theirs = sys.modules.get("mpi4py.MPI")
    if theirs is None or theirs._handleof(theirs.COMM_WORLD) == _core.handle_of_world():
        return
    name, version = theirs.get_vendor()
    raise ValueError(
        f"mpi4py runs on {name} {'.'.join(map(str, version))}, but reactio on another MPI "
        f"({_core.mpi_family()}). For a site's MPI, build reactio from source with its mpicc on "
        "PATH. For the wheel's MPICH, install mpi4py's own wheel in the same environment"
    )
