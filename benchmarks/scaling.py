#!/usr/bin/env python3
"""Strong or weak scaling: runs reactio_scaling on each layout, and writes a CSV and a plot."""

import argparse
import csv
import math
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from output import COLOURS, ROOT, Row, count, new_figure, print_table, save_figure, write_csv

PHASES = ("partition", "build", "estimate", "exchange", "interact", "collect", "deliver")
CALLS = ("adopted", "first")


class Layout(NamedTuple):
    ranks: int
    threads: int

    @property
    def cores(self) -> int:
        return self.ranks * self.threads


def layout(text: str) -> Layout:
    match = re.fullmatch(r"([1-9]\d*)(?:x([1-9]\d*))?", text)
    if match is None:
        raise ValueError(text)
    return Layout(int(match[1]), int(match[2] or 1))


def run(arguments: argparse.Namespace, model: str, on: Layout, bodies: int) -> list[dict[str, str]]:
    nodes = math.ceil(on.cores / (arguments.cores_per_node or on.cores))
    launcher = arguments.launcher
    for name, value in {**on._asdict(), "nodes": nodes}.items():
        launcher = launcher.replace(f"{{{name}}}", str(value))
    if model == "tiles":
        model = f"tiles={max(bodies // arguments.bodies, 1)}"
    repeats = (arguments.repeats, arguments.first_repeats or arguments.repeats)
    program = [arguments.program, model, bodies, on.threads, arguments.tolerance, *repeats]
    command = [*shlex.split(launcher), *map(str, program)]
    print(shlex.join(command), flush=True)
    try:
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"scaling.py: {error}")
    # Launchers add lines of their own.
    rows = list(csv.DictReader(re.findall(r"^(?:format|1),.*", output, re.MULTILINE)))
    if not rows or any(int(row["ranks"]) != on.ranks for row in rows):
        sys.exit(f"scaling.py: the launcher did not start one job of {on.ranks} ranks")
    return rows


def cost(row: Row) -> float:
    """Core-seconds per body, which perfect scaling of either kind keeps constant."""
    return float(row["seconds"]) * int(row["ranks"]) * int(row["threads"]) / int(row["bodies"])


def select(rows: list[Row], model: str, call: str) -> list[Row]:
    return [row for row in rows if (row["model"], row["call"]) == (model, call)]


