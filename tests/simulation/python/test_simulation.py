import gc
import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest
from hosts_and_boxes import assert_same_bodies, cosmological_box, point_mass

import reactio

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("until", [0.25, -0.25])
@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--softening 0.05 --levels 3", {"softening": 0.05, "levels": 3}),
        (
            "--softening 1=0.1,2=0.05,3=0.02 --kernel spline --theta 0.5 -G 1.1 --no-self-check",
            {"softening": {1: 0.1, 2: 0.05, 3: 0.02}, "kernel": "spline", "theta": 0.5, "G": 1.1}
            | {"self_check": False},
        ),
        ("--softening 0.1 --box 40,50,0", {"softening": 0.1, "box": (40, 50, 0)}),
    ],
)
def test_gives_the_bits_of_the_command(command, flags, options, until):
    command("make collision -n 2000 -o in.hdf5")
    command(f"run in.hdf5 -o run --until {until} --dt 0.1 {flags}")
    simulation = reactio.Simulation(reactio.read("in.hdf5"), dt=0.1, **options)
    simulation.advance(np.sign(until) * 0.1)
    simulation.advance(until)
    assert_same_bodies(simulation.snapshot(), reactio.read("run/snapshot_001.hdf5"))
    last = np.genfromtxt("run/diagnostics.csv", delimiter=",", names=True)[-1]
    assert simulation.energy == pytest.approx(last["energy"], rel=1e-12)
    assert simulation.angular_momentum[2] == pytest.approx(last["lz"], rel=1e-12)


def test_a_comoving_run_gives_the_bits_of_the_command(command):
    reactio.write("in.hdf5", cosmological_box())
    flags = "--until-redshift 6 --output-redshifts 8 --max-physical-softening 1.5"
    command(f"run in.hdf5 -o run --comoving {flags}")
    simulation = reactio.Simulation(
        reactio.read("in.hdf5"), comoving=True, max_physical_softening=1.5
    )
    for number, redshift in (1, 8), (2, 6):
        simulation.advance(redshift=redshift)
        ours, theirs = simulation.snapshot(), reactio.read(f"run/snapshot_00{number}.hdf5")
        assert_same_bodies(ours, theirs)
    assert simulation.redshift == 6 and abs(simulation.energy_error) < 1e-2
    reactio.write("ours.hdf5", ours)
    assert reactio.read("ours.hdf5").header.cosmology == theirs.header.cosmology


def test_a_comoving_snapshot_runs_back_to_its_start():
    start = cosmological_box(4)
    options = {"comoving": True, "levels": 0, "method": "direct", "max_dlna": np.log(2) / 8}
    forwards = reactio.Simulation(start, softening=20, **options)
    forwards.advance(0.2)
    backwards = reactio.Simulation(forwards.snapshot(), softening=20, **options)
    backwards.advance(redshift=9)
    np.testing.assert_allclose(backwards.snapshot().velocity, start.velocity, atol=1e-8)


def test_a_host_holds_a_cluster_on_its_orbit():
    cluster = reactio.make("plummer", 500)
    cluster = cluster[np.linalg.norm(cluster.position, axis=1) < 5]
    cluster.position -= cluster.position.mean(axis=0)
    cluster.velocity -= cluster.velocity.mean(axis=0)
    cluster.position += 10, 0, 0
    cluster.velocity += 0, 10, 0
    harmonic = lambda x, t: (-x, (x**2).sum(axis=1) / 2)  # noqa: E731
    simulation = reactio.Simulation(cluster, 0.02, softening=0.1, levels=2, external=harmonic)
    simulation.advance(np.pi / 2)
    end = simulation.snapshot()
    assert end.position.mean(axis=0) == pytest.approx([0, 10, 0], abs=2e-3)
    assert simulation.external_energy == pytest.approx(end.mass @ harmonic(end.position, 0)[1])
    assert simulation.potential_energy == pytest.approx(end.mass @ end.potential / 2)
    assert abs(simulation.energy_error) < 1e-5

    without = reactio.Simulation(cluster, 0.02, softening=0.1, levels=2, external=lambda x, t: -x)
    without.advance(np.pi / 2)
    assert_same_bodies(without.snapshot(), end)
    assert without.energy_error is None


class Host:
    """Misbehaves once, within the second step."""

    def __init__(self, mischief):
        self.mischief = mischief
        self.simulation = reactio.Simulation(
            reactio.make("plummer", 300), 0.1, softening=0.02, levels=3, external=self.field
        )

    def field(self, position, time):
        if time > 0.13 and self.mischief:
            mischief, self.mischief = self.mischief, None
            return mischief(self, position)
        result = point_mass(position, time)
        position[:] = 0  # It is a copy.
        return result


