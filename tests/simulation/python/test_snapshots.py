import json
import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from hosts_and_boxes import assert_same_bodies, cosmological_box

import reactio

DATA = Path(os.environ["REACTIO_SHARED_DIR"], "data")
POSITION = np.arange(9.0).reshape(3, 3)


def test_make_gives_the_bodies_of_the_command(command):
    command("make collision -n 200 --seed 3 --box 5000 -o made.hdf5")
    made, written = reactio.make("collision", 2e2, seed=3, box=5000), reactio.read("made.hdf5")
    assert_same_bodies(made, written)
    assert made.header == written.header


def test_arrays_reach_the_file_by_type():
    strided = np.asfortranarray(POSITION, dtype=np.float32)
    snapshot = reactio.Snapshot(strided, None, 2, type=[4, 1, 4], softening=[0.1, 0.2, 0.3])
    snapshot.header.time = 3
    snapshot.velocity[2] = 1, 2, 3
    reactio.write(Path("out.hdf5"), snapshot)
    with h5py.File("out.hdf5") as file:
        assert file["Header"].attrs["Time"] == 3
        np.testing.assert_array_equal(file["PartType4/Coordinates"], POSITION[::2])
        np.testing.assert_array_equal(file["PartType4/Velocities"], [[0, 0, 0], [1, 2, 3]])
        np.testing.assert_array_equal(file["PartType4/ParticleIDs"], [1, 3])
    assert list(reactio.read("out.hdf5").softening) == [0.2, 0.1, 0.3]


def test_a_header_comes_back_as_it_was():
    box = cosmological_box()
    box.header.G = box.header.units.G
    box.header.periodic = True
    box.header.attributes = {"note": "Ω --dt 'x'\n", "count": 2**62, "x": 0.1, "list": [1.5, 2.0]}
    reactio.write("box.hdf5", box)
    header = reactio.read("box.hdf5").header
    assert header.cosmology.scale_factor == pytest.approx(0.1)
    header.cosmology = box.header.cosmology
    assert header == box.header


def test_a_table_takes_columns_and_units():
    Path("stars.dat").write_text("1 2 3 10\n4 5 6 20\n")
    stars = reactio.read("stars.dat", columns="x,y,z,m", units="pc,Msun,km/s")
    assert stars.mass.tolist() == [10, 20] and not stars.origin.has_velocities
    assert stars.header.G == stars.header.units.G == pytest.approx(4.30091727e-3)
    with pytest.warns(RuntimeWarning, match="CSV holds no units"):
        reactio.write("stars.csv", stars[stars.mass > 15])
    assert reactio.read("stars.csv").position.tolist() == [[4, 5, 6]]


def test_no_bodies_are_a_snapshot_too():
    reactio.write("none.hdf5", reactio.Snapshot([], [], []))
    assert reactio.read("none.hdf5").position.shape == (0, 3)


@pytest.mark.skipif(not DATA.is_dir(), reason=f"no real snapshots in {DATA}")
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_real_files_hold_what_the_command_finds(command):
    files = [*DATA.glob("*/galaxy_littleendian.dat"), *DATA.glob("*/*.tbin")]
    assert len(files) > 1
    for path in files:
        info, snapshot = json.loads(command(f"info --json {path}").stdout), reactio.read(path)
        assert (len(snapshot), snapshot.origin.format) == (info["bodies"], info["format"])
        assert snapshot.mass.sum() == pytest.approx(info["total_mass"])
        assert snapshot.position.max(axis=0).tolist() == info["extent"]["upper"]


def test_a_file_is_replaced_only_on_request():
    name = os.fsdecode(b"caf\xe9 --units.hdf5")
    reactio.write(name, reactio.make("cube", 5))
    with pytest.raises(ValueError, match="overwrite=True") as refusal:
        reactio.write(name, reactio.make("cube", 6))
    assert name in str(refusal.value) and len(reactio.read(name)) == 5
    reactio.write(name, reactio.make("cube", 6), overwrite=True)
    assert len(reactio.read(name)) == 6


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"position": POSITION[:, :2]}, r"position must have the shape \(N, 3\)"),
        ({"velocity": POSITION[:2]}, r"velocity must have the shape \(3, 3\)"),
        ({"velocity": POSITION * [1, 1, np.nan]}, "velocity of body 0"),
        ({"mass": [1, -1, 1]}, "mass of body 1"),
        ({"mass": None}, "mass must hold real numbers"),
        ({"mass": np.ma.array([1, 1, 1], mask=[0, 1, 0])}, "masked"),
        ({"type": 256}, "type must hold whole numbers"),
        ({"id": [1, 2, -3]}, "id must hold whole numbers"),
        ({"id": 7}, "id must have the shape"),
        ({"header": reactio.Header(time=np.inf)}, "header.time"),
        ({"header": reactio.Header(attributes={"a": {}})}, "attribute 'a'"),
    ],
)
def test_bad_arrays_are_refused_whenever_they_come(change, words):
    good = {"position": POSITION, "velocity": POSITION, "mass": 1}
    with pytest.raises(ValueError, match=words):
        reactio.Snapshot(**good | change)
    snapshot = reactio.Snapshot(**good)
    vars(snapshot).update(change)
    with pytest.raises(ValueError, match=words):
        reactio.write("out.hdf5", snapshot)
    assert list(Path().iterdir()) == []


def test_errors_name_keywords_and_not_flags():
    for words, call in {
        "^n must be a whole number": lambda: reactio.make("cube", 2.5),
        "choose one of plummer": lambda: reactio.make("king", 5),
        "^units.*LENGTH,MASS,VELOCITY": lambda: reactio.read("absent", units="kpc"),
        "absent": lambda: reactio.read("absent"),
    }.items():
        with pytest.raises(ValueError, match=words):
            call()