def summarise(runs: list[Row], mode: str) -> list[Row]:
    """Of each kind of call on each layout, the round with the median time."""
    rounds: dict[tuple[str, ...], list[Row]] = {}
    for row in runs:
        kind = tuple(row[name] for name in ("model", "ranks", "threads", "bodies", "call"))
        rounds.setdefault(kind, []).append(row)
    rows = [sorted(alike, key=cost)[len(alike) // 2] for alike in rounds.values()]

    def base(row: Row) -> float:
        # Small systems are dear per body, so in weak scaling the first would flatter the rest.
        costs = [cost(other) for other in select(rows, row["model"], row["call"])]
        return min(costs) if mode == "weak" else costs[0]

    return [{**row, "efficiency": base(row) / cost(row)} for row in rows]


def measure(arguments: argparse.Namespace) -> list[Row]:
    runs: list[Row] = []
    timing = "simulated" if arguments.simulated else "measured"
    is_weak = arguments.mode == "weak"
    cases = [(on, arguments.bodies * (on.cores if is_weak else 1)) for on in arguments.layouts]
    cases[1:1] = [(arguments.layouts[0], bodies) for bodies in arguments.base_bodies]
    for model in arguments.models:
        # Layouts take turns, so that a machine's slow spell falls on all of them.
        for on, bodies in cases * arguments.rounds:
            rows = run(arguments, model, on, bodies)
            runs += [{"timing": timing, "model": model, **row} for row in rows]
            # A job that runs out of time keeps what it has.
            write_csv(Path(f"{arguments.output}.csv"), summarise(runs, arguments.mode))
    return runs


def label(row: Row) -> str:
    return str(row["ranks"]) + ("" if row["threads"] == "1" else f"×{row['threads']}")


def plot_model(panels: list[Axes], rows: list[Row], model: str) -> None:
    time, efficiency, shares = panels
    for call, colour in zip(CALLS, COLOURS, strict=False):
        series = select(rows, model, call)
        time.semilogy([float(row["seconds"]) for row in series], "o-", color=colour, label=call)
        efficiency.plot([100 * row["efficiency"] for row in series], "o-", color=colour)
    adopted = select(rows, model, "adopted")
    below = [0.0] * len(adopted)
    for phase, colour in zip(PHASES, COLOURS, strict=True):
        share = [100 * float(row[phase]) / float(row["seconds"]) for row in adopted]
        shares.bar(range(len(adopted)), share, bottom=below, color=colour, label=phase)
        below = [low + height for low, height in zip(below, share, strict=True)]
    time.set_ylabel(f"{model}\nseconds")
    time.yaxis.set_major_formatter("{x:g}")
    time.yaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "2346" else "")
    efficiency.set(ylabel="efficiency, %", ylim=(0, max(105, efficiency.get_ylim()[1])))
    shares.set(ylabel="share of an adopted call, %", ylim=(0, 100))
    for axes in panels:
        axes.set_xticks(range(len(adopted)), [label(row) for row in adopted])
        axes.set_xlabel("ranks × threads" if any(r["threads"] != "1" for r in rows) else "ranks")


def plot(rows: list[Row], arguments: argparse.Namespace) -> None:
    models = arguments.models
    if arguments.mode == "weak":  # The rows of --base-bodies are not on the curve.
        rows = [
            row
            for row in rows
            if int(row["bodies"]) == arguments.bodies * int(row["ranks"]) * int(row["threads"])
        ]
    figure = new_figure(len(models), 3, (10, 0.4 + 2.7 * len(models)))
    for index, model in enumerate(models):
        plot_model(figure.axes[3 * index : 3 * index + 3], rows, model)
    figure.axes[0].legend(frameon=False, fontsize="small")
    figure.axes[2].legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    size = f"{arguments.bodies:,} bodies" + (" a core" if arguments.mode == "weak" else "")
    figure.suptitle(f"{arguments.mode.capitalize()} scaling, {size} ({rows[0]['timing']})")
    save_figure(figure, Path(f"{arguments.output}.png"))


def tabulate(rows: list[Row], models: list[str]) -> None:
    table = []
    for model in models:
        for *timed, second in zip(
            *(select(rows, model, c) for c in (*CALLS, "second")), strict=True
        ):
            adopted, first = timed[0], timed[-1]
            table.append(
                [model, label(adopted), f"{int(adopted['bodies']):.3g}"]
                + [f"{float(row['seconds']):.3g} s, {row['efficiency']:.0%}" for row in timed]
                + [f"{float(first['imbalance']):.2f}, {float(second['imbalance']):.2f}"]
                + [f"{int(adopted[name]) / 1e6:.3g}" for name in ("bytes_sent", "peak_bytes")]
            )
    header = [call.capitalize() for call in CALLS] + ["Imbalance", "MB sent", "MB held"]
    print_table(["Model", "Layout", "Bodies", *header], table)


def require_same_bits(rows: list[Row]) -> None:
    checksums: dict[tuple[str, str], str] = {}
    for row in rows:
        problem = (row["model"], row["bodies"])
        if checksums.setdefault(problem, row["checksum"]) != row["checksum"]:
            sys.exit(f"scaling.py: the {row['call']} call on {label(row)} gave different bits")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=("strong", "weak"))
    parser.add_argument(
        "--bodies", type=count, required=True, help="in all (strong) or per core (weak)"
    )
    parser.add_argument(
        "--layouts",
        type=layout,
        nargs="+",
        required=True,
        help="RANKS or RANKSxTHREADS; strong efficiency is relative to the first",
    )
    parser.add_argument(
        "--base-bodies",
        type=count,
        nargs="+",
        default=[],
        help="weak: also run the first layout on so many; efficiency is against the best of all",
    )
    parser.add_argument(
        "--launcher",
        default="mpirun -np {ranks} --map-by slot:PE={threads}",
        help="with {ranks}, {threads} and {nodes} filled in; default: %(default)s",
    )
    parser.add_argument("--cores-per-node", type=count, help="from which {nodes} follows")
    parser.add_argument("--program", default=ROOT / "build" / "bin" / "reactio_scaling")
    parser.add_argument(
        "--models",
        nargs="+",
        default=["hernquist", "group"],
        help="as for `reactio make`, or tiles: a periodic box with a tile for each --bodies",
    )
    parser.add_argument("--tolerance", type=float, default=1e-3)
    parser.add_argument("--repeats", type=count, default=3, help="least time; SimGrid: median")
    parser.add_argument("--first-repeats", type=count, help="if first calls need another number")
    parser.add_argument(
        "--rounds", type=count, default=1, help="go through the layouts so often; keep the medians"
    )
    parser.add_argument("--simulated", action="store_true", help="label the results so")
    parser.add_argument("--output", help="writes OUTPUT.csv and OUTPUT.png; default: the mode")
    arguments = parser.parse_args()
    if arguments.base_bodies and arguments.mode != "weak":
        parser.error("--base-bodies is for weak scaling")
    arguments.output = arguments.output or arguments.mode

    runs = measure(arguments)
    rows = summarise(runs, arguments.mode)
    plot(rows, arguments)
    tabulate(rows, arguments.models)
    require_same_bits(runs)


if __name__ == "__main__":
    main()