@pytest.mark.parametrize(
    ("mischief", "kind", "words"),
    [
        (lambda host, x: {}["halo"], KeyError, "halo"),
        (lambda host, x: signal.raise_signal(signal.SIGINT), KeyboardInterrupt, None),
        (lambda host, x: x[1:], ValueError, "must return accelerations of shape"),
        (lambda host, x: (x, 1.0), ValueError, "must return potentials of shape"),
        (lambda host, x: None, ValueError, "real numbers"),
        (lambda host, x: x * np.nan, ValueError, "not finite at"),
        (lambda host, x: host.simulation.advance(1), ValueError, "middle of a step"),
        (lambda host, x: host.simulation.close(), ValueError, "middle of a step"),
    ],
)
def test_a_failure_leaves_the_last_full_step(mischief, kind, words):
    broken, sound = Host(mischief).simulation, Host(None).simulation
    with pytest.raises(kind, match=words):
        broken.advance(0.3)
    for time in 0.1, 0.3:
        sound.advance(time)
        if time > 0.1:
            broken.advance(time)
        assert_same_bodies(broken.snapshot(), sound.snapshot())
        assert broken.energy == sound.energy


def test_a_simulation_that_its_field_refers_to_is_collected():
    host = weakref.ref(Host(None))
    gc.collect()
    assert host() is None


def test_ctrl_c_stops_within_a_step():
    simulation = reactio.Simulation(reactio.make("hernquist", 2e4), 1e3, softening=0.01, levels=20)
    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    with pytest.raises(KeyboardInterrupt):
        simulation.advance(1e3)
    signal.signal(signal.SIGALRM, earlier)
    np.testing.assert_array_equal(
        simulation.snapshot().position, reactio.make("hernquist", 2e4).position
    )


def final_position(threads):
    simulation = reactio.Simulation(reactio.make("plummer", 2e4), 0.1, softening=1, threads=threads)
    simulation.advance(0.1)
    return simulation.snapshot().position


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_worker_simulates_on_threads():
    ours = final_position(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(final_position, [2]).get(200), ours)


def test_lengths_for_each_body_come_from_the_keyword_or_the_snapshot():
    pair = [[0, 0, 0], [1, 0, 0]]
    for simulation in (
        reactio.Simulation(reactio.Snapshot(pair, None, 1), 1, softening=[0.5, 0.75]),
        reactio.Simulation(reactio.Snapshot(pair, None, 1, softening=[0.5, 0.75]), 1),
    ):
        assert simulation.potential_energy == pytest.approx(-0.8)
        assert simulation.snapshot().softening.tolist() == [0.5, 0.75]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "missing dt"),
        ({"dt": -1}, "dt must be above zero"),
        ({"dt": float("nan")}, "dt must be a finite number"),
        ({"dt": 1, "levels": 2}, "levels needs softening"),
        ({"dt": 1, "softening": [1, 2]}, r"softening must have the shape \(20,\)"),
        ({"dt": 1, "softening": {2: 0.1}}, "no length for the 20 bodies of type 1"),
        ({"dt": 1, "tolerence": 1e-3}, "no option 'tolerence'"),
        ({"dt": 1, "omega_m": 0.3}, "omega_m needs comoving=True"),
        ({"dt": 1, "external": 3}, "callable"),
        ({"comoving": True}, "pass box=L; redshift=Z; omega_m=X"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        reactio.Simulation(reactio.make("plummer", 20), **options)


def test_doubtful_runs_get_the_warnings_of_the_command():
    sphere = reactio.make("plummer", 200)
    with pytest.warns(RuntimeWarning, match="virial ratio.*set G or units"):
        reactio.Simulation(sphere, 1, G=1e-6)
    with pytest.warns(RuntimeWarning, match="treated as isolated.*box='file'"):
        reactio.Simulation(cosmological_box(), 1)
    simulation = reactio.Simulation(sphere, 10, softening=0.01)
    with pytest.warns(RuntimeWarning, match="energy error is") as caught:
        simulation.advance(20)
    assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match="from a run with softening=0.01"):
        reactio.Simulation(reactio.Simulation(sphere, 1, softening=0.01).snapshot(), 1)


SLOW_RUN = """
import time, reactio
slow = lambda x, t: time.sleep(0.3) or 0 * x
reactio.Simulation(reactio.make("cube", 5), 1, softening=1, external=slow).advance(5)
"""


def test_a_bar_is_drawn_on_a_terminal_alone():
    script = [sys.executable, "-c", SLOW_RUN]
    assert subprocess.run(script, capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    subprocess.run(["stty", "rows", "24", "cols", "80"], stdin=terminal, check=True)
    subprocess.run(script, stderr=terminal, check=True)
    assert b"100%" in os.read(screen, 10_000)


def test_on_three_ranks():
    script = Path(__file__).with_name("simulate_on_ranks.py")
    launch = [os.environ["REACTIO_MPIEXEC"], "-n", "3", sys.executable, "-m", "mpi4py", script]
    subprocess.run(launch, check=True, timeout=300, env=os.environ | {"OMP_NUM_THREADS": "1"})
