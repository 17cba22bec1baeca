"""Momentum-conserving gravity for N bodies, in one process or over an MPI communicator.

`forces` is the whole job in one call; `Solver` gives the rest.
"""

from reactio import _core
from reactio._core import vector_targets
from reactio._results import ErrorEstimate, Fields, Interactions, Phases, Report
from reactio._solver import Options, Solver, forces

__version__: str = _core.version()

__all__ = [
    "ErrorEstimate",
    "Fields",
    "Interactions",
    "Options",
    "Phases",
    "Report",
    "Solver",
    "forces",
    "vector_targets",
]
