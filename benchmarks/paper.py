#!/usr/bin/env python3
"""Redraws the two result figures of Dehnen (2000): the mutual method against the tree code."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from output import COLOURS, FIGURES, Row, count, new_figure, print_table, save_figure, write_csv
from workload import FirstCall, Reference, fastest, make_model, use_one_core

MODELS = ("plummer", "hernquist", "group")
THETAS = [tenths / 10 for tenths in range(2, 11)]
THETA_FOR_ONE_PERCENT = {"mutual": 0.5, "tree": 0.7}  # The paper's choices.
SOFTENING: dict[str, Any] = {"kernel": "biweight", "softening": 0.01}


def options(method: str, theta: float) -> dict[str, Any]:
    """With an opening angle, `mutual` defaults to order 3 and `tree` to quadrupoles."""
    return {"method": method, "theta": theta, **SOFTENING}


def measure_errors(size: int) -> list[Row]:
    rows: list[Row] = []
    for model in MODELS:
        bodies = make_model(model, size)
        reference = Reference(bodies, **SOFTENING)
        for method in THETA_FOR_ONE_PERCENT:
            for theta in THETAS:
                call = FirstCall(bodies, **options(method, theta))
                seconds, _ = fastest(call, budget=0.4)
                errors = reference.magnitude_errors(call.acceleration)
                rows.append(
                    {"model": model, "method": method, "theta": theta, "seconds": seconds}
                    | {"mean": float(errors.mean()), "error_99": float(np.quantile(errors, 0.99))}
                )
    return rows


def measure_sizes(largest: int) -> list[Row]:
    rows: list[Row] = []
    sizes = [factor * 10**power for power in range(3, 10) for factor in (1, 3)]
    for size in (size for size in sizes if size <= largest):
        bodies = make_model("hernquist", size)
        for method, theta in THETA_FOR_ONE_PERCENT.items():
            seconds, _ = fastest(FirstCall(bodies, **options(method, theta)), budget=2)
            rows.append({"method": method, "bodies": size, "microseconds": 1e6 * seconds / size})
    return rows


def column(rows: list[Row], name: str, **wanted: object) -> list[float]:
    return [row[name] for row in rows if wanted.items() <= row.items()]


def tabulate(rows: list[Row]) -> None:
    table = []
    for model in MODELS:
        cells, at_one_percent = [model], {}
        for method, theta in THETA_FOR_ONE_PERCENT.items():
            (error,) = column(rows, "error_99", model=model, method=method, theta=theta)
            errors, seconds = (
                np.log(column(rows, name, model=model, method=method))
                for name in ("error_99", "seconds")
            )
            at_one_percent[method] = np.exp(np.interp(np.log(0.01), errors, seconds))
            cells += [f"{error:.2%}", f"{1e3 * at_one_percent[method]:.0f} ms"]
        table.append([*cells, f"{at_one_percent['tree'] / at_one_percent['mutual']:.1f}"])
    header = ["Mutual, error at θ = 0.5", "Time at 1%", "Tree, error at θ = 0.7", "Time at 1%"]
    print_table(["Model", *header, "Ratio"], table)


def plot_errors(rows: list[Row], path: Path) -> None:
    figure = new_figure(1, len(MODELS), (9.5, 3.5), sharex=True, sharey=True)
    for axes, model in zip(figure.axes, MODELS, strict=True):
        for method, colour in zip(THETA_FOR_ONE_PERCENT, COLOURS, strict=False):
            seconds = column(rows, "seconds", model=model, method=method)
            for name, label, style in (("mean", "mean", ".--"), ("error_99", "99%", ".-")):
                errors = column(rows, name, model=model, method=method)
                axes.loglog(errors, seconds, style, color=colour, label=f"{method}, {label}")
        axes.set(title=model, xlabel="relative force error")
        axes.yaxis.set_major_formatter("{x:g}")
    figure.axes[0].set_ylabel("seconds")
    figure.axes[-1].legend(frameon=False, fontsize="small")
    save_figure(figure, path)


def plot_sizes(rows: list[Row], path: Path) -> None:
    figure = new_figure(1, 1, (5.5, 3.5))
    axes = figure.axes[0]
    for (method, theta), colour in zip(THETA_FOR_ONE_PERCENT.items(), COLOURS, strict=False):
        sizes, costs = (column(rows, name, method=method) for name in ("bodies", "microseconds"))
        axes.semilogx(sizes, costs, "o-", color=colour, label=f"{method}, θ = {theta}")
    axes.set(xlabel="bodies", ylabel="µs per body", title="hernquist", ylim=(0, None))
    axes.legend(frameon=False)
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bodies", type=count, default=10**5, help="for time against error")
    parser.add_argument("--largest", type=count, default=3 * 10**6, help="for time against N")
    parser.add_argument("--output", type=Path, default=FIGURES, help="folder for plots and CSV")
    arguments = parser.parse_args()
    if arguments.largest < 1000:
        parser.error("--largest must be 1000 or more")
    use_one_core()

    errors = measure_errors(arguments.bodies)
    write_csv(arguments.output / "paper_errors.csv", errors)
    plot_errors(errors, arguments.output / "paper_errors.png")
    tabulate(errors)
    sizes = measure_sizes(arguments.largest)
    write_csv(arguments.output / "paper_sizes.csv", sizes)
    plot_sizes(sizes, arguments.output / "paper_sizes.png")


if __name__ == "__main__":
    main()
