"""A run's options.toml: edited before --resume, or given to a new run as --config."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from driving import diagnostics, reactio, read, refusal, time_of, warnings

OPTIONS = Path("sim/options.toml")
TABLE = "0 0 0 0 0.25 0 3\n1 0 0 0 -0.75 0 1\n"
RUN = "-o sim --columns x,y,z,vx,vy,vz,m --until 0.02 --dt 0.01 --softening 0.1"


@pytest.fixture(autouse=True)
def finished_run(in_empty_folder):
    Path("pair.txt").write_text(TABLE)
    reactio(f"run pair.txt {RUN} --max-wall-time 1h")


def edit(**changes):
    """A value of None deletes the line."""
    text = OPTIONS.read_text()
    for key, value in changes.items():
        name = key.replace("_", "-")
        text = re.sub(f"(?m)^{name} = .*\n", "", text)
        text += "" if value is None else f"{name} = {value}\n"
    OPTIONS.write_text(text)


def test_edits_that_resume_takes_are_obeyed_and_kept():
    edit(until=0.05, snapshot_every=0.01, max_wall_time=None, progress='"bar"', threads=1)
    edit(kernel='"PLUMMER"', dt="1e-2", eta=None, output='"sim"')  # The same, in other words.
    assert "[####" in reactio("run --resume sim", ranks=2).stdout
    times = [time_of(path) for path in sorted(Path("sim").glob("snapshot_*"))]
    assert times == pytest.approx([0, 0.02, 0.03, 0.04, 0.05])
    text = OPTIONS.read_text()
    assert {"until = 0.05", "snapshot-every = 0.01", "threads = 1"} <= set(text.splitlines())
    assert "max-wall-time" not in text

    edit(until=1)
    assert "[####" in reactio("run --resume sim --until 0.06").stdout
    assert diagnostics("sim")["time"][-1] == 0.06


@pytest.mark.parametrize(
    ("changes", "culprit"),
    [
        ({"dt": 0.005, "until": 1}, "'dt' cannot"),
        ({"softening": None, "G": 2}, "'softening', 'G' cannot"),
        ({"order": 4}, "'order' cannot"),
        ({"columns": None}, "'columns' cannot"),
        ({"output": '"elsewhere"'}, "'output' cannot"),
        ({"until": '"soon"'}, "--until"),
        ({"untill": 1}, "'untill'"),
    ],
)
def test_other_edits_are_refused_by_name_and_stay(changes, culprit):
    edit(**changes)
    before = {path: path.read_bytes() for path in Path("sim").iterdir()}
    message = refusal("run --resume sim", ranks=2 if "dt" in changes else 1)
    assert "options.toml" in message
    assert culprit in message
    assert {path: path.read_bytes() for path in Path("sim").iterdir()} == before


def test_deleted_options_come_back_from_the_checkpoint():
    text = OPTIONS.read_text()
    OPTIONS.unlink()
    reactio("run --resume sim")
    assert OPTIONS.read_text() == text


@pytest.mark.parametrize("name", ['é "\\\n#.txt ', os.fsdecode(b"latin\xe9.txt")])
def test_a_run_resumes_whatever_its_input_was_called(name):
    Path(name).write_text(TABLE)
    reactio(f"run {RUN} --overwrite", name)
    reactio("run --resume sim --until 0.03")
    assert time_of("sim/checkpoint.hdf5") == 0.03


def test_a_snapshot_runs_with_the_options_of_a_run_from_a_table():
    reactio("run sim/snapshot_001.hdf5 --config sim/options.toml -o more --until 0.04", ranks=2)
    assert "columns" not in Path("more/options.toml").read_text()
    reactio("run --resume sim --until 0.04")
    ends = (read(f"{run}/checkpoint.hdf5", "Coordinates") for run in ("sim", "more"))
    np.testing.assert_array_equal(*ends)
    line = "run sim/snapshot_001.hdf5 --config sim/options.toml -o not --columns m,x,y,z"
    assert "--columns" in refusal(line)


def test_another_table_keeps_the_columns():
    Path("other.txt").write_text(TABLE.replace(" 3\n", " 5\n"))
    assert warnings("run other.txt --config sim/options.toml -o more") == []
    assert list(read("more/snapshot_000.hdf5", "Masses")) == [5, 1]


def test_a_csv_snapshot_does_not():
    reactio("convert sim/snapshot_000.hdf5 -o start.csv")
    reactio("run start.csv --config sim/options.toml -o again", ranks=2)
    ends = (read(f"{run}/snapshot_001.hdf5", "Coordinates") for run in ("sim", "again"))
    np.testing.assert_allclose(*ends, atol=1e-12)


def test_units_carry_over_only_to_a_file_that_states_none():
    reactio(f"run pair.txt {RUN} --overwrite --units pc,Msun,km/s")
    assert "units = " in OPTIONS.read_text()
    reactio("run --resume sim")
    Path("other.txt").write_text(TABLE)
    for source, kept in ("sim/snapshot_001.hdf5", False), ("other.txt", True):
        reactio(f"run {source} --config sim/options.toml -o more --overwrite --until 0.04")
        assert ("units = " in Path("more/options.toml").read_text()) == kept
        assert "3.0856" in reactio("info more/snapshot_001.hdf5").stdout
