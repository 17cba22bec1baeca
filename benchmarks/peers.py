"""The codes that compare.py times, each as sweeps of settings from loose to tight."""

import shlex
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from workload import Array, Bodies, FirstCall, fastest

CONTRACT_VERSION = 1


@dataclass(frozen=True)
class Sweep:
    code: str
    settings: Sequence[str]
    run: Callable[[Bodies, str], tuple[float, Array]]
    """Seconds and accelerations, of an evaluation that includes the tree and the potential."""


class PeerError(Exception):
    pass


def run_reactio(bodies: Bodies, tolerance: str) -> tuple[float, Array]:
    call = FirstCall(bodies, tolerance=float(tolerance), softening=bodies.softening)
    return fastest(call)[0], call.acceleration


def run_pytreegrav(bodies: Bodies, setting: str) -> tuple[float, Array]:
    import pytreegrav

    theta, moments, group_size = setting.split()

    def evaluate(count: int) -> Array:
        field = pytreegrav.Field(
            bodies.position[:count],
            bodies.mass[:count],
            theta=float(theta),
            quadrupole=moments == "quadrupole",
            group_size=int(group_size),
        )
        return np.asarray(field.evaluate(potential=True, accel=True)["accel"])

    evaluate(2000)  # Numba compiles on the first call.
    return fastest(lambda: evaluate(len(bodies.mass)))


def run_fmm3dpy(bodies: Bodies, precision: str) -> tuple[float, Array]:
    import fmm3dpy

    seconds, field = fastest(
        lambda: fmm3dpy.lfmm3d(
            eps=float(precision), sources=bodies.position.T, charges=bodies.mass, pg=2
        )
    )
    return seconds, 4 * np.pi * field.grad.T  # Its Green's function is 1 / (4 pi r).


def reactio_sweep() -> Sweep:
    tolerances = ["3e-2", "1e-2", "3e-3", "1e-3", "3e-4", "1e-4", "3e-5", "1e-5", "1e-6"]
    return Sweep("reactio", tolerances, run_reactio)


def package_sweeps() -> list[Sweep]:
    """Those of the peers on PyPI that are installed."""
    sweeps = [
        Sweep("pytreegrav", ["1.0 monopole 32", "0.7 monopole 32"], run_pytreegrav),
        Sweep("pytreegrav", ["0.6 quadrupole 32", "0.3 quadrupole 32"], run_pytreegrav),
        Sweep("fmm3dpy", ["1e-2", "1e-4", "1e-6"], run_fmm3dpy),
    ]
    missing = {sweep.code for sweep in sweeps if find_spec(sweep.code) is None}
    for code in sorted(missing):
        print(f"skipping {code}; `pip install {code}` adds it")
    return [sweep for sweep in sweeps if sweep.code not in missing]


def command_sweep(code: str, command: str, settings: Sequence[str]) -> Sweep:
    """A program that follows the file contract in docs/performance.md."""

    def run(bodies: Bodies, setting: str) -> tuple[float, Array]:
        count = len(bodies.mass)
        with tempfile.TemporaryDirectory() as folder:
            source, result = Path(folder, "bodies.f64"), Path(folder, "forces.f64")
            rows = np.column_stack([bodies.position, bodies.mass])
            np.concatenate([[CONTRACT_VERSION, count], rows.ravel()]).astype("<f8").tofile(source)
            words = [*shlex.split(command), str(source), str(result), *shlex.split(setting)]
            try:
                subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
                numbers = np.fromfile(result, "<f8")
            except (OSError, subprocess.CalledProcessError) as error:
                raise PeerError(f"{code}: {error}") from error
        if len(numbers) != 1 + 4 * count:
            raise PeerError(f"{code} wrote {len(numbers)} numbers instead of {1 + 4 * count}")
        if not (np.isfinite(numbers).all() and numbers[0] > 0):
            raise PeerError(f"{code} must write a positive time and finite forces")
        return float(numbers[0]), numbers[1:].reshape(count, 4)[:, :3]

    return Sweep(code, settings, run)
