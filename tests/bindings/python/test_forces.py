import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from direct_sum import assert_within, cluster, field

import reactio

POS, MASS = cluster(600)
ACC, POT, _ = field(POS, POS, MASS)


@pytest.mark.parametrize("softening", [0.0, 0.1, np.float32(0.5), MASS / 5])
def test_matches_a_direct_sum(softening):
    acc, pot = reactio.forces(POS, MASS, softening=softening, tolerance=1e-4, G=4.0)
    exact = field(POS, POS, 4 * MASS, softening, softening)
    assert_within(acc, exact[0], 1e-4)
    assert_within(pot, exact[1], 1e-4)


def test_takes_lists_of_integers_of_any_size_and_one_mass():
    acc, pot = reactio.forces([[0, 0, 0], [0, 2, 0]], 4 * 10**33)
    assert acc == pytest.approx(np.array([[0, 1e33, 0], [0, -1e33, 0]]), rel=1e-3)
    assert pot == pytest.approx([-2e33, -2e33], rel=1e-3)


def test_takes_no_bodies():
    acc, pot = reactio.forces([], [])
    assert (acc.shape, pot.shape) == ((0, 3), (0,))


def packed_records(pos):
    records = np.zeros(len(pos), [("flag", "u1"), ("pos", "f8", 3)])
    records["pos"] = pos
    return records["pos"]


@pytest.mark.parametrize(
    "layout",
    [
        np.asfortranarray,
        packed_records,
        lambda pos: np.repeat(pos, 2, axis=1)[:, ::2],
        lambda pos: pos[::-1, ::-1].copy()[::-1, ::-1],
        lambda pos: pos.astype(pos.dtype.newbyteorder()),
        lambda pos: np.broadcast_to(pos, pos.shape),
        lambda pos: pos.tolist(),
    ],
)
def test_the_layout_of_an_array_changes_no_bit(layout):
    assert np.array_equal(reactio.forces(layout(POS), MASS)[0], reactio.forces(POS, MASS)[0])


def test_takes_single_precision():
    assert_within(reactio.forces(POS.astype("f4"), MASS.astype("f4"))[0], ACC)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pos": POS.T}, r"pos must have the shape \(N, 3\), not \(3, 600\)"),
        ({"pos": [[0, 0, 0], [1, 1]]}, "pos is not an array"),
        ({"pos": POS + 0j}, "pos must hold real numbers"),
        ({"pos": np.where(POS > 3, np.nan, POS)}, "position"),
        ({"mass": MASS[1:]}, r"mass must have the shape \(600,\)"),
        ({"mass": -MASS}, "mass"),
        ({"mass": "1"}, "mass must hold real numbers"),
        ({"mass": None}, "mass must hold real numbers"),
        ({"mass": np.ma.masked_less(MASS, 0.5)}, "mass has masked entries"),
        ({"softening": -1}, "softening"),
        ({"tolerance": 0}, "tolerance"),
        ({"tolerance": "fine"}, "option tolerance cannot be 'fine'"),
        ({"order": 3.5}, "option order cannot be 3.5"),
        ({"kernel": "gauss"}, "unknown kernel 'gauss'"),
        ({"tolerence": 1e-3}, "tolerence"),
        ({"comm": 0}, "comm must be an mpi4py communicator"),
    ],
)
def test_bad_input_is_a_value_error(change, message):
    with pytest.raises(ValueError, match=message):
        reactio.forces(**{"pos": POS, "mass": MASS, **change})


def test_takes_names_in_any_case():
    found = reactio.forces(POS, MASS, 0.5, kernel="SPLINE", method="Direct", precision="DOUBLE")
    assert np.array_equal(
        found[0], reactio.forces(POS, MASS, 0.5, kernel="spline", method="direct")[0]
    )


def test_warns_of_coincident_bodies_at_the_callers_line(recwarn):
    twins = [[0, 0, 0], [0, 0, 0], [1, 0, 0]]
    reactio.forces(twins, 1, softening=0.1)
    reactio.forces(twins, 1)
    (warning,) = (found for found in recwarn if "share a position" in str(found.message))
    assert str(warning.message).startswith("2 bodies") and warning.filename == __file__


def test_other_threads_run_meanwhile():
    pos, mass = cluster(50_000)
    solver = reactio.Solver(threads=1)
    potential = np.zeros(len(pos))
    worker = threading.Thread(target=lambda: solver.compute(pos, mass, potential=potential))
    # Without forced switches, this thread resumes only when the worker gives up the GIL.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker.start()
        turns = 0
        while potential[0] == 0 and worker.is_alive():
            turns += 1
            time.sleep(0)
    finally:
        sys.setswitchinterval(interval)
    worker.join()
    assert potential[0] < 0
    assert turns > 10


def test_needs_neither_mpi_nor_mpi4py():
    script = """
import ctypes, sys
sys.modules["mpi4py"] = None
import reactio
assert reactio.forces([[0, 0, 0], [1, 0, 0]], 1)[0][0, 0] > 0.99
started = ctypes.c_int(-1)
ctypes.CDLL(reactio._core.__file__).MPI_Initialized(ctypes.byref(started))
assert started.value == 0
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_on_three_ranks():
    script = Path(__file__).with_name("on_ranks.py")
    launch = [os.environ.get("REACTIO_MPIEXEC", "mpiexec"), "-n", "3"]
    subprocess.run([*launch, sys.executable, "-m", "mpi4py", script], check=True, timeout=300)
