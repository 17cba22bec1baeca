"""make, info and convert."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from driving import DATA, needs_data, reactio, read, refusal

FIELDS = "Coordinates", "Velocities", "ParticleIDs"


def test_a_seed_gives_the_same_bodies_on_any_rank_count():
    reactio("make collision -n 1e3 --seed 5 -o one.hdf5")
    reactio("make COLLISION -n 1000 --seed 5 -o three.hdf5", ranks=3)
    for field in FIELDS:
        np.testing.assert_array_equal(read("one.hdf5", field), read("three.hdf5", field))
    np.testing.assert_array_equal(read("one.hdf5", "ParticleIDs"), np.arange(1, 1001))


def test_replacing_a_file_needs_overwrite():
    Path("x.hdf5").write_text("precious")
    assert "--overwrite" in refusal("make cube -n 3 -o x.hdf5")
    assert Path("x.hdf5").read_text() == "precious"
    reactio("make cube -n 3 -o x.hdf5 --overwrite")
    assert len(read("x.hdf5", "Coordinates")) == 3


def test_info_agrees_with_numpy(bodies):
    position, mass = read("in.hdf5", "Coordinates"), read("in.hdf5", "Masses")
    info = json.loads(reactio("info in.hdf5 --json", ranks=2).stdout)
    assert (info["format_version"], info["bodies"]) == (1, 600)
    assert info["bodies_by_type"] == [0, 400, 0, 0, 200]
    assert info["total_mass"] == pytest.approx(mass.sum(), rel=1e-14)
    assert info["centre_of_mass"] == pytest.approx(mass @ position / mass.sum(), abs=1e-14)
    assert info["extent"] == {"lower": list(position.min(0)), "upper": list(position.max(0))}
    assert f"{mass.sum():.9g}" in reactio("info in.hdf5").stdout


def test_csv_reads_back_to_the_same_bits(bodies):
    reactio("forces in.hdf5 -o forces.hdf5")
    reactio("convert forces.hdf5 -o table.csv")
    reactio("convert table.csv -o back.hdf5", ranks=2)
    for field in (*FIELDS, "Acceleration", "Potential"):
        np.testing.assert_array_equal(read("back.hdf5", field), read("forces.hdf5", field))


def test_columns_name_a_bare_table():
    Path("bare.dat").write_text("1 0 0 0 0 0 3\n5 0 0 0 0 0 1\n")
    assert "--columns" in refusal("info bare.dat")
    info = json.loads(reactio("info bare.dat --json --columns x,y,z,vx,vy,vz,m").stdout)
    assert (info["total_mass"], info["centre_of_mass"]) == (4, [2, 0, 0])


@needs_data
def test_info_agrees_with_the_index_on_one_file_of_each_format():
    with (DATA / "INDEX.tsv").open() as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if row["total_mass"] != "NA"]
    for row in {row["format"]: row for row in rows}.values():
        columns = "--columns m,x,y,z,vx,vy,vz" if row["file"].endswith(".dat.10") else ""
        info = json.loads(reactio(f"info --json {columns}", DATA / row["file"]).stdout)
        assert info["bodies"] == int(row["N"])
        assert info["total_mass"] == pytest.approx(float(row["total_mass"]), rel=1e-9)
        centre = [float(row[f"com_{axis}"]) for axis in "xyz"]
        assert info["centre_of_mass"] == pytest.approx(centre, rel=1e-9, abs=1e-11)
