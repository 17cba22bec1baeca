"""Run on three ranks by test_simulation.py."""

import pytest
from hosts_and_boxes import assert_same_bodies, point_mass
from mpi4py import MPI

import reactio

world = MPI.COMM_WORLD
OPTIONS = {"dt": 0.05, "softening": 0.02, "levels": 3}
whole = reactio.make("hernquist", 3000)
alone = reactio.Simulation(whole, external=point_mass, **OPTIONS)
alone.advance(0.1)

reactio.write("in.hdf5", reactio.make("hernquist", 3000, comm=world))
share = reactio.read("in.hdf5", comm=world)
assert_same_bodies(share, whole[1000 * world.rank : 1000 * (world.rank + 1)])


class NotForPickle(Exception):
    def __init__(self, first, second):
        super().__init__(first + second)


failures = [KeyError("halo"), NotForPickle("no ", "disc")]


def host(position, time):
    if world.rank == 1 and time > 0.07 and failures:
        raise failures.pop(0)
    return point_mass(position, time)


# Rank 1 gives no bodies, but gets some to work on.
mine = [slice(0, 2500), slice(0, 0), slice(2500, 3000)][world.rank]
simulation = reactio.Simulation(whole[mine], external=host, comm=world, **OPTIONS)
with pytest.raises(KeyError, match="halo"):
    simulation.advance(0.1)
with pytest.raises(NotForPickle if world.rank == 1 else RuntimeError, match="no disc"):
    simulation.advance(0.1)
assert simulation.time == 0.05
with pytest.raises(ValueError, match="different times"):
    simulation.advance(world.rank)
with pytest.raises(ValueError, match=r"real numbers.*rank 2"):
    simulation.advance("soon" if world.rank == 2 else 0.1)
simulation.advance(0.1)
assert_same_bodies(simulation.snapshot(), alone.snapshot()[mine])
assert simulation.energy == pytest.approx(alone.energy)
reactio.write("end.hdf5", simulation.snapshot())
assert_same_bodies(reactio.read("end.hdf5"), alone.snapshot())

reactio.write("numbered.hdf5", reactio.Snapshot(whole.position[mine], None, 1, comm=world))
assert reactio.read("numbered.hdf5").id.tolist() == list(range(1, 3001))

with pytest.raises(ValueError, match="every rank holds the same bodies"):
    reactio.Simulation(whole, comm=world, **OPTIONS)
with pytest.raises(ValueError, match="an option differs between ranks"):
    reactio.Simulation(share, 1 + world.rank)
with pytest.raises(ValueError, match="differs between ranks"):
    reactio.write(f"out{world.rank}.hdf5", share)
share.mass[0] = -1 if world.rank == 2 else 1
with pytest.raises(ValueError, match=r"mass of body 0.*rank 2"):
    reactio.Simulation(share, 1)

MPI.Finalize()
with pytest.raises(ValueError, match="MPI"):
    simulation.snapshot()
