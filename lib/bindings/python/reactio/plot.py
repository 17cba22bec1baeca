"""Pictures of a simulation: its conservation curves, and snapshots' density and power spectra."""

import argparse
import csv
import io
import sys
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from reactio import _linear
from reactio._cosmology import Array, Cosmology
from reactio._linear import LinearSpectrum
from reactio._power import PowerSpectrum, default_mesh, measure_power

try:
    from matplotlib.figure import Figure

    from reactio._plot_input import Snapshot, read_snapshot
except ImportError as missing:
    raise ImportError("reactio.plot needs: pip install matplotlib h5py") from missing

_PLANES = {"x": (1, 2), "y": (0, 2), "z": (0, 1)}
_PIXELS = 512
_NEIGHBOURS = 12
_DECADES = 4.0
_POWER_TABLE_VERSION = 1

_EXAMPLES = """examples:
  reactio-plot conservation merger -o conservation.png
  reactio-plot density merger/snapshot_004.hdf5 --types 2,3 --width 10 -o merger.png
  reactio-plot density web/snapshot_003.hdf5 --slice 0.15 -o web.png
  reactio-plot power web/snapshot_*.hdf5 -o power.png"""


def _read_diagnostics(run: Path) -> dict[str, Array]:
    path = run / "diagnostics.csv" if run.is_dir() else run
    # A run that is still going may be halfway through its last line.
    lines = path.read_text(errors="replace").split("\n")[:-1]
    if len(lines) < 2 or not lines[0].startswith("time,kinetic,potential,energy,"):
        raise ValueError(f"{path} holds no diagnostics of a run")
    rows = np.loadtxt(lines[1:], delimiter=",", ndmin=2)
    return dict(zip(lines[0].split(","), rows.T, strict=True))


def _change(table: dict[str, Array], prefix: str) -> Array:
    vectors = np.stack([table[prefix + axis] for axis in "xyz"], axis=1)
    return np.asarray(np.linalg.norm(vectors - vectors[0], axis=1))


def conservation(runs: Sequence[str | Path]) -> Figure:
    """The change of energy, momentum and angular momentum, with a curve per run folder."""
    tables = [_read_diagnostics(Path(run)) for run in runs]
    comoving = "layzer_irvine" in tables[0]
    if any(("layzer_irvine" in table) != comoving for table in tables):
        raise ValueError("comoving runs and others cannot share a plot")
    # A box does not conserve angular momentum.
    titles = ["|ΔP| / Σ m|v|"] if comoving else ["|ΔP| / Σ m|v|", "|ΔL|"]
    clock = "scale factor" if comoving else "time"
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    energy, *momenta = figure.subplots(1, 1 + len(titles))
    for run, table in zip(map(Path, runs), tables, strict=True):
        time, initial = table["time"], table["energy"][0]
        label = run.resolve().name.replace("$", r"\$")
        error = table.get("layzer_irvine", (table["energy"] - initial) / (abs(initial) or 1))
        energy.plot(time, error, label=label)
        changes = _change(table, "p") / (table["sum_mv"].max() or 1), _change(table, "l")
        for axes, change in zip(momenta, changes, strict=False):
            axes.plot(time[1:], change[1:])
    energy.set(xlabel=clock, title="Layzer–Irvine residual" if comoving else "ΔE / |E|")
    energy.ticklabel_format(axis="y", scilimits=(0, 0))
    energy.legend(frameon=False)
    for axes, title in zip(momenta, titles, strict=True):
        axes.set(xlabel=clock, title=title)
        if any(np.any(line.get_ydata()) for line in axes.lines):
            axes.set_yscale("log", nonpositive="mask")
    return figure


@dataclass
class _Projection:
    epoch: str
    points: Array
    mass: Array
    centre: Array
    face: Array | None  # The sides of a periodic box.
    mpc_per_h: float | None


def _sides_of(snapshot: Snapshot, path: str | Path) -> Array:
    if snapshot.sides is None:
        raise ValueError(f"{path} states no box")
    return snapshot.sides


def _project(
    path: str | Path, axis: str, types: Collection[int] | None, thickness: float | None, at: float
) -> _Projection:
    snapshot = read_snapshot(path, types)
    plane = list(_PLANES[axis])
    points, mass = snapshot.position[:, plane], snapshot.mass
    if not snapshot.periodic and thickness is None:
        centre = np.average(points, axis=0, weights=mass)
        return _Projection(snapshot.epoch, points, mass, centre, None, None)
    sides, sight = _sides_of(snapshot, path), "xyz".index(axis)
    depth = (snapshot.position[:, sight] / sides[sight] - at + 0.5) % 1 - 0.5
    seen = abs(depth) <= (thickness or 1) / 2
    face = sides[plane]
    return _Projection(
        snapshot.epoch, points[seen] % face, mass[seen], face / 2, face, snapshot.mpc_per_h
    )


