"""A cluster on the orbit of Palomar 5 dissolves into a stream, in galpy's Milky Way.

python galpy_stream.py [STARS [GYR]]    # draws stream.png
"""

import sys
import time
from typing import Any

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
from astropy.constants import G
from galpy import potential
from galpy.orbit import Orbit

import reactio

stars = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
age = (float(sys.argv[2]) if len(sys.argv) > 2 else 2) * u.Gyr
MILKY_WAY, R0, V0 = potential.MWPotential2014, 8 * u.kpc, 220 * u.km / u.s


def milky_way(position: Any, _time: Any) -> tuple[Any, Any]:
    x, y, z = (position / R0).to_value(u.one).T
    R = np.hypot(x, y)
    radial = potential.evaluateRforces(MILKY_WAY, R, z)
    pull = [radial * x / R, radial * y / R, potential.evaluatezforces(MILKY_WAY, R, z)]
    return np.transpose(pull) * V0**2 / R0, potential.evaluatePotentials(MILKY_WAY, R, z) * V0**2


# galpy takes the centre back in time, from where it is today.
orbit = Orbit([229.018, -0.124, 22.9, -2.296, -2.257, -58.7], radec=True, ro=R0, vo=V0)
orbit.integrate(np.linspace(0, -1, 1001) * age, MILKY_WAY, method="dop853_c")
start = orbit(-age)
times = np.linspace(0, 1, 4001) * (age + 50 * u.Myr)
start.integrate(times, MILKY_WAY, method="dop853_c")


def centre(since_start: Any) -> Any:
    return np.transpose([axis(since_start) for axis in (start.x, start.y, start.z)]) * u.kpc


mass, radius = 2e4 * u.Msun, 12 * u.pc
model = reactio.make("plummer", stars)
model = model[np.linalg.norm(model.position, axis=1) < 10]
cluster = reactio.Snapshot(
    centre(0 * age) + model.position * radius,
    [start.vx(), start.vy(), start.vz()] * u.km / u.s + model.velocity * np.sqrt(G * mass / radius),
    mass / len(model),
    header=reactio.Header(time=-age),
)
simulation = reactio.Simulation(cluster, dt=0.5 * u.Myr, softening=3 * u.pc, external=milky_way)
began = time.process_time()
simulation.advance(0)
seconds = time.process_time() - began

today: Any = simulation.snapshot()
core = np.median(today.position[np.argsort(today.potential)[: stars // 100]], axis=0)
miss = u.Quantity(np.linalg.norm(core - centre(age)), u.pc)
stripped = np.mean(np.linalg.norm(today.position - core, axis=1) > 10 * radius)
print(f"{stripped:.0%} of the stars are in the stream, after {seconds:.1f} s of CPU time")
print(f"the core is {miss:.0f} from galpy's orbit; energy error {simulation.energy_error:.0e}")

figure, axes = plt.subplots(figsize=(7, 2.8), layout="constrained")
axes.plot(*centre(times[times > age - 50 * u.Myr])[:, 1:].value.T, lw=0.6, label="galpy's orbit")
axes.plot(*today.position[:, 1:].value.T, "k.", ms=0.6, alpha=0.3, label="reactio's stars")
axes.set(xlabel="y [kpc]", ylabel="z [kpc]", aspect="equal")
axes.legend(frameon=False, markerscale=6)
figure.savefig("stream.png", dpi=110)
sys.exit(0 if miss < 5 * radius and stripped > 0.02 else "the cluster is not where it should be")
