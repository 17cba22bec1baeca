#!/usr/bin/env python3
"""Measures what options and inputs cost on one core, and prints the tables of the manual."""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
from output import count, print_table
from workload import Bodies, FirstCall, Reference, fastest, make_model, use_one_core

import reactio

TOLERANCES = (1e-2, 1e-3, 1e-4)
Cases = dict[str, Callable[[], reactio.Report]]


def race(cases: Cases, rounds: int = 3) -> dict[str, reactio.Report]:
    """The fastest call of each case. They take turns, so that a slow spell hits all alike."""
    results = [{name: call() for name, call in cases.items()} for _ in range(rounds)]
    return {name: min((r[name] for r in results), key=lambda r: r.seconds) for name in cases}


def print_race(title: str, cases: Cases, rounds: int = 3) -> None:
    reports = race(cases, rounds)
    base = next(iter(reports.values())).seconds
    rows = [[name, f"{r.seconds:.3g}", f"{r.seconds / base:.2f}"] for name, r in reports.items()]
    print_table([title, "Seconds", "Relative"], rows)


def models(size: int) -> None:
    rows = []
    for model in ("hernquist", "plummer", "group", "cube"):
        bodies = make_model(model, size)
        reference = Reference(bodies)
        rows.append([model])
        for tolerance in TOLERANCES:
            call = FirstCall(bodies, tolerance=tolerance)
            seconds, _ = fastest(call, repeats=4)
            error = np.quantile(reference.errors(call.acceleration), 0.99)
            rows[-1].append(f"{seconds:.2f} s, {error:.1e}")
    print_table(["Model", *(f"Tolerance {tolerance:.0e}" for tolerance in TOLERANCES)], rows)


def softening(size: int) -> None:
    bodies = make_model("hernquist", size)
    cases: Cases = {"none": FirstCall(bodies)}
    for kernel in ("plummer", "p1", "biweight", "spline"):
        cases[f"`{kernel}`, ε = 0.05"] = FirstCall(bodies, kernel=kernel, softening=0.05)
    print_race("Softening", cases)


def morton_order(bodies: Bodies) -> np.typing.NDArray[np.intp]:
    bits = 21
    offset = bodies.position - bodies.position.min(axis=0)
    cells = (offset / offset.max() * (2**bits - 1)).astype(np.int64)
    keys = np.zeros(len(cells), np.int64)
    for bit in range(bits):
        keys |= ((cells >> bit & 1) << 3 * bit + np.arange(3)).sum(axis=1)
    return np.argsort(keys)


def inputs(size: int) -> None:
    bodies = make_model("hernquist", size)
    order = morton_order(bodies)
    cases: Cases = {"shuffled": FirstCall(bodies)}
    for name, indices in (("sorted along a Morton curve", order), ("reversed", order[::-1])):
        cases[name] = FirstCall(Bodies(bodies.position[indices], bodies.mass[indices]))
    step = FirstCall(bodies)
    step()
    cases["shuffled, with last step's accelerations"] = partial(
        step, previous_acceleration=step.acceleration.copy()
    )
    print_race("Input", cases)


def sizes(size: int) -> None:
    calls = {f"{n:,}": FirstCall(make_model("hernquist", n)) for n in (size // 10, size, size * 10)}
    rows = [
        [name, f"{1e6 * r.seconds / r.bodies:.3f}", f"{r.peak_bytes / r.bodies:.0f}"]
        for name, r in race(dict(calls)).items()
    ]
    print_table(["Bodies", "µs per body", "Peak bytes per body"], rows)


def few_bodies(_size: int) -> None:
    bodies = make_model("hernquist", 1000)
    cases: Cases = {"`direct`": FirstCall(bodies, method="direct"), "default": FirstCall(bodies)}
    print_race("1000 bodies", cases, rounds=200)


def targets(size: int) -> None:
    bodies = make_model("hernquist", size)
    rows = []
    for target in reactio.vector_targets()[:2]:
        calls = [FirstCall(bodies, tolerance=t, vector_target=target) for t in TOLERANCES]
        rows.append([target, *(f"{fastest(call, repeats=3)[0]:.2f} s" for call in calls)])
    print_table(["Target", *(f"Tolerance {tolerance:.0e}" for tolerance in TOLERANCES)], rows)


def active(size: int) -> None:
    bodies = make_model("hernquist", size)
    call = FirstCall(bodies)
    cases: Cases = {"all": call}
    for name, centre in (("1% at the centre", (0, 0, 0)), ("1% around r = 1", (1, 0, 0))):
        distance = np.linalg.norm(bodies.position - centre, axis=1)
        cases[name] = partial(call, active=distance < np.quantile(distance, 0.01))
    cases["1% scattered"] = partial(call, active=np.arange(size) % 100 == 0)
    reports = race(cases)
    full = reports["all"].phases.interact
    rows = [
        [name, f"{r.seconds:.3f}", f"{r.phases.interact:.4f}", f"{r.phases.interact / full:.1%}"]
        for name, r in reports.items()
    ]
    print_table(["Active", "Seconds", "Interaction phase", "Of a full one"], rows)


TABLES = {
    table.__name__: table
    for table in (models, softening, inputs, sizes, few_bodies, targets, active)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"some of {', '.join(TABLES)}; default: all")
    parser.add_argument("--bodies", type=count, default=10**6)
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no table is called {min(unknown)}; choose from {', '.join(TABLES)}")
    use_one_core()
    for name in arguments.tables or TABLES:
        TABLES[name](arguments.bodies)


if __name__ == "__main__":
    main()
