"""The expected values are those of the Earth's orbit: a year, at 29.785 km/s."""

import subprocess
import sys

import astropy.units as u
import numpy as np
import pynbody
import pytest
import unyt
from hosts_and_boxes import cosmological_box

import reactio

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SPEED = 29.7847
SUN_G = 1.98841e33
PAIR = [[0, 0, 0], [1, 0, 0]]


@pytest.fixture(params=[u.Quantity, unyt.unyt_array, pynbody.array.SimArray])
def quantity(request):
    def make(value, unit):
        unit = unit.replace("*", " ").replace("^", "**") if pynbody_array else unit
        return request.param(np.array(value, dtype=float), unit.replace("^", "**"))

    pynbody_array = request.param is pynbody.array.SimArray
    return make


def numbers(given, like):
    convert = given.in_units if hasattr(given, "in_units") else given.to
    return np.asarray(convert(like.units if hasattr(like, "units") else like.unit))


def sun_and_earth(quantity):
    velocity = quantity([[0, 0, 0], [0, 1e3 * SPEED, 0]], "m*s^-1")
    return reactio.Snapshot(quantity(PAIR, "au"), velocity, quantity([SUN_G, 1], "g"))


def test_a_year_takes_the_earth_round(quantity):
    year, au, joule = quantity(1, "yr"), quantity(1, "au"), quantity(1, "kg*m^2*s^-2")
    simulation = reactio.Simulation(
        sun_and_earth(quantity), dt=quantity(1e-3, "yr"), softening=quantity(1e3, "km")
    )
    simulation.advance(quantity(0.25e-6, "Myr"))
    assert np.asarray(simulation.time) == pytest.approx(0.25) == numbers(simulation.time, year)
    end = simulation.snapshot()
    assert isinstance(end.position, type(au)) and numbers(end.time, year) == pytest.approx(0.25)
    assert numbers(end.position, au)[1] == pytest.approx([0, 1, 0], abs=2e-3)
    assert np.asarray(end.velocity)[1] == pytest.approx([-1e3 * SPEED, 0, 0], abs=60)
    assert numbers(simulation.energy, joule) == pytest.approx(-1e-3 * (1e3 * SPEED) ** 2 / 2, 1e-3)
    assert numbers(simulation.G, quantity(1, "m^3*kg^-1*s^-2")) * 1e11 == pytest.approx(6.6743)


def test_the_external_field_takes_and_gives_quantities(quantity):
    def sun(position, time):
        assert numbers(time, quantity(1, "yr")) < 0.51
        x = numbers(position, quantity(1, "au"))
        pull = -4 * np.pi**2 * x / np.linalg.norm(x, axis=1)[:, None] ** 3
        return quantity(pull, "au*yr^-2")

    earth = sun_and_earth(quantity)[1]
    simulation = reactio.Simulation(earth, quantity(1e-3, "yr"), external=sun)
    simulation.advance(quantity(0.5, "yr"))
    assert np.asarray(simulation.snapshot().position)[0] == pytest.approx([-1, 0, 0], abs=5e-3)


def test_units_survive_a_file_and_a_change(quantity):
    snapshot = sun_and_earth(quantity)
    snapshot.position = quantity(np.array(PAIR) * 1.495978707e8, "km")
    reactio.write("pair.hdf5", snapshot)
    back = reactio.read("pair.hdf5")
    assert type(back.position) is np.ndarray and back.position[1, 0] == pytest.approx(1)
    assert pytest.approx((1e3 * SPEED) ** 2, 1e-4) == back.header.G * SUN_G
    package = type(snapshot.position).__module__.partition(".")[0]
    speed = back.as_quantities(package).velocity
    assert isinstance(speed, type(snapshot.position)) and np.asarray(speed)[1, 1] == pytest.approx(
        SPEED
    )
    simulation = reactio.Simulation(back, quantity(1e-3, "yr"))
    simulation.advance(quantity(1e-3, "yr"))
    assert simulation.time == pytest.approx(3.15576e4 / 1.495978707e11, 1e-4)


