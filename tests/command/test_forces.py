import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from driving import DATA, cloud, direct_sum, errors, needs_data, reactio, read, refusal, write


def exact(softening=0.0):
    return direct_sum(read("in.hdf5", "Coordinates"), read("in.hdf5", "Masses"), softening)


def test_output_summary_and_report_agree_with_direct_sums(bodies):
    done = reactio("forces in.hdf5 -o out.hdf5 --check 600 --repeat 2 --report r.json", ranks=3)
    acceleration, potential = exact()
    missed = errors(read("out.hdf5", "Acceleration"), acceleration)
    assert np.quantile(missed, 0.99) <= 1e-3
    np.testing.assert_allclose(read("out.hdf5", "Potential"), potential, rtol=1e-3)
    for field in "Coordinates", "Velocities", "ParticleIDs", "Softenings":
        np.testing.assert_array_equal(read("out.hdf5", field), read("in.hdf5", field))

    report = json.loads(Path("r.json").read_text())
    assert [report[key] for key in ("format_version", "bodies", "ranks", "threads")] == [
        1,
        600,
        3,
        1,
    ]
    assert set(report["interactions"]) == {"cell_cell", "cell_body", "body_body"}
    assert report["error"]["worst"] == pytest.approx(missed.max(), rel=1e-3)
    assert report["net_force"] <= 1e-7
    energy = read("in.hdf5", "Masses") @ potential / 2
    assert report["potential_energy"] == pytest.approx(energy, rel=1e-3)
    assert done.stdout.count("3 ranks x 1 thread") == 1
    assert "1 (the default)" in done.stdout
    assert "every pair summed" in done.stdout


def test_net_force_is_that_of_the_output(bodies):
    reactio("forces in.hdf5 -o out.hdf5 --method tree --theta 1 --report r.json")
    force = read("out.hdf5", "Acceleration") * read("in.hdf5", "Masses")[:, None]
    net = np.linalg.norm(force.sum(axis=0)) / np.linalg.norm(force, axis=1).sum()
    assert json.loads(Path("r.json").read_text())["net_force"] == pytest.approx(net, abs=1e-14)


@pytest.mark.parametrize("choice", ["0.3", "file", "4=0.5,1=0.1"])
def test_softening(bodies, choice):
    reactio(f"forces in.hdf5 -o out.hdf5 --method direct -G 2.5 --softening {choice}")
    lengths = {"0.3": 0.3, "file": read("in.hdf5", "Softenings")}
    acceleration, _ = exact(lengths.get(choice, np.repeat([0.1, 0.5], [400, 200])))
    assert errors(read("out.hdf5", "Acceleration"), 2.5 * acceleration).max() < 1e-11
    with h5py.File("out.hdf5") as file:
        assert file["Reactio"].attrs["G"] == 2.5


def test_G_follows_from_the_units():
    kpc = {"UnitLength_in_cm": 3.085678e21, "UnitMass_in_g": 1.989e43}
    write("in.hdf5", {1: cloud(20)}, **kpc, UnitVelocity_in_cm_per_s=1e5)
    assert "units" in reactio("forces in.hdf5 -o out.hdf5").stdout
    np.testing.assert_allclose(read("out.hdf5", "Potential") / exact()[1], 43007.1, rtol=1e-3)


def test_no_bodies_and_coincident_bodies():
    reactio("make cube -n 0 -o none.hdf5")
    assert "nan" not in reactio("forces none.hdf5 -o out.hdf5 --check 5", ranks=2).stdout
    Path("twins.csv").write_text("m,x,y,z\n1,0,0,0\n1,0,0,0\n1,2,0,0\n")
    assert "2 bodies share a position" in reactio("forces twins.csv -o twins.hdf5").stdout
    np.testing.assert_allclose(read("twins.hdf5", "Acceleration")[:, 0], [0.25, 0.25, -0.5], 1e-3)


@pytest.mark.parametrize(
    ("options", "culprit"),
    [
        ("--theta 3", "theta"),
        ("--softening 1=0.1", "type 4"),
        ("--report out.hdf5", "--report"),
        ("--report in.hdf5 --overwrite", "--report"),
        ("--report nowhere/r.json", "nowhere"),
    ],
)
def test_a_refusal_writes_nothing(bodies, options, culprit):
    assert culprit in refusal(f"forces in.hdf5 -o out.hdf5 {options}")
    assert [path.name for path in Path().iterdir()] == ["in.hdf5"]


def test_a_bad_body_on_the_last_rank_gives_one_message(bodies):
    bodies[4]["Coordinates"][199, 1] = np.nan
    write("in.hdf5", bodies)
    assert "in.hdf5" in refusal("forces in.hdf5 -o out.hdf5", ranks=3)


@needs_data
@pytest.mark.parametrize(("method", "limit"), [("direct", 1e-5), ("mutual", 1e-3)])
def test_forces_match_those_of_gadget_2(method, limit):
    line = f"forces -o out.hdf5 -G 43007.1 --kernel spline --softening 1 --method {method}"
    reactio(line, DATA / "reference/gadget2_forcetest_ics_halo.dat")
    theirs = np.loadtxt(DATA / "reference/gadget2_forcetest.txt")[:, 7:10]
    assert np.quantile(errors(read("out.hdf5", "Acceleration"), theirs), 0.99) <= limit


@needs_data
def test_a_cosmological_box_gets_one_warning():
    done = reactio("forces -o out.hdf5", DATA / "gadget/test_g2_snap.0", ranks=2)
    assert done.stderr.count("treated as isolated") == 1
