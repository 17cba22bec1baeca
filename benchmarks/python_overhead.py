"""The time of a call from Python over that of the same call from C++, on one core."""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

from output import ROOT, count, print_table
from workload import FirstCall, fastest, make_model, use_one_core

import reactio

COMMAND = os.environ.get("REACTIO_COMMAND", str(ROOT / "build" / "bin" / "reactio"))


def command_seconds(model: Path, repeats: int) -> float:
    """The command calls the C++ solver, and reports the least time of its repeats."""
    report = model.with_name("report.json")
    files = [str(model), "-o", str(model.with_name("out.hdf5")), "--report", str(report)]
    forces = [COMMAND, "forces", *files, "--overwrite", "--repeat", str(repeats)]
    subprocess.run(forces, check=True, stdout=subprocess.DEVNULL)
    return float(json.loads(report.read_text())["seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=count, default=1_000_000, help="bodies")
    parser.add_argument("--rounds", type=count, default=5, help="the least time of these counts")
    arguments = parser.parse_args()

    use_one_core()
    bodies = make_model("hernquist", arguments.n)
    kept = FirstCall(bodies)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.hdf5")
        make = [COMMAND, "make", "hernquist", "-n", str(arguments.n), "-o", str(model)]
        subprocess.run(make, check=True, stdout=subprocess.DEVNULL)
        # The four take turns, so that a drift in the machine's speed affects all alike.
        rounds = [
            (
                fastest(lambda: reactio.forces(bodies.position, bodies.mass, threads=1), 1)[0],
                command_seconds(model, 1),
                fastest(kept, 1)[0],
                command_seconds(model, 2),
            )
            for _ in range(arguments.rounds)
        ]

    least = [min(times) for times in zip(*rounds, strict=True)]
    cases = {"forces(), a new solver": least[:2], "Solver.compute, memory reused": least[2:]}
    print_table(
        ["Call", "Python (s)", "C++ (s)", "Ratio"],
        [[name, f"{py:.3f}", f"{cpp:.3f}", f"{py / cpp:.3f}"] for name, (py, cpp) in cases.items()],
    )


if __name__ == "__main__":
    main()
