#!/usr/bin/env python3
"""Judges the snapshots of comoving runs. docs/cosmology.md has the commands that make them."""

import argparse
import sys
from pathlib import Path

import numpy as np
from matplotlib.ticker import NullFormatter
from output import COLOURS, FIGURES, new_figure, print_table, save_figure
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from reactio._cosmology import Array
from reactio._plot_input import Snapshot, read_snapshot
from reactio._power import PowerSpectrum, default_mesh, measure_power

LINKING_LENGTH = 0.2
LEAST_MEMBERS = 32
LONGEST_SHELLS = 4


def halo_masses(snapshot: Snapshot) -> Array:
    """Of friends-of-friends groups, in falling order."""
    assert snapshot.sides is not None
    count = len(snapshot.mass)
    length = LINKING_LENGTH * np.cbrt(snapshot.sides.prod() / count)
    tree = KDTree(snapshot.position % snapshot.sides, boxsize=snapshot.sides)
    pairs = tree.query_pairs(length, output_type="ndarray")
    _, group = connected_components(coo_matrix((np.ones(len(pairs)), pairs.T), (count, count)))
    masses = np.bincount(group, snapshot.mass)[np.bincount(group) >= LEAST_MEMBERS]
    return np.asarray(np.sort(masses)[::-1], float)


def spectrum_of(snapshot: Snapshot) -> PowerSpectrum:
    assert snapshot.sides is not None and snapshot.mpc_per_h is not None
    unit, mesh = snapshot.mpc_per_h, default_mesh(len(snapshot.mass))
    return measure_power(snapshot.position * unit, snapshot.mass, snapshot.sides * unit, mesh)


def halos(snapshot: Path, reference: Path) -> bool:
    """Sorted halo masses against a list in Msun/h: within 2% in the mean and 5% in scatter."""
    found, expected = 1e10 * halo_masses(read_snapshot(snapshot, None)), np.loadtxt(reference)
    both = min(len(found), len(expected))
    excess = found[:both] / expected[:both] - 1
    print(f"{len(found)} halos for {len(expected)}: {excess.mean():+.2%} +- {excess.std():.2%}")
    return bool(abs(excess.mean()) < 0.02 and excess.std() < 0.05)


def print_excess(spectrum: PowerSpectrum, references: dict[str, Array]) -> Array:
    """Of the longest modes, with a column per reference."""
    excess = np.array([spectrum.power / p - 1 for p in references.values()]).T[:LONGEST_SHELLS]
    print_table(
        ["k [h/Mpc]", "Modes", *references],
        [
            [f"{k:.3f}", f"{modes:.0f}", *(f"{value:+.1e}" for value in row)]
            for k, modes, row in zip(spectrum.k, spectrum.modes, excess, strict=False)
        ],
    )
    return excess


def tolerance(loose: Path, tight: Path) -> bool:
    """The longest modes against a run with the same steps and a tighter tolerance, to 0.1%."""
    first, second = (spectrum_of(read_snapshot(path, None)) for path in (loose, tight))
    return bool(abs(print_excess(first, {"Over the tight run": second.power})).max() < 1e-3)


def growth(start: Path, end: Path, second_order: Path) -> bool:
    """Prints the longest modes against perturbation theory."""
    snapshots = [read_snapshot(path, None) for path in (start, end, second_order)]
    early, late = (s.cosmology.growth(s.time).first if s.cosmology else 1 for s in snapshots[:2])
    before, after, theory = map(spectrum_of, snapshots)
    linear = before.power * (late / early) ** 2
    print_excess(after, {"Over linear growth": linear, "Over second order": theory.power})
    return True


def spectra(ours: Path, gadget: Path, output: Path) -> bool:
    """Draws our power spectrum and GADGET-4's."""
    first, second = (spectrum_of(read_snapshot(path, None)) for path in (ours, gadget))
    figure = new_figure(1, 2, (9, 3.4), sharex=True)
    both, ratio = figure.axes
    both.loglog(first.k, first.power, "o", color=COLOURS[0], markersize=4, label="reactio")
    both.loglog(second.k, second.power, color=COLOURS[1], label="GADGET-4")
    both.axhline(first.shot_noise, linestyle=":", color="grey", label="shot noise")
    both.set(xlabel="k [h/Mpc]", ylabel="P(k) [(Mpc/h)³]")
    both.legend(frameon=False)
    excess = first.power / second.power - 1
    ratio.plot(first.k, 100 * excess, ".-", color=COLOURS[0])
    ratio.set(xlabel="k [h/Mpc]", ylabel="reactio over GADGET-4 [%]")
    ratio.xaxis.set_minor_formatter(NullFormatter())
    save_figure(figure, output)
    print(f"the spectra differ by at most {abs(excess).max():.2%}")
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    for judge, files in [
        (halos, ["snapshot", "reference"]),
        (tolerance, ["loose", "tight"]),
        (growth, ["start", "end", "second_order"]),
        (spectra, ["ours", "gadget"]),
    ]:
        command = commands.add_parser(judge.__name__, help=(judge.__doc__ or "").replace("%", "%%"))
        command.set_defaults(judge=judge)
        for name in files:
            command.add_argument(name, type=Path)
    command.add_argument("--output", type=Path, default=FIGURES / "power_vs_gadget4.png")
    arguments = vars(parser.parse_args())
    return 0 if arguments.pop("judge")(**arguments) else 1


if __name__ == "__main__":
    sys.exit(main())
