"""Forks and signals. Forking scripts run in a process of their own, since they could hang."""

import ctypes.util
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from direct_sum import cluster

import reactio

WORKERS = """
import ctypes, multiprocessing, sys
import numpy as np

pos = np.random.default_rng(1).normal(size=(5000, 3))

def work(threads):
    import reactio
    return reactio.forces(pos, 1.0, threads=threads)[0]

if sys.argv[1] == "reactio":
    work(2)
else:
    # What GCC makes of a parallel region. Only the workers will load reactio.
    region = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None)
    ctypes.CDLL(sys.argv[1]).GOMP_parallel(region, None, 2, 0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    results = pool.map_async(work, [2, 3]).get(timeout=200)
assert all(np.array_equal(result, work(1)) for result in results)
"""


@pytest.mark.parametrize("threads_of", ["reactio", "gomp"])
def test_a_forked_worker_gets_the_same_forces(threads_of):
    if threads_of == "gomp" and not (threads_of := ctypes.util.find_library("gomp")):
        pytest.skip("needs GCC's OpenMP")
    subprocess.run([sys.executable, "-c", WORKERS, threads_of], check=True)


@contextmanager
def signal_soon(handler):
    """After 0.05 s of work, so that a busy machine makes no difference."""
    before = signal.signal(signal.SIGVTALRM, handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


# Each would take many seconds.
@pytest.mark.parametrize(
    "options",
    [{"method": "direct"}, {"method": "tree", "theta": 0.02}, {"theta": 0.02, "threads": 1}],
)
def test_ctrl_c_stops_a_call_and_leaves_the_solver_usable(options):
    pos, mass = cluster(200_000)
    solver = reactio.Solver(**options)
    potential = np.zeros(len(pos))
    with signal_soon(signal.default_int_handler), pytest.raises(KeyboardInterrupt):
        solver.compute(pos, mass, potential=potential)
    assert not potential.any()
    fresh = reactio.Solver(**options).compute(pos[:3000], mass[:3000])
    assert np.array_equal(solver.compute(pos[:3000], mass[:3000]).potential, fresh.potential)


def test_a_handler_that_returns_lets_the_call_go_on():
    pos, mass = cluster(20_000)
    solver = reactio.Solver(method="direct", threads=1)
    seen = []

    def handler(*_):
        with pytest.raises(ValueError, match="at work"):
            solver.forget()
        seen.append(float(np.finfo(float).tiny) / 2 * 2)  # Zero in the solver's own mode.

    with signal_soon(handler):
        acc = solver.compute(pos, mass).acceleration
    assert seen == [np.finfo(float).tiny]
    assert solver.check(pos, mass, acc, samples=10).worst < 1e-12
