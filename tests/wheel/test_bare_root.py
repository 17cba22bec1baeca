"""The wheel in dist/, installed in a new Debian that has Python and nothing else. Needs root."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
ROOT = Path(os.environ["REACTIO_BARE_ROOT"])
README = (CHECKOUT / "README.md").read_text()

HOSTED = """
import reactio
from mpi4py import MPI

def host_galaxy(position, time):
    return -position / ((position**2).sum(axis=1, keepdims=True) + 25) ** 1.5

def evolve(comm):
    snap = reactio.read("galaxy.dat", comm=comm)
    sim = reactio.Simulation(snap, dt=0.05, softening=0.05, levels=3, external=host_galaxy)
    sim.advance(10.0)
    return sim, sim.snapshot()

world = MPI.COMM_WORLD
sim, share = evolve(world)
assert (sim.time, sim.report.ranks) == (10, 2)
reactio.write("end.hdf5", share)
assert (reactio.read("end.hdf5").position == evolve(None)[1].position).all()
"""


def succeed(*command, **options):
    done = subprocess.run(command, text=True, capture_output=True, timeout=1500, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def inside(script):
    """In /home, with nothing of this machine's environment."""
    mounts = f"mount -t proc proc {ROOT}/proc && mount --rbind /dev {ROOT}/dev"
    enter = f'{mounts} && exec chroot {ROOT} env -i PATH=/venv/bin:/usr/bin bash -ec "$0"'
    return succeed("unshare", "--mount", "sh", "-c", enter, f"cd /home\n{script}")


@pytest.fixture(scope="module")
def wheel():
    (found,) = CHECKOUT.glob("dist/reactio-*manylinux*.whl")
    return found


@pytest.fixture(scope="module", autouse=True)
def installed(wheel):
    for folder in "venv", "home", "wheels":
        shutil.rmtree(ROOT / folder, ignore_errors=True)
        (ROOT / folder).mkdir()
    download = ["pip", "download", "--only-binary=:all:", "--dest", ROOT / "wheels"]
    succeed(sys.executable, "-m", *download, f"{wheel}[mpi,plot]")
    inside("python3 -m venv /venv; /venv/bin/pip install --no-index -f /wheels 'reactio[mpi,plot]'")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", README, re.M | re.S)


def test_the_root_is_bare():
    assert not re.search("mpi|hdf5|hwy|gomp", inside("ls /usr/lib/*-linux-gnu"))
    assert not {"cc", "gcc", "c++", "cmake", "mpirun"} & set(inside("ls /usr/bin").split())


def test_the_wheel_has_the_stable_abi_and_its_licences(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert "-abi3-" in wheel.name and "reactio/_core.abi3.so" in names
    assert any(name.endswith("LICENSE.hdf5") for name in names)
    assert not any("libmpi" in name or "curl" in name for name in names)


def test_the_python_of_the_readme_runs():
    assert blocks("python")
    for code in blocks("python"):
        (ROOT / "home/readme.py").write_text(code)
        inside("python readme.py")


def test_the_commands_of_the_readme_run():
    lines = "".join(blocks("sh")).replace("\\\n", "").splitlines()
    commands = [line for line in lines if line.startswith(("reactio", "mpirun"))]
    assert "2 ranks" in inside("\n".join(commands))
    assert (ROOT / "home/web.png").is_file()


def test_python_runs_on_two_ranks_of_the_wheels_mpi():
    (ROOT / "home/hosted.py").write_text(HOSTED)
    inside("reactio make plummer -n 3000 -o galaxy.csv; mv galaxy.csv galaxy.dat")
    inside("mpirun -np 2 python -m mpi4py hosted.py")


def test_an_mpi4py_on_another_mpi_is_refused(wheel, tmp_path):
    """Outside the root, where there is an Open MPI."""
    succeed(sys.executable, "-m", "venv", tmp_path)
    install = ["install", "--no-index", "--find-links", ROOT / "wheels", "reactio[mpi]"]
    succeed(tmp_path / "bin/pip", *install)
    call = "reactio.forces([[0, 0, 0]], 1); reactio.forces([[0, 0, 0]], 1, comm=MPI.COMM_WORLD)"
    for imports in (
        "import reactio; from mpi4py import MPI",
        "from mpi4py import MPI; import reactio",
    ):
        done = subprocess.run(
            [tmp_path / "bin/python", "-c", f"{imports}; {call}"],
            env=os.environ | {"MPI4PY_MPIABI": "openmpi"},
            text=True,
            capture_output=True,
        )
        assert done.returncode == 1
        assert "ValueError: mpi4py runs on Open MPI" in done.stderr
