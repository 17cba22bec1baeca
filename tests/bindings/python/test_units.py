"""Quantities are converted or refused. The expected values are those of a softened pair."""

import astropy.constants
import astropy.units as u
import numpy as np
import pynbody
import pytest
import unyt
from astropy.table import QTable, Table

import reactio

PAIR = np.array([[0.0, 0, 0], [1, 0, 0]])
PULL = (1 + 0.01**2) ** -1.5  # 0.99985


@pytest.fixture(params=[u.Quantity, unyt.unyt_array, pynbody.array.SimArray])
def quantity(request):
    return lambda value, unit: request.param(np.array(value, dtype=float), unit)


def solver(**options):
    return reactio.Solver(method="direct", **options)


@pytest.mark.parametrize("length", [10, [10, 10]])
def test_softening_is_converted_to_the_unit_of_the_positions(quantity, length):
    softening = quantity(length, "pc")
    with pytest.warns(RuntimeWarning, match="but G is 1"):
        acc, _ = reactio.forces(
            quantity(PAIR, "kpc"), quantity(1, "kg"), softening, method="direct"
        )
    assert type(acc) is np.ndarray and acc[0, 0] == pytest.approx(PULL)
    assert np.all(np.asarray(softening) == 10)


def test_the_option_is_converted_in_every_call(quantity):
    softened = solver(softening=quantity(10, "pc"))
    pos = quantity(PAIR, "kpc")
    acc = softened.compute(pos, 1).acceleration
    assert acc[0, 0] == pytest.approx(PULL)
    assert softened.check(pos, 1, acc).worst < 1e-12
    assert softened.compute(quantity(1e3 * PAIR, "pc"), 1e6).acceleration[0, 0] == pytest.approx(
        PULL
    )
    softened.set_sources(pos[1:], 1)
    assert softened.field_at(pos[:1]).acceleration[0, 0] == pytest.approx(PULL)


def test_the_box_is_converted_in_every_call(quantity, monkeypatch):
    boxes, translate = [], reactio._core.Options
    monkeypatch.setattr(reactio._core, "Options", lambda o: boxes.append(o.box) or translate(o))
    boxed = solver(box=quantity([3000, 4000, 0], "pc"))
    boxed.compute(quantity(PAIR, "kpc"), 1)
    assert boxes[-1] == pytest.approx((3, 4, 0))
    boxed.set_sources(quantity(PAIR, "pc"), 1)
    assert boxes[-1] == (3000, 4000, 0)
    with pytest.raises(ValueError, match="pos must be in pc as the sources"):
        boxed.compute(quantity(PAIR, "kpc"), 1)
    with pytest.raises(ValueError, match=r"box is in pc.*there is none"):
        boxed.compute(PAIR, 1)
    reactio.forces(quantity(PAIR, "kpc"), 1, box=quantity(3000, "pc"))
    assert boxes[-1] == pytest.approx((3, 3, 3))


def test_points_are_converted_to_the_unit_of_the_sources(quantity):
    field = solver()
    field.set_sources(quantity([[0, 0, 0]], "kpc"), 1)
    points = quantity([[-1000, 0, 0]], "pc")
    assert field.field_at(points, quantity(10, "pc")).acceleration[0, 0] == pytest.approx(PULL)
    assert field.field_at([[-1, 0, 0]], 0.01).acceleration[0, 0] == pytest.approx(PULL)
    with pytest.raises(ValueError, match="softening needs a unit"):
        field.field_at(points, 10)
    field.set_sources([[0, 0, 0]], 1)
    with pytest.raises(ValueError, match=r"pos is in pc.*the sources: there is none"):
        field.field_at(points)


def test_each_entry_of_a_list_has_its_own_unit(quantity):
    pos = [quantity([1, 0, 0], "kpc"), quantity([2000, 0, 0], "pc")]
    acc = solver().compute(pos, [quantity(5, "kg"), quantity(1000, "g")], 0.01).acceleration
    assert acc[:, 0] == pytest.approx([PULL, -5 * PULL])
    with pytest.raises(ValueError, match="pos mixes quantities with plain numbers"):
        solver().compute([pos[0], [2, 0, 0]], 1)


def test_a_pynbody_unit_is_a_length_too():
    pos = pynbody.array.SimArray(PAIR, "kpc")
    acc, _ = reactio.forces(pos, 1, 10 * pynbody.units.pc, method="direct")
    assert acc[0, 0] == pytest.approx(PULL)
    acc = solver(softening=10 * pynbody.units.pc).compute(pos, 1).acceleration
    assert acc[0, 0] == pytest.approx(PULL)


def test_arrays_without_a_unit_are_plain_numbers():
    acc = pynbody.array.SimArray(np.zeros((2, 3)))
    solver().compute(unyt.unyt_array(PAIR), 1, 0.01 * u.one, acceleration=acc)
    assert acc[0, 0] == pytest.approx(PULL)


def test_what_cannot_be_converted_is_refused(quantity):
    pos, acc = quantity(PAIR, "kpc"), quantity(PAIR, "m")
    for message, call in {
        "softening is in pc.*there is none": lambda: reactio.forces(PAIR, 1, quantity(10, "pc")),
        "softening is in kg.*kpc": lambda: reactio.forces(pos, 1, quantity(10, "kg")),
        "option G must be given without a unit": lambda: solver(G=quantity(1, "m**3")),
        "option theta": lambda: solver(theta=quantity(1, "m")),
        "one length": lambda: solver(softening=quantity([1, 2], "pc")),
        "previous_acceleration must": lambda: solver().compute(pos, 1, previous_acceleration=acc),
        "^acceleration must be given": lambda: solver().compute(pos, 1, acceleration=acc),
        "^acceleration must be given without": lambda: solver().check(pos, 1, acc),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("G", [astropy.constants.G, unyt.G])
def test_newtons_constant_is_not_taken_for_its_value_in_si(G):
    with pytest.raises(ValueError, match="its value in the units of pos and mass"):
        reactio.forces(PAIR * u.kpc, 1, G=G)


def test_packages_are_not_mixed():
    with pytest.raises(ValueError, match="one is unyt's"):
        reactio.forces(PAIR * u.kpc, 1, 10 * unyt.pc)


@pytest.mark.parametrize("kind", [QTable, Table])
def test_a_blank_row_is_no_body(kind):
    units = {"x": u.kpc, "y": u.kpc, "z": u.kpc, "m": u.Msun}
    table = kind.read("x,y,z,m\n1.,0.,0.,1.\n,,,\n2.,0.,0.,1.", format="ascii.csv", units=units)
    stack = np.column_stack if kind is QTable else np.ma.column_stack
    pos = stack([table[axis] for axis in "xyz"])
    for masked in (pos, list(pos)):
        with pytest.raises(ValueError, match="pos has masked entries"):
            reactio.forces(masked, 1)
    with pytest.raises(ValueError, match="mass has masked entries"):
        reactio.forces(np.eye(3), table["m"])
    acc = solver().compute(pos[::2], table["m"][::2], 0.01).acceleration
    assert acc[0, 0] == pytest.approx(PULL)
