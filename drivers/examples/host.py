"""An analysis script: each rank draws part of a Plummer sphere, whose energy is -3 pi / 32.

mpirun -np 2 python host.py
"""

import sys

import numpy as np
from mpi4py import MPI

import reactio

comm = MPI.COMM_WORLD
count = 50_000
random = np.random.default_rng(comm.rank)

radius = (random.uniform(size=count) ** (-2 / 3) - 1) ** -0.5
direction = random.normal(size=(count, 3))
pos = direction * (radius / np.linalg.norm(direction, axis=1))[:, np.newaxis]
mass = 1 / (count * comm.size)

acc, pot = reactio.forces(pos, mass, softening=0.01, comm=comm)

energy = comm.allreduce(mass * pot.sum() / 2)
virial = comm.allreduce(mass * np.vdot(pos, acc))
exact = -3 * np.pi / 32
if comm.rank == 0:
    print(f"energy {energy:.4f}, virial {virial:.4f}; for infinitely many bodies both {exact:.4f}")
sys.exit(0 if np.allclose([energy, virial], exact, rtol=0.02) else "wrong forces")
