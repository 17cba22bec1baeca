import subprocess
import sys
import zipfile

import pytest
from hosts import EXAMPLES, run, run_on_ranks

TWO_BODIES = """
import reactio
acc, pot = reactio.forces([[0, 0, 0], [2, 0, 0]], [1, 4])
assert abs(acc[0, 0] - 1) < 1e-3 and abs(pot[1] + 0.5) < 1e-3
print(reactio.__file__)
"""
READ_CUBE = "import reactio; print(reactio.read('cube.hdf5'))"
# With --strict, an ignore that is not needed is an error.
TYPED = """
import reactio
snapshot: reactio.Snapshot = reactio.make("plummer", 100)[:50]
simulation = reactio.Simulation(snapshot, dt=0.1, levels=2, external=lambda x, t: -x)
simulation.advance(1.0, progress=False)
error: float | None = simulation.energy_error
reactio.write("end.hdf5", simulation.snapshot(), overwrite=True)
reactio.make("king", 100)  # type: ignore[arg-type]
reactio.write("end.hdf5", simulation)  # type: ignore[arg-type]
reactio.read("end.hdf5").header.tme  # type: ignore[attr-defined]
"""


def test_the_wheel_holds_the_typed_package_alone(wheel):
    names = zipfile.ZipFile(wheel.file).namelist()
    assert {"reactio/py.typed", "reactio/_core.pyi", "reactio/plot.py"} <= set(names)
    assert all(name.startswith(("reactio/", "reactio-")) for name in names)


def test_the_wheel_runs_the_example(wheel):
    output = run_on_ranks(2, sys.executable, EXAMPLES / "host.py", PYTHONPATH=wheel.site)
    assert "virial" in output


def test_the_wheel_installs_the_commands(wheel):
    for command in "reactio", "reactio-plot", "reactio-ics":
        text = run(wheel.site / "bin" / command, "--help", PYTHONPATH=wheel.site)
        assert "usage" in text.lower()


def test_the_stubs_catch_a_wrong_call(wheel, tmp_path):
    (tmp_path / "host.py").write_text(TYPED)
    check = [sys.executable, "-m", "mypy", "--strict", "--cache-dir=/dev/null", "host.py"]
    assert "no issues" in run(*check, cwd=tmp_path, PYTHONPATH=wheel.site)


def test_cmake_says_how_to_get_highway(repository, tmp_path):
    configure = ["cmake", "-S", repository, "-B", tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_hwy=ON"]
    done = subprocess.run(configure, text=True, capture_output=True)
    assert done.returncode != 0 and "apt-get install libhwy-dev" in done.stderr


def install(tmp_path, source, *definitions):
    """Into an empty environment, whose Python it returns. One vector target saves minutes."""
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    definitions = "REACTIO_ALL_VECTOR_TARGETS=OFF", *definitions
    settings = [f"--config-settings=cmake.define.{definition}" for definition in definitions]
    run(python, "-m", "pip", "install", "--no-compile", *settings, source, TMPDIR=tmp_path)
    assert str(tmp_path / "venv") in run(python, "-c", TWO_BODIES)
    return python


@pytest.mark.from_git
def test_an_sdist_installs_the_whole_product(repository, tmp_path):
    pack = f"from scikit_build_core.build import build_sdist; build_sdist({str(tmp_path)!r})"
    run(sys.executable, "-c", pack, cwd=repository)
    python = install(tmp_path, *tmp_path.glob("reactio-*.tar.gz"))
    run(python.with_name("reactio"), "make", "cube", "-n", 7, "-o", "cube.hdf5", cwd=tmp_path)
    assert "7 bodies" in run(python, "-c", READ_CUBE, cwd=tmp_path)


@pytest.mark.from_git
def test_a_git_url_installs_the_solver_even_without_hdf5(repository, tmp_path):
    python = install(tmp_path, f"git+{repository.as_uri()}", "CMAKE_DISABLE_FIND_PACKAGE_HDF5=ON")
    done = subprocess.run([python, "-c", READ_CUBE], text=True, capture_output=True)
    assert "ImportError: this reactio was built without snapshots" in done.stderr
