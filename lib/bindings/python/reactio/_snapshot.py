"""Bodies as NumPy arrays, with a header."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reactio import _measure, _ranks
from reactio._header import Attribute, Header, Origin
from reactio._measure import Measure
from reactio._ranks import World
from reactio._units import package_of, unit_of

# Each array of reals, with its dimension and the shape of one body's entry.
_REALS = {
    "position": (_measure.LENGTH, (3,)),
    "velocity": (_measure.VELOCITY, (3,)),
    "mass": (_measure.MASS, ()),
    "softening": (_measure.LENGTH, ()),
    "acceleration": (_measure.ACCELERATION, (3,)),
    "potential": (_measure.POTENTIAL, ()),
}
ARRAYS = (*_REALS, "id", "type")


class Snapshot:
    """N bodies; with `comm`, this rank's share of them, and then creating it is collective.

    `position` and `velocity` have the shape (N, 3); a velocity of None means rest. `mass`, `type`
    and `softening` are one number or N. Quantities stay quantities, and give the header its units.
    All attributes may be changed; they are checked again when the snapshot is used.
    """

    position: NDArray[np.float64]
    velocity: NDArray[np.float64]
    mass: NDArray[np.float64]
    id: NDArray[np.uint64] | None
    """None: the bodies are numbered from 1 when they are written or moved."""
    type: NDArray[np.uint8]
    """Gadget's: 0 gas, 1 halo, 2 disc, 3 bulge, 4 stars, 5 black holes."""
    softening: NDArray[np.float64] | None
    acceleration: NDArray[np.float64] | None
    potential: NDArray[np.float64] | None
    header: Header
    origin: Origin | None
    """None unless it was read from a file."""
    comm: World | None
    """The ranks that hold the other shares. `write` and `Simulation` use it unasked."""

    def __init__(
        self,
        position: ArrayLike,
        velocity: ArrayLike | None,
        mass: ArrayLike,
        *,
        id: ArrayLike | None = None,
        type: ArrayLike = 1,
        softening: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        potential: ArrayLike | None = None,
        header: Header | None = None,
        comm: World | None = None,
    ) -> None:
        given = assembled(
            position=position,
            velocity=velocity,
            mass=mass,
            id=id,
            type=type,
            softening=softening,
            acceleration=acceleration,
            potential=potential,
            header=Header() if header is None else header,
            comm=comm,
        )
        with _ranks.on_all_ranks(_ranks.agreement(comm)):
            vars(self).update(vars(shown(*plain(given))))

    @property
    def time(self) -> Any:
        """That of the header; a quantity if the arrays are, unless it is a scale factor."""
        header, measure = _measured(self)
        return header.time if header.cosmology else measure.shown(header.time, _measure.TIME)

    def as_quantities(self, package: str = "astropy") -> "Snapshot":
        """In kpc, solar masses and km/s of "astropy", "unyt" or "pynbody". Factors of h are taken
        out, but comoving values stay so."""
        numbers, _ = plain(self)
        if numbers.header.units is None:
            raise ValueError("the snapshot states no units; read it with units=")
        return shown(numbers, Measure(numbers.header, _measure.customary_units(package)))

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, bodies: slice | ArrayLike) -> "Snapshot":
        """The bodies that a slice, a mask or some indices select."""
        part = copy.copy(self)
        part.header = copy.deepcopy(self.header)
        rows: Any = bodies if isinstance(bodies, slice) else np.atleast_1d(bodies)
        for name in ARRAYS:
            if (array := getattr(self, name)) is not None:
                setattr(part, name, array[rows])
        return part

    def __repr__(self) -> str:
        share = "" if self.comm is None else " on this rank"
        return f"<reactio.Snapshot of {len(self)} bodies{share} at time {self.time}>"


def assembled(**attributes: Any) -> Snapshot:
    """Without any check."""
    snapshot = Snapshot.__new__(Snapshot)
    vars(snapshot).update(dict.fromkeys((*ARRAYS, "origin", "comm")), **attributes)
    return snapshot


