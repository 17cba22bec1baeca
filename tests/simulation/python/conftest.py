import os
import subprocess

import pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    def run(line):
        words = [os.environ["REACTIO_COMMAND"], *line.split()]
        environment = os.environ | {"OMPI_MCA_ess_singleton_isolated": "1"}
        done = subprocess.run(words, env=environment, text=True, capture_output=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done

    return run
