"""Pictures of a simulation: its conservation curves, and the projected density of snapshots."""

import argparse
import io
import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

try:
    import h5py
    from matplotlib.figure import Figure
except ImportError as missing:
    raise ImportError("reactio.plot needs: pip install matplotlib h5py") from missing

Array = NDArray[np.float64]

_PLANES = {"x": (1, 2), "y": (0, 2), "z": (0, 1)}
_PIXELS = 512
_NEIGHBOURS = 12
_DECADES = 4.0

_EXAMPLES = """examples:
  reactio-plot conservation merger -o conservation.png
  reactio-plot density merger/snapshot_004.hdf5 --types 2,3 --width 10 -o merger.png"""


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
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    energy, momentum, spin = figure.subplots(1, 3)
    for run in map(Path, runs):
        table = _read_diagnostics(run)
        time, initial = table["time"], table["energy"][0]
        label = run.resolve().name.replace("$", r"\$")
        energy.plot(time, (table["energy"] - initial) / (abs(initial) or 1), label=label)
        momentum.plot(time[1:], (_change(table, "p") / (table["sum_mv"].max() or 1))[1:])
        spin.plot(time[1:], _change(table, "l")[1:])
    energy.set(xlabel="time", title="ΔE / |E|")
    energy.ticklabel_format(axis="y", scilimits=(0, 0))
    energy.legend(frameon=False)
    for axes, title in (momentum, "|ΔP| / Σ m|v|"), (spin, "|ΔL|"):
        axes.set(xlabel="time", title=title)
        if any(np.any(line.get_ydata()) for line in axes.lines):
            axes.set_yscale("log", nonpositive="mask")
    return figure


@dataclass
class _Projection:
    time: float
    points: Array
    mass: Array


def _project(path: str | Path, axis: str, types: Collection[int] | None) -> _Projection:
    if not h5py.is_hdf5(path):
        raise ValueError(f"{path} is no HDF5 file; 'reactio convert' makes one from a snapshot")
    points, masses = [], []
    with h5py.File(path) as file:
        header = file["Header"].attrs
        for name in filter(lambda name: name.startswith("PartType"), file):
            kind, group = int(name.removeprefix("PartType")), file[name]
            if types is None or kind in types:
                points.append(group["Coordinates"][...][:, _PLANES[axis]])
                mass = group["Masses"][...] if "Masses" in group else header["MassTable"][kind]
                masses.append(np.broadcast_to(mass, len(points[-1])))
        if not any(mass.any() for mass in masses):
            raise ValueError(f"{path} has no mass to draw" + (" in those types" if types else ""))
        time = float(np.ravel(header.get("Time", 0))[0])
    return _Projection(time, np.concatenate(points, dtype=float), np.concatenate(masses))


def surface_density(points: Array, mass: Array, centre: Array, width: float) -> Array:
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
    sigmas = 0.7 * 1.5 ** np.arange(7)
    for sigma in sigmas:
        blur = np.exp(-0.5 * np.square(distance / sigma)) * (abs(distance) < 5 * sigma)
        crowded = (blur @ counts @ blur >= _NEIGHBOURS) | (sigma == sigmas[-1])
        blur /= blur.sum(axis=0)
        image += blur @ (unplaced * crowded) @ blur.T
        unplaced *= ~crowded
    return image * (_PIXELS / width) ** 2


def density(
    snapshots: Sequence[str | Path],
    axis: str = "z",
    types: Collection[int] | None = None,
    width: float | None = None,
) -> Figure:
    """Snapshots side by side on one logarithmic scale, each about its centre of mass."""
    views = [_project(path, axis, types) for path in snapshots]
    centres = [np.average(view.points, axis=0, weights=view.mass) for view in views]
    pairs = list(zip(views, centres, strict=True))
    if width is None:
        reach = max(np.quantile(abs(view.points - at).max(axis=1), 0.9) for view, at in pairs)
        width = float(f"{2.5 * reach:.2g}") or 1.0
    images = [surface_density(view.points, view.mass, at, width) for view, at in pairs]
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
        axes.text(0.04, 0.93, f"t = {view.time:g}", color="white", transform=axes.transAxes)
        if index == 0:
            axes.text(0.04, 0.04, f"width {width:g}", color="silver", transform=axes.transAxes)
        axes.set_axis_off()
    return figure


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
    picture.add_argument("snapshots", nargs="+", metavar="SNAPSHOT", help="Gadget-style HDF5")
    picture.add_argument("--axis", choices=_PLANES, default="z", help="the line of sight [z]")
    picture.add_argument("--types", type=_types, help="which to draw, as in 2,3 [all]")
    picture.add_argument("--width", type=float, help="of a panel [enough for most bodies]")
    for command in curves, picture:
        command.add_argument("-o", "--output", type=Path, required=True, help=".png, .pdf or .svg")
    args = parser.parse_args(argv)
    if getattr(args, "width", None) is not None and not 0 < args.width < np.inf:
        parser.error("--width must be above zero")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    """The `reactio-plot` command. Returns its exit status."""
    args = _parse(argv)
    try:
        if args.command == "conservation":
            figure = conservation(args.runs)
        else:
            figure = density(args.snapshots, args.axis, args.types, args.width)
        drawn = io.BytesIO()
        figure.savefig(drawn, format=args.output.suffix.removeprefix("."))
        args.output.write_bytes(drawn.getvalue())
    except (KeyError, OSError, ValueError) as error:
        print(f"reactio-plot: error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
