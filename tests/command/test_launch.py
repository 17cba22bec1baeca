"""Launchers and MPI libraries that do not do what the command needs."""

import os
import re
import sys
from pathlib import Path

import pytest
from driving import COMMAND, MPIEXEC, ROOT, launch

FAULTY_MPI = os.environ.get("REACTIO_FAULTY_MPI", ROOT / "build/tests/command/libfaulty_mpi.so")
PRELOAD = f"LD_PRELOAD={FAULTY_MPI} ASAN_OPTIONS=verify_asan_link_order=0:detect_leaks=0"
MAKE = "make cube -n 5 -o out.hdf5"

needs_preload = pytest.mark.skipif(sys.platform != "linux", reason="needs LD_PRELOAD")


def with_variables(variables, line, ranks=1):
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
    return launch([*launcher, "env", *variables.split(), COMMAND, *line.split()])


def test_one_of_many_tasks_that_mpi_left_alone_is_refused():
    done = with_variables("SLURM_STEP_NUM_TASKS=4", MAKE)
    assert done.returncode == 1
    assert "4 processes" in done.stderr
    assert "--mpi=pmix" in done.stderr
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("variables", "ranks"),
    [
        ("SLURM_STEP_NUM_TASKS=2", 2),
        ("SLURM_NTASKS=4", 1),  # A bare command in a batch script.
        ("SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=1", 1),  # Typed in the shell of srun --pty.
        ("SLURM_STEP_NUM_TASKS=4 OMPI_COMM_WORLD_SIZE=1", 1),  # mpirun -np 1 with four nodes.
    ],
)
def test_sound_launches_under_slurm_run(variables, ranks):
    assert "5 bodies" in with_variables(variables, MAKE, ranks).stdout


@needs_preload
def test_threads_need_an_mpi_that_allows_them(bodies):
    variables, line = f"{PRELOAD} MPI_WITHOUT_THREADS=1", "forces in.hdf5 -o out.hdf5 --threads"
    done = with_variables(variables, f"{line} 2", ranks=2)
    assert (done.returncode, done.stderr.count("MPI_THREAD_FUNNELED")) == (1, 1)
    assert with_variables(variables, f"{line} 1").returncode == 0


@needs_preload
@pytest.mark.parametrize("call", ["MPI_Bcast", "MPI_Type_commit", "MPI_Scatterv"])
def test_a_call_that_fails_on_one_rank_ends_the_job_by_name(call):
    far = "".join(f"1,{100 * i},0,0\n" for i in range(1, 9))
    Path("binary.csv").write_text("m,x,y,z\n1,0,0,0\n1,0.1,0,0\n" + far)
    line = "run binary.csv -o sim --until 0.1 --dt 0.1 --levels 2 --softening 0.1"
    done = with_variables(f"{PRELOAD} FAILING_MPI_CALL={call}", line, ranks=2)
    assert done.returncode != 0
    assert re.search(f"reactio: .*{call}", done.stderr)


def test_no_call_of_the_command_goes_unchecked():
    checked, unchecked = 0, []
    check = r'check_mpi\(\s*"(MPI_\w+)",\s*\1\(|REACTIO_CHECK_MPI\(\s*MPI_\w+\('
    for folder in "drivers/command", "drivers/python", "lib/simulation":
        for path in (ROOT / folder).rglob("*.?pp"):
            text, count = re.subn(check, "", path.read_text())
            checked += count
            if path.stem != "check_mpi":
                calls = re.findall(r"\bMPI_(?!Wtime|Abort|Datatype|Comm\()[A-Z][a-z_]+(?=\()", text)
                unchecked += [f"{path.name}: {call}" for call in calls]
    assert checked > 0
    assert unchecked == []


@needs_preload
@pytest.mark.parametrize("line", ["--version", "run --help", "info in.hdf5"])
def test_what_only_prints_starts_mpi_only_under_a_launcher(bodies, line):
    variables = f"{PRELOAD} MPI_CANNOT_START=1"
    alone = with_variables(variables, line)
    assert alone.returncode == 0
    assert "MPI_Init_thread" in with_variables(variables, MAKE).stderr
    assert with_variables("", line, ranks=2).stdout == alone.stdout
