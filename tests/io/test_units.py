"""Tables as astropy writes them, the option --units, and what is said of a file's gravity."""

from pathlib import Path

import astropy.units as u
import h5py
import numpy as np
import pytest
from astropy.constants import G
from astropy.table import QTable, Table
from snapshots import DATA, GADGET_UNITS, bodies, info, joined, refusal, run, write

FAULTS = DATA.parent / "faults"
WITH_UNITS = {"header_rows": ["name", "unit"]}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("kind", "style", "options"),
    [
        (Table, "ecsv", {}),
        (QTable, "ecsv", {"delimiter": ","}),
        (Table, "ipac", {}),
        (Table, "mrt", {}),
        (Table, "fixed_width", WITH_UNITS),
        (Table, "fixed_width_two_line", WITH_UNITS),
    ],
)
def test_astropy_tables_give_G(kind, style, options):
    mass, length, speed = u.Unit(1e10 * u.Msun), u.kpc, u.pc / u.Myr
    table = kind({"id": [7, 8]})
    for name in ("vx", "vy", "vz"):
        table[name] = [-1.5, 2.5] * speed
    for k, name in enumerate("xyz"):
        table[name] = [k, k + 4.0] * length
    table["age"] = [1.0, 2.0] * u.Gyr
    table["mass"] = [3.0, 1.0] * mass
    table["flag"] = [1, 0]
    table["mass"].info.description = "Long enough to be wrapped, " * 6 + "unit: kg"
    table.write("table", format=f"ascii.{style}", **options)
    found = info("table")
    assert found["G"] == pytest.approx(G.to_value(length * speed**2 / mass), rel=1e-12)
    assert (found["total_mass"], found["centre_of_mass"]) == (4, [1, 2, 3])
    assert found["warnings"] == []


@pytest.mark.skipif(not FAULTS.is_dir(), reason=f"no files in {FAULTS}")
def test_the_reported_files():
    assert info(FAULTS / "units_row.csv")["G"] == pytest.approx(4.30092e-3, rel=1e-6)
    assert info(FAULTS / "pc_per_myr.csv")["G"] == pytest.approx(4.49850e-3, rel=1e-6)
    run("forces", FAULTS / "tab_aligned_header.txt", "-o", "a")
    assert joined("a", "Potential").sum() / 2 == pytest.approx(-1 / 3, rel=1e-6)
    assert "MassTable" in run("forces", FAULTS / "mass_table_disagrees.hdf5", "-o", "b").stderr
    assert joined("b", "Acceleration")[0, 0] == pytest.approx(9, rel=1e-6)
    done = run("forces", FAULTS / "periodic_without_cosmology.hdf5", "-o", "c")
    assert "--box file" in done.stderr


@pytest.mark.parametrize("command", ["convert", "forces", "run"])
def test_every_command_takes_units(command):
    Path("in.csv").write_text("m,x,y,z\n1,0,0,0\n1,1,0,0\n")
    more = ["--until", 0.01, "--dt", 0.01] if command == "run" else []
    run(command, "in.csv", "-o", "out", "--units", "pc,Msun,km/s", *more)
    output = "out/snapshot_000.hdf5" if command == "run" else "out"
    assert info(output)["units"]["length_cm"] == pytest.approx(u.pc.to(u.cm))
    assert info(output)["G"] == pytest.approx(4.30092e-3, rel=1e-6)
    if command != "convert":
        assert joined(output, "Acceleration")[0, 0] == pytest.approx(4.30092e-3, rel=1e-5)


def test_units_that_agree_with_the_file_add_only_h():
    stated = GADGET_UNITS | {"GravityConstantInternal": 43007.1}
    write("in", {1: bodies(2)}, {"Parameters": stated})
    done = run("convert", "in", "-o", "out", "--units", "kpc/h,1e10Msun/h,km/s")
    assert done.stderr == ""
    assert info("out")["G"] == 43007.1
    assert "3.085678e+21 cm/h" in run("info", "out").stdout


