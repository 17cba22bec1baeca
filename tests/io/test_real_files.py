"""Other codes' files and results, where the folder `shared` is beside the checkout."""

import csv
from pathlib import Path

import numpy as np
import pytest
from snapshots import DATA, info, joined, needs_data, run

pytestmark = needs_data


def index():
    if not DATA.is_dir():
        return []
    rows = csv.DictReader((DATA / "INDEX.tsv").read_text().splitlines(), delimiter="\t")
    return [pytest.param(row, id=row["file"]) for row in rows if row["total_mass"] != "NA"]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("row", index())
def test_count_mass_and_centre_are_those_of_the_index(row, ranks):
    found = info(DATA / row["file"], ranks=ranks)
    assert found["bodies"] == int(row["N"])
    assert found["total_mass"] == pytest.approx(float(row["total_mass"]), rel=1e-13)
    centre = [float(row[f"com_{axis}"]) for axis in "xyz"]
    assert found["centre_of_mass"] == pytest.approx(centre, rel=1e-11, abs=1e-15)


@pytest.mark.parametrize(
    ("method", "limit_99", "limit_worst"), [("direct", 1e-5, 1e-5), ("mutual", 1e-3, 1e-2)]
)
def test_forces_are_those_that_gadget_2_computed(method, limit_99, limit_worst):
    options = f"-o out -G 43007.1 --kernel spline --softening 1 --method {method}"
    run("forces", DATA / "reference/gadget2_forcetest_ics_halo.dat", *options.split())
    reference = np.loadtxt(DATA / "reference/gadget2_forcetest.txt")
    assert (joined("out", "ParticleIDs") == reference[:, 1]).all()
    exact = reference[:, 7:10]
    difference = joined("out", "Acceleration") - exact
    errors = np.linalg.norm(difference, axis=1) / np.linalg.norm(exact, axis=1)
    assert np.percentile(errors, 99) <= limit_99
    assert errors.max() <= limit_worst


@pytest.mark.parametrize(
    ("above", "separator", "mark", "line_end", "encoding"),
    [
        ("", " ", ".", "\r\n", "utf-16"),
        ("1000\n", "  ", ".", "\r", "ascii"),
        ("Amas d'étoiles\n\nMass;X;Y;Z;VX;VY;VZ\n", ";", ",", "\r\n", "cp1252"),
        ("m,x,y,z,vx,vy,vz\n", ",", ".", "\n\n", "utf-8-sig"),
    ],
)
def test_a_table_saved_another_way_has_the_same_bits(above, separator, mark, line_end, encoding):
    source = DATA / "text/N1k.dat.10"
    rows = [separator.join(line.split()) for line in source.read_text().splitlines()]
    text = above + "\n".join(rows).replace(".", mark)
    Path("table").write_bytes(text.replace("\n", line_end).encode(encoding))
    run("convert", "table", "-o", "out")
    found = [joined("out", name) for name in ("Masses", "Coordinates", "Velocities")]
    assert (np.column_stack(found) == np.loadtxt(source)).all()