def test_forces_imply_G_on_request(quantity):
    pos, mass = quantity(PAIR, "au"), quantity([SUN_G, 1], "g")
    acc, pot = reactio.forces(pos, mass, G=None)
    assert numbers(acc, quantity(1, "m*s^-2"))[1, 0] == pytest.approx(-5.930e-3, 1e-3)
    assert numbers(pot, quantity(1, "km^2*s^-2"))[1] == pytest.approx(-(SPEED**2), 1e-4)
    with pytest.warns(RuntimeWarning, match="G=None"):
        assert reactio.forces(pos, mass)[1][1] == pytest.approx(-SUN_G)
    assert reactio.forces(pos, mass, G=1)[1][1] == pytest.approx(-SUN_G)
    with pytest.raises(ValueError, match="mass needs a unit"):
        reactio.forces(pos, 1, G=None)


def test_what_is_ambiguous_is_refused(quantity):
    pos, mass, year = quantity(PAIR, "au"), quantity(1, "g"), quantity(1, "yr")
    plain = reactio.Snapshot(PAIR, None, 1)
    for words, call in {
        "mass needs a unit": lambda: reactio.Snapshot(pos, None, 1),
        "velocity needs a unit": lambda: reactio.Snapshot(pos, PAIR, mass),
        "velocity cannot be in": lambda: reactio.Snapshot(pos, pos, mass),
        "header.G": lambda: reactio.Snapshot(pos, None, mass, header=reactio.Header(G=1)),
        "dt has a unit, but the snapshot has none": lambda: reactio.Simulation(plain, year),
        "dt cannot be in": lambda: reactio.Simulation(sun_and_earth(quantity), mass),
        "eta must be given without": lambda: reactio.Simulation(plain, 1, eta=year),
        "accelerations need a unit": lambda: reactio.Simulation(
            sun_and_earth(quantity), year, external=lambda x, t: np.ones((2, 3))
        ),
        "states no units": plain.as_quantities,
    }.items():
        with pytest.raises(ValueError, match=words):
            call()


def test_factors_of_h_are_taken_out():
    box = cosmological_box()
    assert box.as_quantities().position.value == pytest.approx(box.position / 0.7)
    simulation = reactio.Simulation(
        box, comoving=True, softening=20 * u.kpc, H0=70 * u.km / u.s / u.Mpc
    )
    recorded = simulation.snapshot().header.attributes
    assert (recorded["softening"], recorded["H0"]) == pytest.approx((14, 0.1))


def test_pynbody_supplies_a_and_h_and_its_units_are_values():
    bodies = pynbody.new(dm=2)
    bodies.properties.update(a=0.5, h=0.25)
    bodies["pos"] = pynbody.array.SimArray(np.array(PAIR, float), "kpc a h**-1")
    bodies["mass"] = pynbody.array.SimArray([1.0, 1.0], "Msol h**-1")
    snapshot = reactio.Snapshot(bodies["pos"], None, bodies["mass"])
    simulation = reactio.Simulation(snapshot, dt=2 * pynbody.units.Myr)
    assert simulation.energy.in_units("Msol km**2 s**-2") == pytest.approx(-4.3009e-6 * 8, 1e-3)
    simulation.advance(4 * pynbody.units.Myr)
    assert float(simulation.time) == pytest.approx(4)


def test_no_package_of_units_nor_mpi_is_loaded_unasked():
    script = """
import ctypes, sys, reactio
simulation = reactio.Simulation(reactio.make("plummer", 2000), 0.1, softening=0.01, levels=3)
simulation.advance(0.1)
reactio.write("end.hdf5", simulation.snapshot())
reactio.read("end.hdf5")
started = ctypes.c_int(1)
ctypes.CDLL(reactio._core.__file__).MPI_Initialized(ctypes.byref(started))
assert not started.value
assert not {"astropy", "unyt", "pynbody", "mpi4py", "h5py", "tqdm"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
