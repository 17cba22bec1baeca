"""The files that release 0.1.0 wrote, and the Python host that was written against it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import bodies
import h5py
import numpy as np
import pytest

RELEASE = Path(__file__).resolve().with_name("0.1")
COMMAND = os.environ.get("REACTIO_COMMAND", str(RELEASE.parents[2] / "build/bin/reactio"))
MPIEXEC = os.environ.get("REACTIO_MPIEXEC", "mpiexec")
COLUMNS = {
    "ParticleIDs": ["id"],
    "Masses": ["mass"],
    "Coordinates": ["x", "y", "z"],
    "Velocities": ["vx", "vy", "vz"],
    "Softenings": ["softening"],
    "Acceleration": ["ax", "ay", "az"],
    "Potential": ["potential"],
}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE / "files", tmp_path / "files"))


def launch(*words, ranks):
    done = subprocess.run(
        [MPIEXEC, "-n", str(ranks), *words], text=True, capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def reactio(line, ranks=1):
    return launch(COMMAND, *line.split(), ranks=ranks)


def load(path):
    """The bodies in a file of either kind, read without reactio."""
    if path.endswith(".csv"):
        table = np.genfromtxt(path, delimiter=",", names=True)
        found = {name: np.squeeze([table[c] for c in COLUMNS[name]]).T for name in COLUMNS}
        return found | {"type": table["type"]}
    with h5py.File(path) as file:
        groups = {int(name[8:]): file[name] for name in file if name.startswith("PartType")}
        found = {name: np.concatenate([g[name] for g in groups.values()]) for name in COLUMNS}
        return found | {"type": [t for t, group in groups.items() for _ in group["Masses"]]}


def assert_at_time_one(path):
    found, expected = load(path), load("run_at_1.csv")
    for name in ("type", "ParticleIDs", "Masses", "Softenings"):
        np.testing.assert_array_equal(found[name], expected[name])
    for name in ("Coordinates", "Velocities"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=2e-5)


@pytest.mark.parametrize(("name", "ranks"), [("snapshot.hdf5", 3), ("snapshot.csv", 1)])
def test_a_snapshot_holds_the_bodies_and_their_forces(name, ranks):
    reactio(f"convert {name} -o copy.csv", ranks)
    found = load("copy.csv")
    for dataset, expected in [
        ("type", bodies.TYPE),
        ("ParticleIDs", bodies.ID),
        ("Masses", bodies.MASS),
        ("Coordinates", bodies.POSITION),
        ("Velocities", bodies.VELOCITY),
        ("Softenings", bodies.SOFTENING),
        ("Acceleration", load(name)["Acceleration"]),
        ("Potential", load(name)["Potential"]),
    ]:
        np.testing.assert_array_equal(found[dataset], expected, err_msg=dataset)


@pytest.mark.parametrize(
    ("name", "time"),
    [("snapshot.hdf5", 0.25), ("run/snapshot_001.hdf5", 0.5), ("run/checkpoint.hdf5", 0.75)],
)
def test_an_hdf5_file_opens_whole(name, time):
    info = json.loads(reactio(f"info {name} --json"))
    assert (info["time"], info["G"], info["bodies_by_type"]) == (time, 2, [0, 32, 0, 0, 16])
    units = {"length_cm": 3.085678e21, "mass_g": 1.989e43, "velocity_cm_per_s": 1e5}
    assert units.items() <= info["units"].items()
    assert info["warnings"] == []
    reactio(f"convert {name} -o copy.hdf5")
    np.testing.assert_equal(load("copy.hdf5"), load(name))


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_run_resumes_as_it_did_in_the_release(ranks):
    before = np.genfromtxt("run/diagnostics.csv", delimiter=",", names=True)
    reactio("run --resume run --until 1", ranks)
    assert_at_time_one("run/snapshot_003.hdf5")
    after = np.genfromtxt("run/diagnostics.csv", delimiter=",", names=True)
    assert after["time"].tolist() == [0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1]
    for column in set(before.dtype.names) - {"format_version"}:
        np.testing.assert_array_equal(after[column][:5], before[column])
    assert (after["format_version"] == 2).all() and np.isnan(after["force_error_99"][:5]).all()
    np.testing.assert_allclose(after["energy"], before["energy"][0], rtol=1e-3)
    for number in range(3):
        name = f"run/snapshot_00{number}.hdf5"
        assert Path(name).read_bytes() == (RELEASE / "files" / name).read_bytes()


def test_the_options_repeat_the_run():
    reactio("run run/snapshot_000.hdf5 --config run/options.toml --until 1 -o again")
    assert_at_time_one("again/snapshot_003.hdf5")


def test_the_python_host():
    launch(sys.executable, "-m", "mpi4py", RELEASE / "hosts/host.py", ranks=2)
