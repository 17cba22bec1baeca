"""The benchmark models, their exact forces, and the timing of one evaluation."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
from numpy.typing import NDArray
from output import ROOT

import reactio

Array = NDArray[np.floating[Any]]
Result = TypeVar("Result")

SAMPLE = 4096


@dataclass(frozen=True)
class Bodies:
    position: Array
    mass: Array
    softening: float = 0.0
    """With Plummer's kernel, which every code has."""


def use_one_core() -> None:
    """For this process and those that it starts. Call it before importing a peer."""
    os.environ.update(OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def make_model(name: str, count: int) -> Bodies:
    """The bodies of `reactio make`, which come in no spatial order."""
    return written_by("make", name, "-n", str(count))


def written_by(*words: str) -> Bodies:
    """The bodies of all types that a `reactio` command writes."""
    command = os.environ.get("REACTIO_COMMAND") or (
        shutil.which(ROOT / "build" / "bin" / "reactio") or "reactio"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.hdf5")
        subprocess.run([command, *words, "-o", path], check=True, stdout=subprocess.DEVNULL)
        with h5py.File(path) as file:
            types = [file[name] for name in file if name.startswith("PartType")]
            return Bodies(
                np.concatenate([group["Coordinates"][...] for group in types]),
                np.concatenate([group["Masses"][...] for group in types]),
            )


class Reference:
    """Direct sums on a random sample of the bodies."""

    def __init__(self, bodies: Bodies, **softening: Any) -> None:
        self._sample = np.random.default_rng(0).permutation(len(bodies.mass))[:SAMPLE]
        solver = reactio.Solver(method="direct", threads=1, **softening)
        solver.set_sources(bodies.position, bodies.mass)
        exact = solver.field_at(bodies.position[self._sample]).acceleration
        assert exact is not None
        self._exact = exact
        self._size: Array = np.linalg.norm(self._exact, axis=1)

    def errors(self, acceleration: Array) -> Array:
        """|a - a_exact| / |a_exact|."""
        distance: Array = np.linalg.norm(acceleration[self._sample] - self._exact, axis=1)
        return distance / self._size

    def magnitude_errors(self, acceleration: Array) -> Array:
        """||a| - |a_exact|| / |a_exact|, the measure of Dehnen (2000)."""
        size: Array = np.linalg.norm(acceleration[self._sample], axis=1)
        return abs(size - self._size) / self._size


def net_force(bodies: Bodies, acceleration: Array) -> float:
    """|Σ m a| / Σ m |a|."""
    force = bodies.mass[:, None] * acceleration
    return float(np.linalg.norm(force.sum(axis=0)) / np.linalg.norm(force, axis=1).sum())


def fastest(
    call: Callable[[], Result], repeats: int = 5, budget: float = 3
) -> tuple[float, Result]:
    """The least wall time of some calls, and its result. Stops early after `budget` seconds."""
    best: tuple[float, Result] | None = None
    deadline = time.perf_counter() + budget
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        end = time.perf_counter()
        if best is None or end - start < best[0]:
            best = end - start, result
        if end > deadline:
            break
    assert best is not None
    return best


class FirstCall:
    """A complete evaluation on one thread, which reuses memory but nothing that it has learnt."""

    def __init__(self, bodies: Bodies, **options: Any) -> None:
        self._bodies = bodies
        self._solver = reactio.Solver(threads=1, **options)
        self._potential = np.ones(len(bodies.mass))
        self.acceleration: Array = np.ones((len(bodies.mass), 3))

    def __call__(self, **inputs: Any) -> reactio.Report:
        self._solver.forget()
        return self._solver.compute(
            self._bodies.position,
            self._bodies.mass,
            acceleration=self.acceleration,
            potential=self._potential,
            **inputs,
        ).report
