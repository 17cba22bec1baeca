"""Hosts whose MPI fails, or was started or launched badly."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
MPIEXEC = os.environ.get("REACTIO_MPIEXEC", "mpiexec")
FAILING_MPI = os.environ.get("REACTIO_FAILING_MPI", ROOT / "build/tests/failing_mpi")

# These return no code, or serve to report a failure.
UNCHECKED = {"MPI_Wtime", "MPI_Comm_f2c", "MPI_Abort", "MPI_Error_string", "MPI_Error_class"}
SOURCE = "".join(
    path.read_text()
    for part in ("src", "bindings")
    for path in (ROOT / "lib" / part).rglob("*.?pp")
)
CALLED = sorted(set(re.findall(r"\b(MPI_[A-Z][a-z_0-9]+)\(", SOURCE)) - UNCHECKED)


def on_two_ranks(*words, **environment):
    return subprocess.run(
        [MPIEXEC, "-n", "2", *map(str, words)],
        env=os.environ | environment,
        text=True,
        capture_output=True,
        timeout=200,
    )


@pytest.fixture(scope="module")
def places():
    done = on_two_ranks(FAILING_MPI)
    assert done.returncode == 0, done.stderr
    return {name: int(count) for name, count in map(str.split, done.stdout.splitlines())}


def test_no_call_drops_its_code():
    calls = re.findall(r"(REACTIO_CHECK_MPI\(\s*|code = )?\b(MPI_[A-Z][a-z_0-9]+)\(", SOURCE)
    assert {name for check, name in calls if not check} <= UNCHECKED


@pytest.mark.parametrize("name", CALLED)
def test_a_failure_on_one_rank_ends_the_job_and_is_named(places, name):
    assert name in places, "failing_mpi.cpp must wrap this function, and reach a call of it"
    for place in range(places[name]):
        done = on_two_ranks(FAILING_MPI, name, place)
        assert done.returncode != 0 and f"reactio: {name} failed" in done.stderr, place


WARNINGS = """
import sys, threading, mpi4py
mpi4py.rc.thread_level, threads, caller = sys.argv[1:]
from mpi4py import MPI
import reactio

def call():
    solver = reactio.Solver(MPI.COMM_WORLD, threads=int(threads))
    reports = [solver.compute([[MPI.COMM_WORLD.rank, 0, 0]], 1).report for _ in range(2)]
    if MPI.COMM_WORLD.rank == 0:
        print(*reports[0].warnings, *reports[1].warnings, "done")

if caller == "main":
    call()
else:
    threading.Thread(target=call).start()
"""


def warnings(level="funneled", threads=1, caller="main", **environment):
    done = on_two_ranks(sys.executable, "-c", WARNINGS, level, threads, caller, **environment)
    assert done.returncode == 0 and "done" in done.stdout, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("level", "threads", "caller", "count"),
    [
        ("single", 2, "main", 1),
        ("single", 1, "main", 0),
        ("funneled", 2, "main", 0),
        ("funneled", 1, "other", 1),
        ("serialized", 2, "other", 0),
    ],
)
def test_too_low_a_thread_level_gets_one_warning(level, threads, caller, count):
    assert warnings(level, threads, caller).count("MPI_Init_thread") == count


@pytest.mark.skipif(
    not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2,
    reason="needs Linux, and two cores",
)
@pytest.mark.parametrize(
    ("openmp", "launcher", "count"),
    [("true", "none", 1), ("false", "none", 0), ("true", "hwthread", 0)],
)
def test_ranks_that_openmp_pins_to_one_core_get_one_warning(openmp, launcher, count):
    found = warnings(
        OMP_PROC_BIND=openmp,
        OMPI_MCA_hwloc_base_binding_policy=launcher,
        PRTE_MCA_hwloc_default_binding_policy=launcher,
    )
    assert found.count("OMP_PROC_BIND") == count