def surface_density(
    points: Array, mass: Array, centre: Array, width: float, periodic: bool = False
) -> Array:
    """Mass per area on a square grid, each body smoothed until it has a dozen neighbours."""
    cells = np.floor(((points - centre) / width + 0.5) * _PIXELS)
    inside = np.all((cells >= 0) & (cells < _PIXELS), axis=1)
    pixel = (cells[inside, 1] * _PIXELS + cells[inside, 0]).astype(np.intp)
    counts, unplaced = (
        np.bincount(pixel, weights, _PIXELS**2).reshape(_PIXELS, _PIXELS).astype(float)
        for weights in (None, mass[inside])
    )
    image = np.zeros_like(unplaced)
    distance = np.subtract.outer(np.arange(_PIXELS), np.arange(_PIXELS))
    if periodic:
        distance = (distance + _PIXELS // 2) % _PIXELS - _PIXELS // 2
    sigmas = 0.7 * 1.5 ** np.arange(7)
    for sigma in sigmas:
        blur = np.exp(-0.5 * np.square(distance / sigma)) * (abs(distance) < 5 * sigma)
        crowded = (blur @ counts @ blur >= _NEIGHBOURS) | (sigma == sigmas[-1])
        blur /= blur.sum(axis=0)
        image += blur @ (unplaced * crowded) @ blur.T
        unplaced *= ~crowded
    return image * (_PIXELS / width) ** 2


def _natural_width(view: _Projection) -> float:
    if view.face is not None:
        return float(view.face.max())
    reach = np.quantile(abs(view.points - view.centre).max(axis=1), 0.9)
    return float(f"{2.5 * reach:.2g}") or 1.0


def density(
    snapshots: Sequence[str | Path],
    axis: str = "z",
    types: Collection[int] | None = None,
    width: float | None = None,
    thickness: float | None = None,
    at: float = 0.5,
) -> Figure:
    """Snapshots side by side on one logarithmic scale, each about its centre of mass or its box's.

    Of a box, a slice can be drawn. Its `thickness` and its place `at` are shares of the side.
    """
    views = [_project(path, axis, types, thickness, at) for path in snapshots]
    width = width or max(map(_natural_width, views))
    images = [
        surface_density(
            view.points,
            view.mass,
            view.centre,
            width,
            periodic=view.face is not None and bool(np.all(view.face == width)),
        )
        for view in views
    ]
    peak = max(image.max() for image in images) or 1.0

    columns = min(len(views), 4)
    rows = -(-len(views) // columns)
    inches = min(6, 12 / columns)
    figure = Figure(figsize=(inches * columns, inches * rows), facecolor="black")
    grid = figure.add_gridspec(rows, columns, left=0, bottom=0, right=1, top=1, wspace=0, hspace=0)
    for index, (view, image) in enumerate(zip(views, images, strict=True)):
        axes = figure.add_subplot(grid[index])
        brightness = np.log10(np.maximum(image / peak, 10**-_DECADES))
        axes.imshow(brightness, origin="lower", cmap="magma", vmin=-_DECADES, vmax=0)
        axes.text(0.04, 0.93, view.epoch, color="white", transform=axes.transAxes)
        if index == 0:
            size = f"{width * view.mpc_per_h:.5g} Mpc/h" if view.mpc_per_h else f"{width:g}"
            axes.text(0.04, 0.04, f"width {size}", color="silver", transform=axes.transAxes)
        axes.set_axis_off()
    return figure


@dataclass
class _Measurement:
    path: str
    epoch: str
    redshift: float
    in_mpc_per_h: bool
    spectrum: PowerSpectrum


def _measure(
    path: str | Path,
    types: Collection[int] | None,
    mesh: int | None,
    theory: Callable[[Cosmology], LinearSpectrum] | None,
) -> _Measurement:
    snapshot = read_snapshot(path, types)
    cosmology, unit = snapshot.cosmology, snapshot.mpc_per_h or 1
    linear = None
    if cosmology and snapshot.mpc_per_h:
        today = theory(cosmology) if theory else snapshot.linear
        if today is None:
            today = _linear.fitted_spectrum(cosmology)
            _warn(
                f"{path} does not hold its linear spectrum, so the fit with sigma_8 = "
                f"{_linear.SIGMA_8} stands in; pass --spectrum or --sigma8"
            )
        growth = cosmology.growth(1 / (1 + snapshot.redshift)).first
        linear = LinearSpectrum(today.k, today.power * growth**2)
    else:
        _warn(f"{path} states no cosmology or no units, so linear theory is left out")
    sides = _sides_of(snapshot, path) * unit
    mesh = mesh or default_mesh(len(snapshot.mass))
    spectrum = measure_power(snapshot.position * unit, snapshot.mass, sides, mesh, linear)
    redshift = snapshot.redshift if cosmology else np.nan
    return _Measurement(str(path), snapshot.epoch, redshift, linear is not None, spectrum)


def _draw_power(measurements: Sequence[_Measurement]) -> Figure:
    if len({each.in_mpc_per_h for each in measurements}) > 1:
        raise ValueError("snapshots with and without cosmological units cannot share a plot")
    figure = Figure(figsize=(6.4, 4.8), layout="constrained")
    axes = figure.subplots()
    for each in measurements:
        spectrum = each.spectrum
        (curve,) = axes.loglog(spectrum.k, spectrum.power, ".-", label=each.epoch)
        axes.plot(spectrum.k, spectrum.linear, "--", color=curve.get_color(), linewidth=1)
    if measurements[0].in_mpc_per_h:
        axes.plot([], [], "--", color="grey", linewidth=1, label="linear theory")
        axes.set(xlabel="k [h/Mpc]", ylabel="P(k) [(Mpc/h)³]")
    else:
        axes.set(xlabel="k", ylabel="P(k)")
    for index, noise in enumerate({each.spectrum.shot_noise for each in measurements}):
        axes.axhline(noise, linestyle=":", color="grey", label=None if index else "shot noise")
    axes.legend(frameon=False)
    return figure


def _power_table(measurements: Sequence[_Measurement]) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(
        ["snapshot", "redshift", "k", "modes", "power", "linear", "shot_noise", "format_version"]
    )
    for each in measurements:
        spectrum = each.spectrum
        for shell in zip(spectrum.k, spectrum.modes, spectrum.power, spectrum.linear, strict=True):
            numbers = (f"{value:.9g}" for value in (each.redshift, *shell, spectrum.shot_noise))
            table.writerow([each.path, *numbers, _POWER_TABLE_VERSION])
    return text.getvalue()


def _warn(message: str) -> None:
    print(f"reactio-plot: warning: {message}", file=sys.stderr)


def _types(text: str) -> set[int]:
    return {int(item) for item in text.split(",")}


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="reactio-plot",
        description=__doc__,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    commands = parser.add_subparsers(dest="command", required=True)
    curves = commands.add_parser("conservation", help="energy and momenta against time")
    curves.add_argument("runs", nargs="+", metavar="DIR", help="folders of 'reactio run'")
    picture = commands.add_parser("density", help="projected density")
    picture.add_argument("--axis", choices=_PLANES, default="z", help="the line of sight [z]")
    picture.add_argument("--width", type=float, help="of a panel [enough for most bodies]")
    picture.add_argument("--slice", type=float, help="of a box: the share of its depth to draw [1]")
    picture.add_argument("--at", type=float, default=0.5, help="the slice's middle, 0 to 1 [0.5]")
    power = commands.add_parser("power", help="power spectra of boxes, beside linear theory")
    power.add_argument("--mesh", type=int, help="cells along a side [twice the bodies]")
    power.add_argument("--table", type=Path, help="where to save the numbers [the output as .csv]")
    _linear.add_spectrum_options(power)
    for command in picture, power:
        command.add_argument("snapshots", nargs="+", metavar="SNAPSHOT", help="Gadget-style HDF5")
        command.add_argument("--types", type=_types, help="which to draw, as in 2,3 [all]")
    for command in curves, picture, power:
        command.add_argument("-o", "--output", type=Path, required=True, help=".png, .pdf or .svg")
    args = parser.parse_args(argv)
    if args.command == "density":
        if args.width is not None and not 0 < args.width < np.inf:
            parser.error("--width must be above zero")
        if not (args.slice is None or 0 < args.slice <= 1) or not 0 <= args.at <= 1:
            parser.error("--slice and --at are shares of the box's side, from 0 to 1")
    if args.command == "power" and args.mesh is not None and not 4 <= args.mesh <= 2048:
        parser.error("--mesh must be from 4 to 2048")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    """The `reactio-plot` command. Returns its exit status."""
    args = _parse(argv)
    try:
        measured: list[_Measurement] = []
        if args.command == "conservation":
            figure = conservation(args.runs)
        elif args.command == "density":
            figure = density(args.snapshots, args.axis, args.types, args.width, args.slice, args.at)
        else:
            asked = _linear.asks_for_spectrum(args)
            theory = partial(_linear.spectrum_from, args) if asked else None
            measured = [_measure(path, args.types, args.mesh, theory) for path in args.snapshots]
            figure = _draw_power(measured)
        drawn = io.BytesIO()
        figure.savefig(drawn, format=args.output.suffix.removeprefix("."))
        if measured:
            table = args.table or args.output.with_suffix(".csv")
            table.write_text(_power_table(measured), "utf-8", "surrogateescape")
        args.output.write_bytes(drawn.getvalue())
    except (KeyError, MemoryError, OSError, ValueError) as error:
        print(f"reactio-plot: error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
