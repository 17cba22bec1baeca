"""Results that are wrong for the user's purpose, though the arithmetic is right."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from driving import cloud, diagnostics, reactio, refusal, time_of, warnings, write

HEAD_ON = "run head_on.csv -o sim --dt 0.01"


@pytest.fixture
def head_on():
    """Two unit masses fall from rest, and meet at t = pi / 4."""
    Path("head_on.csv").write_text("mass,x,y,z,vx,vy,vz\n1,-0.5,0,0,0,0,0\n1,0.5,0,0,0,0,0\n")


def first_time_beyond(limit):
    table = diagnostics("sim")
    return table["time"][abs(table["energy"] + 1) > limit][0]


def test_the_energy_error_gets_one_warning_as_it_passes_a_percent(head_on):
    (warning,) = warnings(f"{HEAD_ON} --until 2", ranks=2)
    assert f"at t = {first_time_beyond(0.01):.9g}," in warning
    assert {"--dt", "--softening", "--levels"} <= set(re.findall(r"--[a-z-]+", warning))
    assert diagnostics("sim")["time"][-1] == 2
    assert warnings(f"{HEAD_ON} --until 2 --overwrite --softening 0.3") == []


def test_a_limit_on_the_energy_error_stops_with_a_checkpoint(head_on):
    line = f"{HEAD_ON} --until 2 --max-energy-error 1e-3"
    assert "--max-energy-error 0.001" in refusal(line, ranks=3)
    stop = first_time_beyond(1e-3)
    assert time_of("sim/checkpoint.hdf5") == diagnostics("sim")["time"][-1] == stop < np.pi / 4

    assert "--max-energy-error 0.001" in refusal("run --resume sim")
    assert time_of("sim/checkpoint.hdf5") == stop
    reactio("run --resume sim --max-energy-error 1e30")
    assert time_of("sim/checkpoint.hdf5") == 2
    # The last step counts too.
    refusal(f"{HEAD_ON} --until {stop} --max-energy-error 1e-3 --overwrite")


def write_binary(virial_ratio):
    """Masses 1 and 3, a unit apart and drifting: with G = 1, W = -3 and K = 3 v^2 / 8."""
    v = 2 * virial_ratio**0.5
    rows = f"1,0,0,0,1000,{0.75 * v},0\n3,1,0,0,1000,{-0.25 * v},0\n"
    Path("binary.csv").write_text("m,x,y,z,vx,vy,vz\n" + rows)


@pytest.mark.parametrize(
    ("ratio", "absurd"), [(0, False), (9e-4, True), (1.1e-3, False), (29, False), (31, True)]
)
def test_an_absurd_virial_ratio_names_G(ratio, absurd):
    write_binary(ratio)
    found = warnings("forces binary.csv -o out.csv --report r.json")
    assert len(found) == len(json.loads(Path("r.json").read_text())["warnings"]) == absurd
    if absurd:
        assert f"2K/|W| is {ratio:g}," in found[0]
        assert "G = 1 (the default)" in found[0]


def test_a_run_checks_the_virial_ratio_at_its_start_only():
    write_binary(1)
    (warning,) = warnings("run binary.csv -o sim --until 1e-3 --dt 1e-3 -G 0.004", ranks=3)
    assert "2K/|W| is 250," in warning
    assert "G = 0.004 (as given)" in warning
    assert warnings("run --resume sim --until 2e-3") == []


def test_bodies_that_move_as_one_or_bind_nothing_have_no_virial_ratio():
    write("in.hdf5", {1: cloud(300) | {"Velocities": np.tile([0.1, 220.3, -7.7], (300, 1))}})
    assert warnings("forces in.hdf5 -o out.hdf5", ranks=2) == []
    write_binary(1)
    assert warnings("forces binary.csv -o out.csv -G 0") == []


def test_a_new_run_from_a_snapshot_misses_its_softening(head_on):
    reactio(f"{HEAD_ON} --until 0.01 --softening 0.25 --kernel spline")
    again = "run sim/snapshot_001.hdf5 -o again --overwrite --until 0.02 --dt 0.01 -G 0.1"
    (warning,) = warnings(again)
    assert "--softening 0.25 --kernel spline" in warning
    (warning,) = warnings(f"{again} --softening 0.25")
    assert "--kernel spline" in warning
    for deliberate in "--softening 0", "--softening 0.1 --kernel plummer":
        assert warnings(f"{again} {deliberate}") == []

    reactio(f"{HEAD_ON} --until 0.01 --overwrite")
    assert warnings(again) == []


def test_snapshots_cannot_come_faster_than_steps(head_on):
    (warning,) = warnings(f"{HEAD_ON} --until 0.02 --snapshot-every 0.004")
    assert "--snapshot-every 0.004 is below --dt 0.01" in warning
    assert len(list(Path("sim").glob("snapshot_*"))) == 3
    assert warnings("run --resume sim --until 0.03 --snapshot-every 0.01") == []
