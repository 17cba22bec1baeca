"""A host written against the whole Python interface of reactio 0.1. This file is never edited."""

import tempfile
from pathlib import Path

import numpy as np
from mpi4py import MPI

import reactio
from reactio import plot

comm = MPI.COMM_WORLD
everywhere = np.sin(np.outer(np.arange(4000), [1, 1.7, 2.9]))
pos = everywhere[comm.rank :: comm.size]
MASS, SOFTENING, G = 0.25, 0.0625, 2.0


def exact(points):
    offset = everywhere - points[:, None]
    squared = (offset**2).sum(axis=2)
    inverse = np.where(squared > 0, (squared + SOFTENING**2) ** -0.5, 0)
    pull = G * MASS * inverse**3
    tidal = 3 * np.einsum("ij,ijk,ijl->ikl", pull * inverse**2, offset, offset)
    tidal -= pull.sum(axis=1)[:, None, None] * np.eye(3)
    return np.einsum("ij,ijk->ik", pull, offset), -G * MASS * inverse.sum(axis=1), tidal


def close(found, expected, tolerance=1e-3):
    error = np.linalg.norm(found - expected)
    return found.shape == expected.shape and error <= tolerance * np.linalg.norm(expected)


def refuses(call):
    try:
        call()
    except ValueError:
        return True
    return False


ACC, POT, TIDAL = exact(pos[:20])

acc, pot = reactio.forces(pos, MASS, SOFTENING, 1e-4, G, comm=comm, kernel="plummer")
assert close(acc[:20], ACC) and close(pot[:20], POT) and acc.dtype == pot.dtype == np.float64
acc, pot = reactio.forces(pos=[[0, 0, 0], [2, 0, 0]], mass=[4, 4], softening=[0, 0], G=3)
assert close(acc[0], np.array([3, 0, 0])) and close(pot, np.array([-6, -6]))
assert refuses(lambda: reactio.forces(pos, -1.0))
assert refuses(lambda: reactio.forces(pos, 1.0, tolerance=0))
assert reactio.__version__.count(".") == 2

chosen = {
    "tolerance": 1e-2,
    "theta": 0.5,
    "order": 4,
    "method": "tree",
    "precision": "double",
    "kernel": "spline",
    "softening": 0.125,
    "G": 3.0,
    "reproducible": True,
    "threads": 2,
    "vector_target": reactio.vector_targets()[-1],
    "max_message_bytes": 4096,
}
alone = reactio.Solver(**chosen)
assert alone.options == reactio.Options(**chosen) and reactio.Options().tolerance == 1e-3
report = alone.compute([[0, 0, 0], [2, 0, 0]], 4).report
assert (report.order, report.precision, report.threads) == (4, "double", 2)
assert report.vector_target == chosen["vector_target"]
alone.close()
assert refuses(alone.forget)

with reactio.Solver(comm=comm, tolerance=1e-4, softening=SOFTENING, G=G) as solver:
    fields = solver.compute(pos, MASS, tidal=True)
    assert isinstance(fields, reactio.Fields) and fields.tidal.shape == (len(pos), 6)
    assert close(fields.acceleration[:20], ACC) and close(fields.potential[:20], POT)
    assert close(fields.tidal_matrices()[:20], TIDAL, 0.05)

    report = fields.report
    time, work = report.phases, report.interactions
    assert (report.bodies, report.ranks, report.coincident_bodies) == (4000, comm.size, 0)
    assert report.seconds > 0 and report.imbalance >= 1 and report.peak_bytes > 0
    assert report.bodies_moved <= 4000 and (comm.size == 1 or report.bytes_sent > 0)
    assert all(isinstance(warning, str) for warning in report.warnings)
    phases = "partition", "build", "estimate", "exchange", "interact", "collect", "deliver"
    assert time.interact > 0 and min(getattr(time, phase) for phase in phases) >= 0
    assert work.cell_cell + work.cell_body + work.body_body > 0
    assert set(solver.owners()) <= set(range(comm.size)) and len(solver.owners()) == len(pos)
    solver.forget()

    due = np.arange(len(pos)) < 20
    lengths = np.full(len(pos), SOFTENING)
    mine = np.full((len(pos), 3), 9, dtype=np.float32)
    update = solver.compute(
        pos=pos,
        mass=np.full(len(pos), MASS),
        softening=lengths,
        active=due,
        previous_acceleration=fields.acceleration,
        acceleration=mine,
        potential=False,
    )
    assert update.acceleration is mine and update.potential is None and update.tidal is None
    assert close(mine[:20], ACC) and (mine[20:] == 9).all()

    error = solver.check(pos, MASS, 1.5 * mine, softening=lengths, active=due, samples=10)
    assert isinstance(error, reactio.ErrorEstimate) and error.samples == 10
    assert np.allclose([error.mean, error.percentile_99, error.worst], 0.5, atol=0.01)

    points = np.array([[1.5, 0.25, 0.5 * comm.rank]])
    assert solver.set_sources(pos, MASS, softening=lengths).bodies == 4000
    there = solver.field_at(points, SOFTENING, acceleration=True, potential=True, tidal=True)
    assert close(there.acceleration, exact(points)[0]) and close(there.potential, exact(points)[1])

# A host's own tests may make results by position.
phases, work = reactio.Phases(1, 2, 3, 4, 5, 6, 7), reactio.Interactions(1, 2, 3)
made = reactio.Report(9, 1, 1, "avx2", 5, "mixed", 1.0, phases, work, 0, 1.0, 0, 0, 64, ["hm"])
assert (made.phases.deliver, made.interactions.body_body, made.peak_bytes) == (7, 3, 64)
assert reactio.Fields(None, None, None, made).report.warnings == ["hm"]
assert reactio.ErrorEstimate(1, 2.0, 3.0, 4.0).worst == 4

if comm.rank == 0:
    run = Path(__file__).resolve().parents[1] / "files/run"
    assert plot.conservation([run]).axes
    assert plot.density([run / "snapshot_000.hdf5"], axis="x", types={1}, width=4.0).axes
    with tempfile.TemporaryDirectory() as folder:
        assert plot.main(["conservation", str(run), "-o", f"{folder}/curves.png"]) == 0
        assert Path(folder, "curves.png").read_bytes().startswith(b"\x89PNG")
