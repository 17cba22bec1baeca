"""Runs the command from outside, and reads and writes its files with h5py alone."""

import importlib
import os
import subprocess
import sys
import types
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
COMMAND = os.environ.get("REACTIO_COMMAND", str(ROOT / "build/bin/reactio"))
MPIEXEC = os.environ.get("REACTIO_MPIEXEC", "mpiexec")
DATA = Path(os.environ.get("REACTIO_SHARED_DIR", ROOT.parent / "shared")) / "data"
# Without a launcher, Open MPI 4 would otherwise start a daemon for each call.
ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1", "OMPI_MCA_ess_singleton_isolated": "1"}

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"no real snapshots in {DATA}")


def python_module(name):
    """A module of the Python package, which these tests take without its compiled part."""
    package = sys.modules.setdefault("reactio", types.ModuleType("reactio"))
    package.__path__ = getattr(package, "__path__", [str(ROOT / "lib/bindings/python/reactio")])
    return importlib.import_module(f"reactio.{name}")


def command_line(line, *more, ranks=1):
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, COMMAND, *line.split(), *map(str, more)]


def launch(words, **options):
    return subprocess.run(
        words, env=ENVIRONMENT, text=True, capture_output=True, timeout=300, **options
    )


def reactio(line, *more, ranks=1):
    done = launch(command_line(line, *more, ranks=ranks))
    assert done.returncode == 0, done.stderr
    return done


def refusal(line, *more, status=1, ranks=1):
    """The one message of a call that must fail."""
    done = launch(command_line(line, *more, ranks=ranks))
    assert done.returncode == status, done.stderr
    (message,) = (text for text in done.stderr.splitlines() if text.startswith("reactio: error"))
    return message


def warnings(line, *more, ranks=1):
    """Those of a call that must succeed."""
    lines = reactio(line, *more, ranks=ranks).stderr.splitlines()
    return [text for text in lines if text.startswith("reactio: warning")]


def read(path, dataset):
    with h5py.File(path) as file:
        groups = sorted(name for name in file if name.startswith("PartType"))
        return np.concatenate([file[name][dataset][...] for name in groups])


def time_of(path):
    with h5py.File(path) as file:
        return file["Header"].attrs["Time"]


def write(path, groups, **header):
    """`groups` maps a type to its datasets."""
    counts = [len(groups[t]["Masses"]) if t in groups else 0 for t in range(6)]
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update(
            {"NumPart_ThisFile": counts, "MassTable": np.zeros(6), "Time": 0.0} | header
        )
        for kind, datasets in groups.items():
            for name, values in datasets.items():
                file[f"PartType{kind}/{name}"] = values


def cloud(count, seed=0):
    rng = np.random.default_rng(seed)
    return {
        "Coordinates": rng.normal(size=(count, 3)),
        "Velocities": 0.3 * rng.normal(size=(count, 3)),
        "Masses": rng.uniform(0.5, 1.5, count) / max(count, 1),
        "ParticleIDs": rng.permutation(count).astype("u8") + 1000 * (seed + 1),
    }


def direct_sum(position, mass, softening=0.0):
    """Accelerations and potentials with Plummer's kernel and G = 1."""
    lengths = np.broadcast_to(softening, len(mass))
    offset = position[None] - position[:, None]
    squared = (offset**2).sum(axis=2) + np.maximum.outer(lengths, lengths) ** 2
    np.fill_diagonal(squared, np.inf)
    return np.einsum("ij,ijk->ik", mass * squared**-1.5, offset), -(squared**-0.5) @ mass


def errors(found, exact):
    return np.linalg.norm(found - exact, axis=1) / np.linalg.norm(exact, axis=1)


def diagnostics(run):
    return np.genfromtxt(Path(run, "diagnostics.csv"), delimiter=",", names=True, ndmin=1)
