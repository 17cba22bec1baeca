"""Drives the command from outside, on HDF5 files that h5py writes."""

import json
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
COMMAND = os.environ.get("REACTIO_COMMAND", str(ROOT / "build/bin/reactio"))
DATA = Path(os.environ.get("REACTIO_SHARED_DIR", ROOT.parent / "shared")) / "data"
ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1", "OMPI_MCA_ess_singleton_isolated": "1"}
GADGET_UNITS = {
    "UnitLength_in_cm": 3.085678e21,
    "UnitMass_in_g": 1.989e43,
    "UnitVelocity_in_cm_per_s": 1e5,
}

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"no real snapshots in {DATA}")


def words(*arguments, ranks=1):
    launcher = [os.environ.get("REACTIO_MPIEXEC", "mpiexec"), "-n", str(ranks)]
    return [*(launcher if ranks > 1 else []), COMMAND, *map(str, arguments)]


def run(*arguments, ranks=1, status=0):
    done = subprocess.run(
        words(*arguments, ranks=ranks), env=ENVIRONMENT, text=True, capture_output=True, timeout=300
    )
    assert done.returncode == status, done.stderr
    assert "HDF5-DIAG" not in done.stderr
    return done


def info(path, *more, ranks=1):
    return json.loads(run("info", path, "--json", *more, ranks=ranks).stdout)


def refusal(*arguments, ranks=1):
    lines = run(*arguments, ranks=ranks, status=1).stderr.splitlines()
    (message,) = (line for line in lines if line.startswith("reactio: error"))
    return message


def bodies(count, seed=0):
    rng = np.random.default_rng(seed)
    return {
        "Coordinates": rng.normal(size=(count, 3)),
        "Velocities": rng.normal(size=(count, 3)),
        "Masses": rng.uniform(1, 2, count),
        "ParticleIDs": rng.permutation(count).astype("u8") + 1000 * seed + 1,
    }


def write(path, groups, attributes=None, **options):
    """`groups` maps types to their datasets, and `attributes` maps group names to theirs."""
    with h5py.File(path, "w", **options) as file:
        for name, values in (attributes or {}).items():
            file.require_group(name).attrs.update(values)
        for kind, datasets in groups.items():
            for name, values in datasets.items():
                file[f"PartType{kind}/{name}"] = values
    return path


def joined(path, dataset):
    with h5py.File(path) as file:
        groups = sorted(name for name in file if name.startswith("PartType"))
        groups = [name for name in groups if len(file[name]["Coordinates"])]
        return np.concatenate([file[name][dataset][...] for name in groups])
