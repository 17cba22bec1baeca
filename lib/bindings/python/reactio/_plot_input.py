"""What the plots need of a Gadget-style HDF5 snapshot."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from reactio._cosmology import MEGAPARSEC_CM, Array, Cosmology
from reactio._linear import K_ATTRIBUTE, POWER_ATTRIBUTE, LinearSpectrum


@dataclass
class Snapshot:
    position: Array
    mass: Array
    time: float
    sides: Array | None  # Of the box, whatever its boundaries.
    periodic: bool
    cosmology: Cosmology | None
    redshift: float
    mpc_per_h: float | None  # The unit of length, in a cosmological box that states it.
    linear: LinearSpectrum | None  # That of its initial conditions.

    @property
    def epoch(self) -> str:
        return f"z = {round(self.redshift, 4) + 0:g}" if self.cosmology else f"t = {self.time:g}"


def _number(metadata: dict[str, Any], *names: str, default: float = 0.0) -> float:
    found = (float(np.ravel(metadata[name])[0]) for name in names if name in metadata)
    return next(found, default)


def _cosmology(metadata: dict[str, Any]) -> Cosmology | None:
    omega_m = _number(metadata, "Omega0", "Omega_Matter", "Omega_m")
    expands = abs(_number(metadata, "Time") * (1 + _number(metadata, "Redshift")) - 1) < 1e-3
    stated = _number(metadata, "ComovingIntegrationOn", "Cosmological run", default=expands)
    if not (stated and omega_m > 0):
        return None
    return Cosmology(
        omega_m,
        _number(metadata, "OmegaLambda", "Omega_Lambda", "Omega_lambda"),
        _number(metadata, "HubbleParam", "h", default=1),
        _number(metadata, "Omega_Radiation", "Omega_r"),
    )


def _mpc_per_h(metadata: dict[str, Any], h: float) -> float | None:
    """GADGET's lengths are per h by custom, and SWIFT's are not."""
    swift = _number(metadata, "Unit length in cgs (U_L)")
    length = swift or _number(metadata, "UnitLength_in_cm", "UnitLength_In_CGS")
    per_h = _number(metadata, "UnitsPerH", default=not swift)
    return length / MEGAPARSEC_CM * (1 if per_h else h) or None


def read_snapshot(path: str | Path, types: Collection[int] | None) -> Snapshot:
    if not h5py.is_hdf5(path):
        raise ValueError(f"{path} is no HDF5 file; 'reactio convert' makes one from a snapshot")
    positions, masses = [], []
    with h5py.File(path) as file:
        metadata: dict[str, Any] = {}
        for name in "Parameters", "Cosmology", "Units", "Header":
            metadata.update(file[name].attrs if name in file else {})
        own = dict(file["Reactio"].attrs) if "Reactio" in file else {}
        for name in filter(lambda name: name.startswith("PartType"), file):
            kind, group = int(name.removeprefix("PartType")), file[name]
            if types is None or kind in types:
                positions.append(group["Coordinates"][...])
                mass = group["Masses"][...] if "Masses" in group else metadata["MassTable"][kind]
                masses.append(np.broadcast_to(mass, len(positions[-1])))
    if _number(metadata, "NumFilesPerSnapshot") > 1:
        raise ValueError(f"{path} is one part of a set; 'reactio convert' joins them")
    if not any(mass.any() for mass in masses):
        raise ValueError(f"{path} has no mass to draw" + (" in those types" if types else ""))

    sides = np.ones(3) * metadata.get("BoxSides", metadata.get("BoxSize", 0))
    cosmology = _cosmology(metadata)
    return Snapshot(
        position=np.concatenate(positions, dtype=float),
        mass=np.concatenate(masses, dtype=float),
        time=_number(metadata, "Time"),
        sides=sides if sides.all() else None,
        periodic=bool(sides.all() and (cosmology or _number(metadata, "PeriodicBoundariesOn"))),
        cosmology=cosmology,
        redshift=_number(metadata, "Redshift"),
        mpc_per_h=_mpc_per_h(metadata | own, cosmology.h) if cosmology else None,
        linear=LinearSpectrum(own[K_ATTRIBUTE], own[POWER_ATTRIBUTE])
        if K_ATTRIBUTE in own
        else None,
    )
