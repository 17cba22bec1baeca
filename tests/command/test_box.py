"""--box, without expansion."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from driving import cloud, diagnostics, reactio, read, refusal, warnings, write

PLANE_PULL = 2 * np.pi  # Of a unit surface density.


def write_source_and_tracer(place, mass=1.0, **header):
    bodies = {"Coordinates": np.array([[0.0, 0, 0], place]), "Masses": np.array([mass, 0])}
    write("in.hdf5", {1: bodies}, **header)


def attributes(path, group):
    with h5py.File(path) as file:
        return dict(file[group].attrs)


@pytest.mark.parametrize("box", ["2", "2,2,2", "file"])
def test_a_cube_has_its_greens_function_and_is_recorded(box):
    write_source_and_tracer([0.2 + 6, 0.4 - 2, 0.6], BoxSize=2.0, PeriodicBoundariesOn=1)
    line = f"forces in.hdf5 -o out.hdf5 --box {box} --tolerance 1e-6 --check 2 --report r.json"
    assert warnings(line, ranks=2) == []
    gradient = [-1.696109092, -3.253569312, -4.428951032]
    assert 4 * read("out.hdf5", "Acceleration")[1] == pytest.approx(gradient, rel=1e-5)
    assert 2 * read("out.hdf5", "Potential") == pytest.approx([2.837297479, -0.1130099], abs=1e-5)
    np.testing.assert_array_equal(read("out.hdf5", "Coordinates"), read("in.hdf5", "Coordinates"))

    report = json.loads(Path("r.json").read_text())
    assert report["options"]["box"] == attributes("out.hdf5", "Reactio")["box"] == 2
    assert report["error"]["samples"] == 2 and report["error"]["worst"] < 1e-6


def test_the_output_gives_an_oblong_box_to_the_next_command():
    Path("one.csv").write_text("m,x,y,z\n1,0,0,0\n")
    reactio("forces one.csv -o first.hdf5 --box 3,1,2")
    (warning,) = warnings("forces first.hdf5 -o isolated.hdf5")
    assert "--box file" in warning
    assert warnings("forces first.hdf5 -o meant.hdf5 --box 0") == []
    (warning,) = warnings("forces first.hdf5 -o other.hdf5 --box 3")
    assert "the file's box is 3,1,2" in warning

    reactio("forces first.hdf5 -o second.hdf5 --box file")
    for path in "first.hdf5", "second.hdf5":
        assert read(path, "Potential") == pytest.approx([0.950193854], rel=1e-3)


def test_the_output_gives_a_slab_to_the_next_command():
    write_source_and_tracer([-7.5, 10, 20], mass=4, BoxSize=2.0, PeriodicBoundariesOn=1)
    reactio("forces in.hdf5 -o slab.hdf5 --box 2,2,0")
    (warning,) = warnings("forces slab.hdf5 -o isolated.hdf5")
    assert "2,2,0" in warning and "--box file" in warning
    assert warnings("forces slab.hdf5 -o next.hdf5 --box file") == []
    assert read("next.hdf5", "Acceleration")[1] == pytest.approx([0, 0, -PLANE_PULL], abs=0.006)


def test_a_run_that_was_meant_to_be_isolated_resumes_without_a_warning():
    write_source_and_tracer([0.5, 0.5, 0.5], BoxSize=2.0, PeriodicBoundariesOn=1)
    reactio("run in.hdf5 -o run --box 0 --until 0.01 --dt 0.01")
    assert warnings("run --resume run --until 0.02") == []


def test_a_side_of_zero_is_open():
    write_source_and_tracer([-7.5, 10, 20], mass=6)
    assert "2,0,3" in reactio("forces in.hdf5 -o out.hdf5 --box 2,0,3").stdout
    assert read("out.hdf5", "Acceleration")[1] == pytest.approx([0, -PLANE_PULL, 0], abs=0.006)
    assert attributes("out.hdf5", "Reactio")["box"] == "2,0,3"


@pytest.mark.parametrize(
    ("options", "status", "culprit"),
    [
        ("--box 1,1", 2, "--box"),
        ("--box 1,-1,1", 2, "--box"),
        ("--box inf", 2, "--box"),
        ("--box file", 1, "give --box L"),
        ("--box 1,1,17", 1, "ratio"),
        ("--box 1 --softening 0.5", 1, "softening is too wide"),
        ("--box 1 --method tree", 1, "tree"),
    ],
)
def test_a_bad_box_is_refused_by_name(options, status, culprit):
    write_source_and_tracer([0.1, 0.2, 0.3])
    assert culprit in refusal(f"forces in.hdf5 -o out.hdf5 {options}", status=status)
    assert not Path("out.hdf5").exists()


def test_a_tracer_falls_evenly_towards_a_plane_also_after_a_resume():
    write_source_and_tracer([-7.5, 10, 20], mass=6)
    reactio("run in.hdf5 -o sim --box 2,0,3 --until 0.5 --dt 0.25")
    reactio("run --resume sim --until 1", ranks=2)
    fallen = [-7.5, 10 - PLANE_PULL / 2, 20]
    assert read("sim/snapshot_002.hdf5", "Coordinates")[1] == pytest.approx(fallen, abs=0.003)


def test_a_run_in_the_files_box_conserves_the_ewald_energy_and_momentum():
    bodies = cloud(100)
    write("in.hdf5", {1: bodies}, BoxSize=1.0, PeriodicBoundariesOn=1)
    options = "--box file --kernel spline --softening 0.1"
    reactio(f"forces in.hdf5 -o exact.hdf5 {options} --method direct")
    assert warnings(f"run in.hdf5 -o sim {options} --until 0.2 --dt 0.02") == []

    table = diagnostics("sim")
    energy = bodies["Masses"] @ read("exact.hdf5", "Potential") / 2
    assert table["potential"][0] == pytest.approx(energy, rel=1e-3)
    assert np.ptp(table["energy"]) < 0.05 * np.ptp(table["potential"])
    assert np.ptp(table["px"]) < 1e-7 * table["sum_mv"][0]
    header = attributes("sim/snapshot_001.hdf5", "Header")
    assert (header["BoxSize"], header["PeriodicBoundariesOn"]) == (1, 1)
