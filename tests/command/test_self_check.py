"""The error that each evaluation measures, in the summaries, the report and the diagnostics."""

import json
from pathlib import Path

import numpy as np
import pytest
from driving import cloud, diagnostics, direct_sum, errors, reactio, read, write

RUN = "run in.hdf5 -o sim --softening 0.05 --dt 0.01 --until 0.02"


@pytest.fixture(autouse=True)
def too_many_bodies_to_sum(in_empty_folder):
    write("in.hdf5", {1: cloud(2000)})


def true_percentile(path):
    exact, _ = direct_sum(read(path, "Coordinates"), read(path, "Masses"), 0.05)
    return np.quantile(errors(read(path, "Acceleration"), exact), 0.99)


def test_forces_reports_it_unless_it_is_switched_off():
    line = "forces in.hdf5 -o out.hdf5 --softening 0.05 --report r.json --overwrite"
    summary = reactio(line).stdout
    found = json.loads(Path("r.json").read_text())["self_check"]
    assert 0.5 < found["percentile_99"] / true_percentile("out.hdf5") < 2
    (row,) = (text for text in summary.splitlines() if "self-check" in text)
    figures = "mean {mean:.1e}, 99th percentile {percentile_99:.1e}, worst {worst:.1e} ({samples} "
    assert figures.format(**found) in row

    assert "self-check" not in reactio(line, "--no-self-check").stdout
    report = json.loads(Path("r.json").read_text())
    assert (report["self_check"]["samples"], report["options"]["self-check"]) == (0, False)


def test_run_logs_it():
    summary = reactio(RUN, ranks=2).stdout
    table = diagnostics("sim")
    logged = table["force_error_99"]
    assert 0.5 < logged[-1] / true_percentile("sim/snapshot_001.hdf5") < 2
    assert (table["force_error_mean"] < logged).all()
    assert (logged <= table["force_error_worst"]).all()
    most, calls = summary.split("99th percentile at most ")[1].split()[:2]
    assert (float(most), calls) == (pytest.approx(logged.max(), rel=0.06), "(3")


def test_the_switch_is_saved_with_a_run_and_may_change():
    assert "self-check" not in reactio(RUN, "--no-self-check").stdout
    assert "self-check = false" in Path("sim/options.toml").read_text().splitlines()
    reactio("run --config sim/options.toml -o again")
    assert np.isnan(diagnostics("again")["force_error_99"]).all()
    reactio("run --resume sim --until 0.03")
    reactio("run --resume sim --until 0.04 --self-check")
    assert np.isnan(diagnostics("sim")["force_error_99"]).tolist() == [True] * 4 + [False]
