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


def test_the_wheel_holds_the_typed_package_alone(wheel):
    names = zipfile.ZipFile(wheel.file).namelist()
    assert {"reactio/py.typed", "reactio/_core.pyi", "reactio/plot.py"} <= set(names)
    assert all(name.startswith(("reactio/", "reactio-")) for name in names)


def test_the_wheel_runs_the_example(wheel):
    output = run_on_ranks(2, sys.executable, EXAMPLES / "host.py", PYTHONPATH=wheel.site)
    assert "virial" in output


def test_the_wheel_installs_the_commands(wheel):
    for command in "reactio-plot", "reactio-ics":
        assert "usage" in run(wheel.site / "bin" / command, "--help", PYTHONPATH=wheel.site)


@pytest.mark.from_git
def test_a_git_url_installs_into_an_empty_environment(repository, tmp_path):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    settings = ["--no-compile", "--config-settings=build-dir=build"]
    run(python, "-m", "pip", "install", *settings, f"git+{repository.as_uri()}", TMPDIR=tmp_path)
    assert str(tmp_path / "venv") in run(python, "-c", TWO_BODIES)
