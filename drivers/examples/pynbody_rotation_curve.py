"""The potential and the rotation curve of a pynbody snapshot, beside pynbody's own direct sums.

python pynbody_rotation_curve.py SNAPSHOT [SOFTENING_IN_KPC]
"""

import sys
import time

import numpy as np
import pynbody

import reactio

galaxy = pynbody.load(sys.argv[1])
galaxy.physical_units()
softening = float(sys.argv[2]) if len(sys.argv) > 2 else 0.1
radii = np.linspace(1, 20, 20)
# The bodies' own arrays go in with their units, and G follows from those.
began = time.process_time()
_, galaxy["phi"] = reactio.forces(galaxy["pos"], galaxy["mass"], softening, G=None)
our_seconds = time.process_time() - began
galaxy["pos"] -= np.array(galaxy["pos"][np.argmin(galaxy["phi"])])

# Like pynbody, take the mean of v^2 = -x . a at four points of each circle.
points = np.multiply.outer(radii, [[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
G = pynbody.units.G.ratio("kpc km**2 s**-2 Msol**-1")
solver = reactio.Solver(softening=softening, G=G)
solver.set_sources(galaxy["pos"], galaxy["mass"])
pull = solver.field_at(points.reshape(-1, 3)).acceleration
curve = np.sqrt(-(points * np.reshape(np.asarray(pull), points.shape)).sum(axis=2).mean(axis=1))

began = time.process_time()
phi, _ = pynbody.gravity.direct(galaxy, np.array(galaxy["pos"]), eps=softening)
their_seconds = time.process_time() - began
phi = (
    phi.in_units("km**2 s**-2") + G * np.array(galaxy["mass"]) / softening
)  # It counts each body's own.
their_curve = pynbody.gravity.midplane_rot_curve(galaxy, radii, eps=softening).in_units("km s**-1")

misses = [
    abs(np.array(a) / np.array(b) - 1).max()
    for a, b in [(galaxy["phi"], phi), (curve, their_curve)]
]
print(f"CPU time for all potentials: {our_seconds:.3g} s, and pynbody's {their_seconds:.3g} s")
print(f"v at 8 kpc: {curve[7]:.1f} km/s")
print(f"worst differences: {misses[0]:.0e} in the potential, {misses[1]:.0e} in the rotation curve")
sys.exit(0 if max(misses) < 1e-3 else "the two disagree")
