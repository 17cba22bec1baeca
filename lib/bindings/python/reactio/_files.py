"""Snapshots from files and models, and into files. With a communicator, each call is collective."""

import os
import zlib
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from reactio import _core, _messages, _ranks, _snapshot
from reactio._measure import Measure
from reactio._ranks import World
from reactio._snapshot import Snapshot


def read(
    path: str | os.PathLike[str],
    *,
    columns: str | None = None,
    units: str | None = None,
    comm: World | None = None,
) -> Snapshot:
    """Opens Gadget HDF5 or binary, SWIFT, Tipsy, NEMO or a text table, whichever the content shows.

    `columns`, as in "m,x,y,z,vx,vy,vz", says what a table holds. `units`, as in "kpc,Msun,km/s",
    are those of the file's numbers, and give G. With `comm`, each rank gets a share of the bodies.
    """
    ranks = _ranks.agreement(comm)
    with _ranks.on_all_ranks(ranks):
        options = as_text(input=_name_of(path), columns=columns, units=units)
    _ranks.require_same(ranks, "the file or an option", options)
    with _messages.as_the_command():
        attributes, warnings = _core.read(ranks, options)
    _messages.pass_on(warnings)
    return _snapshot.assembled(**attributes, comm=comm)


def write(
    path: str | os.PathLike[str],
    snapshot: Snapshot,
    *,
    overwrite: bool = False,
    comm: World | None = None,
) -> None:
    """Writes CSV if the name ends in .csv, else Gadget-style HDF5, which groups bodies by type.

    The file appears under its name only when it is complete. `comm` is the snapshot's by default.
    """
    comm = communicator_for(snapshot, comm)
    ranks = _ranks.agreement(comm)
    numbers, _ = checked_share(ranks, comm, snapshot)
    with _ranks.on_all_ranks(ranks):
        options = as_text(output=_name_of(path), overwrite=bool(overwrite))
    _ranks.require_same(ranks, "the file or an option", options)
    with _messages.as_the_command():
        _core.write(ranks, options, numbers)
    if numbers.header.G not in (None, 1) and options["output"].lower().endswith(".csv"):
        _messages.warn(f"CSV holds no units; to use {options['output']}, pass G={numbers.header.G}")


def make(
    model: Literal["plummer", "hernquist", "group", "cube", "collision"],
    n: float,
    *,
    seed: int = 1,
    box: float | None = None,
    comm: World | None = None,
) -> Snapshot:
    """`n` bodies of a model with G = 1. A seed gives the same on any number of ranks.

    `box` centres the model in a box from 0 to that length.
    """
    ranks = _ranks.agreement(comm)
    options = as_text(model=model, bodies=n, seed=seed, box=box)
    _ranks.require_same(ranks, "the model", options)
    with _messages.as_the_command():
        return _snapshot.assembled(**_core.make(ranks, options), comm=comm)


def as_text(**options: Any) -> dict[str, str]:
    """As the command would get them. The text of a float reads back to the same bits."""

    def text(value: Any) -> str:
        if isinstance(value, list | tuple):
            return ",".join(map(text, value))
        return repr(float(value)) if isinstance(value, np.floating) else str(value)

    given = {name: value for name, value in sorted(options.items()) if value is not None}
    return {name.replace("_", "-"): text(value) for name, value in given.items()}


def communicator_for(snapshot: Snapshot, comm: World | None) -> World | None:
    return getattr(snapshot, "comm", None) if comm is None else comm


def checked_share(
    ranks: _core.Agreement, comm: World | None, snapshot: Snapshot
) -> tuple[Snapshot, Measure]:
    """Collective. As `_snapshot.plain`, with G settled, once the ranks' shares fit together."""
    with _ranks.on_all_ranks(ranks):
        numbers, measure = _snapshot.plain(snapshot)
    header = numbers.header
    if header.G is None and header.units is not None:
        numbers.header = replace(header, G=header.units.G)
    if comm is not None:
        present = [name for name in _snapshot.ARRAYS if getattr(numbers, name) is not None]
        _ranks.require_same(ranks, "the set of the snapshot's arrays", present)
        _ranks.require_same(ranks, "the snapshot's header or origin", (header, numbers.origin))
        sums = comm.allgather(zlib.crc32(numbers.position.data) if len(numbers) else None)
        if len(sums) > 1 and None not in sums and len(set(sums)) == 1:
            raise ValueError(
                "every rank holds the same bodies, where each should hold its share; pass comm= "
                "to read or make as well"
            )
    return numbers, measure


def _name_of(path: str | os.PathLike[str]) -> str:
    name = os.fsdecode(path)
    if "\0" in name:
        raise ValueError("a file's name cannot hold a null character")
    return name
