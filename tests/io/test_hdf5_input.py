from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from snapshots import GADGET_UNITS, bodies, info, joined, refusal, run, write

GADGET_G = 6.6743e-8 * 1.989e43 / 3.085678e21 / 1e10
SWIFT_UNITS = {
    "Unit length in cgs (U_L)": [3.085678e21],
    "Unit mass in cgs (U_M)": [1.989e43],
    "Unit time in cgs (U_t)": [3.085678e16],
}


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_quirks_of_hand_written_files(ranks):
    a, b, c = bodies(5), bodies(7, 1), bodies(4, 2)
    groups = {
        0: {
            "Coordinates": a["Coordinates"].astype(">f4"),
            "Velocity": a["Velocities"],
            "Mass": a["Masses"][:, None],
            "ParticleIDs": a["ParticleIDs"].astype("i4"),
        },
        1: {"Coordinates": b["Coordinates"].ravel(), "Masses": np.zeros(7)},
        2: {"Coordinates": np.empty((0, 3))},
        3: {"TracerID": [1, 2]},
        6: {"Coordinates": c["Coordinates"], "DynamicalMasses": c["Masses"]},
    }
    header = {"NumPart_ThisFile": [5.0, 99.0], "MassTable": [0, 0.5], "Time": np.float32([2])}
    write("in", groups, {"Header": header}, userblock_size=1024)
    with h5py.File("in", "a") as file:
        file["GasParticles"] = h5py.SoftLink("/PartType0")

    assert "tracers" in run("convert", "in", "-o", "out.csv", ranks=ranks).stderr
    table = np.loadtxt("out.csv", delimiter=",", skiprows=1)
    assert_array_equal(table[:, 1], [0] * 5 + [1] * 7 + [6] * 4)
    assert_array_equal(table[:, 2], [*a["Masses"], *[0.5] * 7, *c["Masses"]])
    positions = [a["Coordinates"].astype("f4"), b["Coordinates"], c["Coordinates"]]
    assert_array_equal(table[:, 3:6], np.concatenate(positions))
    assert_array_equal(table[:, 6:9], np.concatenate([a["Velocities"], np.zeros((11, 3))]))
    assert_array_equal(table[:5, 0], a["ParticleIDs"])
    assert len(set(table[:, 0])) == 16


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"Header": GADGET_UNITS}, GADGET_G),
        ({"Parameters": GADGET_UNITS | {"GravityConstantInternal": 0.0}}, GADGET_G),
        ({"Parameters": GADGET_UNITS | {"GravityConstantInternal": 2.0}}, 2),
        ({"Units": SWIFT_UNITS}, GADGET_G),
        ({"Header": {"Gravitational_Constant_In_Code_Inits": 43007.1}}, 43007.1),
        (
            {
                "Units": SWIFT_UNITS,
                "InternalCodeUnits": {name: [1.0] for name in SWIFT_UNITS},
                "PhysicalConstants/InternalUnits": {"newton_G": [6.6743e-8]},
            },
            GADGET_G,
        ),
        ({"Header": dict.fromkeys(GADGET_UNITS, 0.0)}, None),
    ],
)
def test_G_comes_from_wherever_the_code_keeps_it(attributes, expected):
    assert info(write("in", {1: bodies(2)}, attributes))["G"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("attributes", "cosmological"),
    [
        ({"Header": {"Time": 0.25, "Redshift": 3.0}}, True),
        ({"Header": {"Time": 1.0, "Redshift": 0.0, "BoxSize": 50.0, "Omega0": 0.3}}, True),
        ({"Header": {"Time": 1.0, "Redshift": 0.0, "BoxSize": 50.0}}, False),
        ({"Header": {"Time": 0.25, "Redshift": 3.0, "ComovingIntegrationOn": False}}, False),
        ({"Cosmology": {"Cosmological run": [1]}}, True),
    ],
)
def test_a_cosmological_box_is_known(attributes, cosmological):
    summary = run("info", write("in", {1: bodies(2)}, attributes)).stdout
    assert ("cosmology" in summary) == cosmological


def test_softening_is_plummer_equivalent_whichever_code_wrote_it():
    groups = {
        0: bodies(1) | {"Softening_KernelRadius": [5.6]},
        1: bodies(1) | {"Softenings": [0.5]},
        2: bodies(1),
    }
    parameters = {
        "ComovingIntegrationOn": 1,
        "SofteningClassOfPartType2": 1,
        "SofteningComovingClass1": 9.0,
        "SofteningMaxPhysClass1": 2.0,
    }
    write("in", groups, {"Header": {"Redshift": 1.0}, "Parameters": parameters})
    run("convert", "in", "-o", "out")
    assert_array_equal(joined("out", "Softenings"), [2, 0.5, 4])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Masses": None}, "has no masses for /PartType1"),
        ({"Coordinates": None}, "has no positions for /PartType1"),
        ({"Masses": np.ones(8)}, "/PartType1/Masses has the shape (8)"),
        ({"Coordinates": np.ones((3, 9))}, "/PartType1/Coordinates has the shape (3, 9)"),
        ({"Velocities": np.full((9, 3), b"a")}, "/PartType1/Velocities"),
        ({"Masses": [*[1] * 8, np.inf]}, "body 8 of type 1"),
    ],
)
def test_inconsistent_datasets_are_named(change, message):
    datasets = {name: data for name, data in (bodies(9) | change).items() if data is not None}
    assert message in refusal("info", write("in.hdf5", {1: datasets}))


def test_files_that_are_not_whole_snapshots():
    assert "not a Gadget-style snapshot" in refusal("info", write("other", {}, {"Data": {}}))
    newer = write("newer", {1: bodies(1)}, {"Reactio": {"FormatVersion": 3}})
    assert "format version 3" in refusal("info", newer)

    whole = Path(write("whole", {1: bodies(99)})).read_bytes()
    for size in (20, len(whole) - 1):
        Path("cut").write_bytes(whole[:size])
        assert "truncated" in refusal("info", "cut")

    with h5py.File("hollow", "w") as file:
        file.create_group("Header").attrs["MassTable"] = [0, 1.0]
        file.create_dataset("PartType1/Coordinates", (10**12, 3), "f4", compression="gzip")
    assert "only 0 bytes are stored" in refusal("info", "hollow")


def test_a_damaged_chunk_on_one_rank_gives_one_message():
    write("in", {1: {"Masses": np.ones(900)}})
    with h5py.File("in", "a") as file:
        positions = file.create_dataset(
            "PartType1/Coordinates", data=np.ones((900, 3)), chunks=(100, 3), fletcher32=True
        )
        positions.id.write_direct_chunk((800, 0), b"x" * 2404)
    assert "in: cannot read /PartType1/Coordinates" in refusal("info", "in", ranks=3)


def test_a_virtual_file_needs_its_sources():
    Path("run").mkdir()
    write("run/source", {1: bodies(6)})
    layout = h5py.VirtualLayout((6, 3), "f8")
    layout[:] = h5py.VirtualSource("source", "PartType1/Coordinates", (6, 3))
    with h5py.File(write("run/virtual", {1: {"Masses": np.ones(6)}}), "a") as file:
        file["PartType1"].create_virtual_dataset("Coordinates", layout)
    assert info("run/virtual")["centre_of_mass"] == pytest.approx(bodies(6)["Coordinates"].mean(0))
    Path("run/source").unlink()
    for ranks in (1, 3):
        assert "source, which is missing" in refusal("info", "run/virtual", ranks=ranks)
