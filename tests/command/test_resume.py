import contextlib
import fcntl
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from driving import ENVIRONMENT, command_line, diagnostics, reactio, read, refusal, time_of

RUN = "run in.hdf5 --softening file --dt 0.125 --levels 2 --snapshot-every 1 --reproducible"


@contextlib.contextmanager
def endless_run(options="", rows=3):
    """A run in the folder sim that has written some rows, and is killed at the end of the block."""
    words = command_line(f"{RUN} -o sim --until 1e6 {options}")
    with subprocess.Popen(words, env=ENVIRONMENT, text=True, stdout=subprocess.PIPE) as process:
        try:
            table = Path("sim/diagnostics.csv")
            while not table.exists() or table.read_text().count("\n") <= rows:
                assert process.poll() is None
                time.sleep(0.002)
            yield process
        finally:
            process.kill()


def expect_sim_to_end_like_an_unbroken_run(ranks=1):
    end = time_of("sim/checkpoint.hdf5") // 1 + 2
    reactio(f"run --resume sim --until {end} --checkpoint-every 1h", ranks=ranks)
    reactio(f"{RUN} -o unbroken --until {end}")
    names = [sorted(path.name for path in Path(run).glob("snap*")) for run in ("sim", "unbroken")]
    assert names[0] == names[1]
    for field in "Coordinates", "Velocities", "Acceleration", "Potential", "ParticleIDs":
        ours, theirs = (read(Path(run, names[0][-1]), field) for run in ("sim", "unbroken"))
        np.testing.assert_array_equal(ours, theirs)
    ours, theirs = diagnostics("sim"), diagnostics("unbroken")
    np.testing.assert_array_equal(ours["time"], theirs["time"])
    np.testing.assert_allclose(ours["energy"], theirs["energy"], rtol=1e-12)


@pytest.mark.parametrize("interval", ["0", "1h"])
def test_a_killed_run_resumes_to_the_same_bits_on_other_ranks(bodies, interval):
    with endless_run(f"--checkpoint-every {interval}", rows=28):
        pass
    assert (time_of("sim/checkpoint.hdf5") > 3) == (interval == "0")
    with Path("sim/diagnostics.csv").open("a") as table:
        table.write("3.5,0.12")
    expect_sim_to_end_like_an_unbroken_run(ranks=3)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_leaves_a_checkpoint_of_the_last_step(bodies, number):
    with endless_run() as process:
        process.send_signal(number)
        assert "--resume sim" in process.communicate(timeout=300)[0]
    assert process.returncode == 0
    assert time_of("sim/checkpoint.hdf5") == diagnostics("sim")["time"][-1] > 0
    expect_sim_to_end_like_an_unbroken_run()


def test_a_run_stops_for_wall_time_and_can_be_ended_there(bodies):
    done = reactio("run in.hdf5 -o sim --dt 0.01 --until 1e6 --max-wall-time 0:00:02")
    assert "wall time" in done.stdout
    now = diagnostics("sim")["time"][-1]
    assert time_of("sim/checkpoint.hdf5") == now
    reactio(f"run --resume sim --until {now}")
    assert time_of(max(Path("sim").glob("snapshot_*"))) == now


def test_a_run_that_is_going_cannot_be_resumed(bodies):
    with endless_run() as process:
        process.send_signal(signal.SIGSTOP)
        assert "in use" in refusal("run --resume sim")


def test_the_lock_is_on_a_regular_file_of_its_own(bodies):
    reactio(f"{RUN} -o sim --until 0.125")
    with Path("sim/.lock").open("r+") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        assert "in use" in refusal("run --resume sim")
    reactio("run --resume sim")


def test_a_finished_run_can_be_extended_but_not_changed(bodies):
    assert "no checkpoint" in refusal("run --resume sim")
    reactio(f"{RUN} -o sim --until 1")
    reactio("run --resume sim")
    assert "'dt'" in refusal("run --resume sim --dt 0.5", status=2)
    assert "before" in refusal("run --resume sim --until 0.5")
    expect_sim_to_end_like_an_unbroken_run()

    with h5py.File("sim/checkpoint.hdf5", "r+") as file:
        file["Reactio"].attrs["checkpoint_version"] = 3
    assert "newer" in refusal("run --resume sim")
    shutil.copy("sim/snapshot_001.hdf5", "sim/checkpoint.hdf5")
    assert "not a checkpoint" in refusal("run --resume sim")