def test_units_override_the_file_with_a_warning_and_so_does_the_output():
    write("in", {1: bodies(2)}, {"Parameters": GADGET_UNITS, "Header": GADGET_UNITS})
    done = run("convert", "in", "-o", "out", "--units", "m,kg,m/s")
    assert "overrides the file's own units (3.08568e+21 cm" in done.stderr
    assert info("out")["G"] == pytest.approx(G.si.value)
    with h5py.File("out") as file:
        assert [file[name].attrs["UnitMass_in_g"] for name in ("Header", "Parameters")] == [1e3] * 2

    write("G", {1: bodies(2)}, {"Parameters": {"GravityConstantInternal": 1.0}})
    (warning,) = info("G", "--units", "m,kg,m/s")["warnings"]
    assert "overrides G = 1 from GravityConstantInternal" in warning


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("stored", "expected", "warning"),
    [
        ([0.1, 0.1, 9.0], [0.1, 0.1, 9], "for 1 of its bodies it differs from the 0.1"),
        ([0.0, 0.0, 2.0], [0, 0, 2], "for 3 of its bodies"),
        ([0.0, 0.0, 0.0], [0.1] * 3, "is all zeros"),
        (np.float32([0.1] * 3), [0.1] * 3, None),
        (np.empty(0), [0.1] * 3, None),
    ],
)
def test_masses_win_over_the_mass_table_unless_all_zeros(stored, expected, warning, ranks):
    write("in", {1: bodies(3) | {"Masses": stored}}, {"Header": {"MassTable": [0, 0.1]}})
    done = run("convert", "in", "-o", "out", ranks=ranks)
    assert warning in done.stderr if warning else done.stderr == ""
    with h5py.File("out") as file:
        assert list(file["PartType1/Masses"]) == expected
        assert file["Header"].attrs["MassTable"][1] == (0.1 if len(set(expected)) == 1 else 0)


def test_masses_of_the_wrong_length_are_refused_despite_the_mass_table():
    write("in", {1: bodies(3) | {"Masses": [1.0, 2.0]}}, {"Header": {"MassTable": [0, 0.1]}})
    assert "/PartType1/Masses has the shape (2)" in refusal("info", "in")


AREPO = {"SofteningTypeOfPartType0": 0, "SofteningComovingType0": 0.5}


@pytest.mark.parametrize(
    ("attributes", "periodic"),
    [
        ({"Parameters": {"PeriodicBoundariesOn": 1}}, True),
        ({"Parameters": {"PeriodicBoundariesOn": 0}}, False),
        ({"RuntimePars": {"PeriodicBoundariesOn": [1]}}, True),
        ({"Parameters": {"InitialConditions:periodic": np.bytes_("1")}}, True),
        ({"Parameters": {"InitialConditions:periodic": np.bytes_("0")}}, False),
        ({"Config": {"PERIODIC": ""}}, True),
        ({"Config": {"SELFGRAVITY": ""}}, False),
        ({"Config": {"SELFGRAVITY": ""}, "Parameters": AREPO}, True),
        ({"Config": {"GRAVITY_NOT_PERIODIC": ""}, "Parameters": AREPO}, False),
        ({}, False),
    ],
)
def test_a_periodic_box_gets_a_warning(attributes, periodic):
    write("in", {1: bodies(2)}, {"Header": {"BoxSize": 100.0}} | attributes)
    stderr = run("forces", "in", "-o", "out").stderr
    assert ("treated as isolated" in stderr) == ("--box file" in stderr) == periodic
    assert ("100, periodic" in run("info", "out").stdout) == periodic


@pytest.mark.parametrize(
    ("config", "own_lengths", "named"),
    [
        ({"ADAPTIVE_HYDRO_SOFTENING": ""}, False, "ADAPTIVE_HYDRO_SOFTENING"),
        ({"INDIVIDUAL_GRAVITY_SOFTENING": 5.0}, False, "INDIVIDUAL_GRAVITY_SOFTENING"),
        ({"INDIVIDUAL_GRAVITY_SOFTENING": 4.0}, False, None),
        ({"ADAPTIVE_HYDRO_SOFTENING": ""}, True, None),
    ],
)
def test_adaptive_softening_is_named_under_softening_file(config, own_lengths, named):
    gas = bodies(2) | ({"Softenings": [0.1, 0.2]} if own_lengths else {})
    write("in", {0: gas}, {"Config": config, "Parameters": AREPO})
    run("convert", "in", "-o", "converted")
    for source in ("in", "converted"):
        stderr = run("forces", source, "-o", "out", "--overwrite", "--softening", "file").stderr
        assert f"/Config has {named}" in stderr if named else "/Config" not in stderr
    assert "/Config" not in run("forces", "in", "-o", "other", "--softening", 0.1).stderr


def test_csv_output_says_that_it_drops_the_units():
    write("in", {1: bodies(2)}, {"Header": GADGET_UNITS})
    assert "pass -G 43021.9" in run("convert", "in", "-o", "out.csv").stderr
    assert info("out.csv")["G"] is None