def plain(snapshot: Snapshot) -> tuple[Snapshot, Measure]:
    """Checked, as contiguous numbers in the header's units. Copies only what it must."""
    if not isinstance(snapshot, Snapshot):
        raise ValueError(f"a reactio.Snapshot is needed, not {type(snapshot).__name__}")
    result = copy.copy(snapshot)
    result.header, measure = _measured(snapshot)
    result.position = measure.plain("position", snapshot.position, _measure.LENGTH)
    shape = result.position.shape
    if shape != (0,) and shape[1:] != (3,):
        raise ValueError(f"position must have the shape (N, 3), not {shape}")
    count = shape[0]
    if snapshot.velocity is None:
        result.velocity = np.zeros((count, 3))
    for name, (dimension, entry) in _REALS.items():
        if (given := getattr(result, name)) is not None or name == "mass":
            array = _shaped(name, measure.plain(name, given, dimension), (count, *entry))
            _require_sound(name, array)
            setattr(result, name, array)
    result.type = _whole_numbers("type", snapshot.type, count, np.uint8)
    if snapshot.id is not None:
        result.id = _whole_numbers("id", np.atleast_1d(snapshot.id), count, np.uint64)
    return result, measure


def shown(numbers: Snapshot, measure: Measure) -> Snapshot:
    """The inverse of `plain`."""
    result = copy.copy(numbers)
    for name, (dimension, _) in _REALS.items():
        setattr(result, name, measure.shown(getattr(numbers, name), dimension))
    return result


def _measured(snapshot: Snapshot) -> tuple[Header, Measure]:
    header, bases = snapshot.header, (snapshot.position, snapshot.mass, snapshot.velocity)
    if not isinstance(header, Header):
        raise ValueError(f"header must be a reactio.Header, not {type(header).__name__}")
    units, to_show = [unit_of(array) for array in bases], None
    if known := [unit for unit in units if unit is not None]:
        if header.units is not None:
            package = package_of(known[0])
            to_show = [_measure.unit_to_show(unit, package, k) for k, unit in enumerate(units)]
        elif header.G is not None:
            raise ValueError("the bodies have units, which give G, but so does header.G; clear it")
        else:
            implied, to_show = _measure.units_of_bodies(*bases)
            header = replace(header, units=implied)
    if header.units is not None and not 0 < header.units.G < np.inf:
        raise ValueError(f"the header's units must be above zero, not {header.units}")

    measure = Measure(header, to_show)
    sides, G = header.box_sides, header.G
    return replace(
        header,
        time=measure.number("header.time", header.time, _measure.TIME),
        box_size=measure.number("header.box_size", header.box_size, _measure.LENGTH),
        G=None if G is None else measure.number("header.G", G, _measure.GRAVITY),
        periodic=bool(header.periodic),
        box_sides=None
        if sides is None
        else _shaped(
            "box_sides", measure.plain("box_sides", sides, _measure.LENGTH), (3,)
        ).tolist(),
        attributes={name: _attribute(name, value) for name, value in header.attributes.items()},
    ), measure


def _attribute(name: object, value: Any) -> Attribute:
    if isinstance(name, str) and isinstance(value, str):
        return value
    if isinstance(name, str) and unit_of(value) is None:
        array = np.asarray(value)
        if array.ndim == 0 and np.can_cast(array.dtype, np.int64):
            return int(array)
        if array.ndim <= 1 and array.dtype.kind in "fiu":
            reals: Attribute = array.astype(float).tolist()
            return reals
    raise ValueError(f"the attribute {name!r} must be text, a plain number or a list of them")


def _shaped(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if array.ndim == 0 and len(shape) == 1:
        return np.full(shape, array)
    if array.shape != shape and not array.size == shape[0] == 0:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
    return np.ascontiguousarray(array).reshape(shape)


def _require_sound(name: str, array: NDArray[np.float64]) -> None:
    sound = np.isfinite(array)
    signed = name not in ("mass", "softening")
    if not signed:
        sound &= array >= 0
    if not sound.all():
        body = np.argwhere(~sound)[0, 0]
        demand = "finite" if signed else "finite and not negative"
        raise ValueError(f"the {name} of body {body} is {array[body]}, but must be {demand}")


def _whole_numbers(name: str, given: ArrayLike, count: int, kind: Any) -> NDArray[Any]:
    array, most = np.asarray(given), np.iinfo(kind).max
    if array.size > 0 and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() > most):
        raise ValueError(f"{name} must hold whole numbers from 0 to {most}")
    return _shaped(name, array.astype(kind, copy=False), (count,))
