import fcntl
import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from snapshots import ENVIRONMENT, bodies, info, refusal, run, words, write


@contextmanager
def stopped_while_writing(output):
    """A conversion over an old `output`, frozen while its partial file is there."""
    write("in", {1: bodies(300_000)})
    for _attempt in range(5):
        Path(output).write_text("old")
        command = words("convert", "in", "-o", output, "--overwrite")
        with subprocess.Popen(command, env=ENVIRONMENT) as process:
            while process.poll() is None and not partial_files(output):
                pass
            process.send_signal(signal.SIGSTOP)
            try:
                if process.returncode is None:
                    os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
                if partial_files(output):
                    yield process
                    return
            finally:
                process.kill()
    pytest.fail("the output was never seen under its partial name")


def partial_files(output):
    try:
        return [path for path in Path().glob(f".{output}.*.partial") if path.stat().st_size > 0]
    except FileNotFoundError:
        return []


def test_a_terminated_write_leaves_only_the_old_file():
    with stopped_while_writing("out.csv") as process:
        process.terminate()
        process.send_signal(signal.SIGCONT)
        assert process.wait() == -signal.SIGTERM
    assert Path("out.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["in", "out.csv"]


def test_the_partial_file_is_free_for_the_locks_of_hdf5_and_mpi_io():
    """On NFS, flock is a lock on the whole range, and so collides with any other."""
    with stopped_while_writing("out.hdf5"):
        (partial,) = partial_files("out.hdf5")
        with partial.open("r+b") as file:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with Path(".out.hdf5.partial.lock").open("r+b") as file, pytest.raises(BlockingIOError):
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_a_second_writer_is_refused_until_the_first_is_killed():
    again = ("convert", "in", "-o", "out.hdf5", "--overwrite")
    with stopped_while_writing("out.hdf5"):
        assert "another process is writing it" in refusal(*again)
    assert Path("out.hdf5").read_text() == "old"
    run(*again)
    assert info("out.hdf5")["bodies"] == 300_000
    assert sorted(os.listdir()) == ["in", "out.hdf5"]


@pytest.mark.parametrize(("output", "ranks"), [("old.hdf5", 1), ("old.hdf5", 3), ("old.csv", 3)])
def test_a_full_disk_leaves_the_old_file(output, ranks):
    def on_small_disk(script, *arguments):
        """The disk exists only for this script, in a mount namespace of its own."""
        script = f"mount -t tmpfs -o size=200k none disk && {script}"
        command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh", *arguments]
        return subprocess.run(command, env=ENVIRONMENT, text=True, capture_output=True, timeout=300)

    Path("disk").mkdir()
    if not Path("/usr/bin/unshare").exists() or on_small_disk("true").returncode != 0:
        pytest.skip("cannot mount a small file system here")
    write("in", {1: bodies(5000)})
    done = on_small_disk(
        f'echo old >disk/{output}; "$@"; echo $?; ls -A disk; cat disk/{output}',
        *words("convert", "in", "-o", f"disk/{output}", "--overwrite", ranks=ranks),
    )
    assert done.stdout.split() == ["1", output, "old"]
    assert done.stderr.count(f"disk/{output}: cannot write: No space left on device") == 1
    assert "HDF5" not in done.stderr
