#!/usr/bin/env python3
"""Plots time against error for reactio and its peers, all in one run on one core."""

import argparse
import sys
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import peers
from output import COLOURS, FIGURES, count, new_figure, print_table, save_figure, write_csv
from workload import Bodies, Reference, make_model, net_force, use_one_core, written_by

TABULATED_ERRORS = (1e-2, 1e-3, 1e-4)


@dataclass(frozen=True)
class Point:
    code: str
    setting: str
    seconds: float
    error_99: float
    worst_error: float
    net_force: float


def measure(sweep: peers.Sweep, bodies: Bodies, reference: Reference, limit: float) -> list[Point]:
    points = []
    for setting in sweep.settings:
        seconds, acceleration = sweep.run(bodies, setting)
        errors = reference.errors(acceleration)
        error = float(np.quantile(errors, 0.99))
        net = net_force(bodies, acceleration)
        points.append(Point(sweep.code, setting, seconds, error, float(errors.max()), net))
        print(f"{sweep.code} {setting}: {seconds:.3f} s, error {error:.1e}", flush=True)
        if seconds > limit:
            break
    return points


def front(points: list[Point]) -> list[Point]:
    """Those that no other beats in both time and error, most accurate first."""
    best: list[Point] = []
    for point in sorted(points, key=lambda point: (point.error_99, point.seconds)):
        if not best or point.seconds < best[-1].seconds:
            best.append(point)
    return best


def seconds_at(error: float, best: list[Point]) -> float:
    """Interpolated on logarithmic axes; NaN if the code never got that accurate."""
    errors = np.log([point.error_99 for point in best])
    seconds = np.log([point.seconds for point in best])
    return float(np.exp(np.interp(np.log(error), errors, seconds, left=np.nan)))


def tabulate(fronts: dict[str, list[Point]]) -> None:
    def cell(error: float, best: list[Point]) -> str:
        seconds = seconds_at(error, best)
        ratio = seconds / seconds_at(error, fronts["reactio"])
        return "not run that far" if np.isnan(seconds) else f"{seconds:.3g} s ({ratio:.1f}×)"

    print_table(
        ["Code", *(f"Error {error:.0e}" for error in TABULATED_ERRORS)],
        [[code, *(cell(e, best) for e in TABULATED_ERRORS)] for code, best in fronts.items()],
    )


def plot(fronts: dict[str, list[Point]], title: str, path: Path) -> None:
    figure = new_figure(1, 1, (7, 4.4))
    axes = figure.axes[0]
    for index, (code, best) in enumerate(fronts.items()):
        axes.loglog(
            [point.error_99 for point in best],
            [point.seconds for point in best],
            marker="osD^vPX"[index % len(COLOURS)],
            color=COLOURS[index % len(COLOURS)],
            linewidth=2.5 if code == "reactio" else 1.3,
            markersize=5,
            label=code,
        )
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="relative force error, 99th percentile", ylabel="seconds", title=title)
    axes.legend(frameon=False)
    save_figure(figure, path)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="hernquist", help="as for `reactio make`")
    parser.add_argument("--bodies", type=count, default=10**6)
    parser.add_argument("--input", type=Path, help="a snapshot, in place of the model")
    parser.add_argument(
        "--softening",
        type=float,
        default=0.0,
        help="Plummer's length, which each peer's settings must repeat; implies --no-packages",
    )
    parser.add_argument(
        "--peer",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME COMMAND SETTING", "SETTING"),
        help="also time `COMMAND IN OUT SETTING` for each setting; may be repeated",
    )
    parser.add_argument("--no-packages", action="store_true", help="skip the peers from PyPI")
    parser.add_argument(
        "--time-limit", type=float, default=20, help="a run of more seconds ends its sweep"
    )
    parser.add_argument("--output", type=Path, default=FIGURES, help="folder for the plot and CSV")
    arguments = parser.parse_args()
    if any(len(peer) < 3 for peer in arguments.peer):
        parser.error("--peer needs a name, a command and at least one setting")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    use_one_core()
    sweeps = [peers.reactio_sweep()]
    sweeps += [peers.command_sweep(name, command, rest) for name, command, *rest in arguments.peer]
    sweeps += [] if arguments.no_packages or arguments.softening else peers.package_sweeps()
    if arguments.input:
        name, bodies = arguments.input.name, written_by("convert", str(arguments.input))
    else:
        name = f"{arguments.model.capitalize()} model"
        bodies = make_model(arguments.model, arguments.bodies)
    bodies = replace(bodies, softening=arguments.softening)
    reference = Reference(bodies, softening=bodies.softening)

    points: list[Point] = []
    for sweep in sweeps:
        points += measure(sweep, bodies, reference, arguments.time_limit)
        write_csv(arguments.output / "time_vs_error.csv", [asdict(point) for point in points])
    fronts = {sweep.code: front([p for p in points if p.code == sweep.code]) for sweep in sweeps}
    tabulate(fronts)
    softened = f", ε = {bodies.softening:g}" if bodies.softening else ""
    title = f"{name}, {len(bodies.mass):,} bodies{softened}, one core"
    plot(fronts, title, arguments.output / "time_vs_error.png")


if __name__ == "__main__":
    try:
        main()
    except peers.PeerError as error:
        sys.exit(f"compare.py: {error}")
