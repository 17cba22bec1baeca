"""Run on three ranks by test_forces.py. Rank 1 has no bodies."""

import pytest
from astropy import units
from direct_sum import assert_within, cluster, field
from mpi4py import MPI

import reactio

world = MPI.COMM_WORLD
pos, mass = cluster(600)
mine = [slice(0, 450), slice(0, 0), slice(450, 600)][world.rank]

acc, _ = reactio.forces(pos[mine], mass[mine], comm=world)
if world.rank != 1:
    assert_within(acc, field(pos[mine], pos, mass)[0])

# The solver outlives the communicator that it was given.
team = world.Split(world.rank // 2)
solver = reactio.Solver(team)
team.Free()
assert solver.compute(pos[mine], mass[mine]).report.bodies == [450, 450, 150][world.rank]

with pytest.raises(ValueError, match=r"unknown kernel 'gauss'.*rank 2"):
    reactio.Solver(world, kernel="gauss" if world.rank == 2 else "spline")
with pytest.raises(ValueError, match="MPI_COMM_NULL"):
    reactio.Solver(MPI.COMM_NULL)

solver = reactio.Solver(world)
with pytest.raises(ValueError, match=r"mass must have the shape.*rank 0"):
    solver.compute(pos[mine], mass if world.rank == 0 else mass[mine])
assert solver.compute(pos[mine], mass[mine]).report.ranks == 3

with pytest.raises(ValueError, match="the unit of pos differs between ranks"):
    solver.compute(pos[mine] * (units.pc if world.rank == 2 else units.kpc), 1)
in_kpc = [] if world.rank == 1 else pos[mine] * units.kpc
acc = solver.compute(in_kpc, mass[mine], 100 * units.pc).acceleration
if world.rank != 1:
    assert_within(acc, field(pos[mine], pos, mass, 0.1)[0])

# The solver is destroyed after this, which must be harmless.
MPI.Finalize()
