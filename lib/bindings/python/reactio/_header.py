"""What a snapshot holds besides its bodies. The compiled module fills these in by position."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

_G_CGS = 6.67430e-8  # CODATA 2018

Attribute: TypeAlias = int | float | str | Sequence[float]


@dataclass(frozen=True)
class Units:
    """In cgs. The unit of time is that of length over that of velocity."""

    length_cm: float
    mass_g: float
    velocity_cm_per_s: float
    per_h: bool | None = None
    """Whether those of length and mass are to be divided by h. None if the file does not say."""

    @property
    def G(self) -> float:
        """Newton's constant in these units."""
        speed = self.velocity_cm_per_s
        return _G_CGS * self.mass_g / self.length_cm / (speed * speed)


@dataclass(frozen=True)
class Cosmology:
    scale_factor: float
    omega_matter: float
    omega_lambda: float
    hubble_parameter: float = 1.0
    """h"""
    omega_radiation: float = 0.0
    hubble_constant: float | None = None
    """H0 in the snapshot's units, where the file states it."""


@dataclass
class Header:
    time: float = 0.0
    """In a cosmological box, the scale factor."""
    box_size: float = 0.0
    """Zero if there is no box; the longest side of an oblong one."""
    units: Units | None = None
    G: float | None = None
    """None: what the units imply, or else 1."""
    cosmology: Cosmology | None = None
    periodic: bool = False
    box_sides: Sequence[float] | None = None
    """Only for an oblong box."""
    swift_layout: bool = False
    """HDF5 output is laid out for SWIFT's readers, as the input was."""
    attributes: dict[str, Attribute] = field(default_factory=dict)
    """Your own, or the options of a run. HDF5 keeps them in the group /Reactio."""


@dataclass(frozen=True)
class Origin:
    """What reading found out. A comoving run takes the meaning of the velocities from it."""

    format: str
    variant: str
    files: list[str]
    has_velocities: bool
    has_ids: bool
    G_source: str
    softening_warnings: list[str]
    swift_conventions: bool
