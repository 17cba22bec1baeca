"""What the solver returns. The compiled module fills these in by position."""

from dataclasses import dataclass

import numpy as np

from reactio._arrays import Reals


@dataclass(frozen=True)
class Phases:
    """Seconds in each phase, averaged over the ranks."""

    partition: float
    build: float
    estimate: float
    exchange: float
    interact: float
    collect: float
    deliver: float


@dataclass(frozen=True)
class Interactions:
    """Summed over the ranks; a mutual interaction counts once."""

    cell_cell: int
    cell_body: int
    body_body: int


@dataclass(frozen=True)
class ErrorEstimate:
    """|a - a_exact| / |a_exact| over a sample of the bodies."""

    samples: int
    mean: float
    percentile_99: float
    worst: float


_UNMEASURED = ErrorEstimate(0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Report:
    """What one evaluation did. Every rank gets the same report."""

    bodies: int
    ranks: int
    threads: int
    vector_target: str
    order: int
    precision: str
    seconds: float
    phases: Phases
    interactions: Interactions
    coincident_bodies: int
    imbalance: float
    bodies_moved: int
    bytes_sent: int
    peak_bytes: int
    warnings: list[str]
    self_check: ErrorEstimate = _UNMEASURED
    """This call's error. No samples with `theta`, if switched off, or if every pair was summed."""


@dataclass(frozen=True, eq=False)
class Fields:
    """Results in the caller's order. Those that were not asked for are None."""

    acceleration: Reals | None
    potential: Reals | None
    tidal: Reals | None
    """da_i / dx_j, with the columns xx, xy, xz, yy, yz, zz."""
    report: Report

    def tidal_matrices(self) -> Reals:
        """A copy of `tidal` with the shape (N, 3, 3)."""
        if self.tidal is None:
            raise ValueError("the tidal tensor was not computed; pass tidal=True")
        return self.tidal[:, np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])]
