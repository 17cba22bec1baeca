"""Momentum-conserving gravity for N bodies, in one process or over an MPI communicator.

`forces` is the whole job in one call, and `Solver` gives the rest. `read`, `make` and `write`
handle snapshots, and `Simulation` moves their bodies.
"""

from reactio import _core
from reactio._core import vector_targets
from reactio._files import make, read, write
from reactio._header import Cosmology, Header, Origin, Units
from reactio._results import ErrorEstimate, Fields, Interactions, Phases, Report
from reactio._simulation import Simulation
from reactio._snapshot import Snapshot
from reactio._solver import Options, Solver, forces

__version__: str = _core.version()

__all__ = [
    "Cosmology",
    "ErrorEstimate",
    "Fields",
    "Header",
    "Interactions",
    "Options",
    "Origin",
    "Phases",
    "Report",
    "Simulation",
    "Snapshot",
    "Solver",
    "Units",
    "forces",
    "make",
    "read",
    "vector_targets",
    "write",
]
