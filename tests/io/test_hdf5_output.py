import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from snapshots import DATA, GADGET_UNITS, bodies, info, joined, needs_data, refusal, run, write


def write_set():
    """Three parts, of which the first has no gas and the second no halo. Returns them joined."""
    gas = bodies(9) | {
        "Density": np.arange(9, dtype=">f4"),
        "Elements/Carbon": np.arange(18, dtype="u2").reshape(9, 2),
        "Label": np.array([b"g%d" % i for i in range(9)]),
    }
    halo = bodies(6, 1)
    rows = [{1: slice(0, 4)}, {0: slice(0, 2)}, {0: slice(2, 9), 1: slice(4, 6)}]
    for number, part in enumerate(rows):
        groups = {
            kind: {name: data[these] for name, data in (gas, halo)[kind].items()}
            for kind, these in part.items()
        }
        header = {"NumFilesPerSnapshot": 3, "NumPart_Total": [9, 6], "Author": "Zoë"}
        write(f"snap.{number}.hdf5", groups, {"Header": header, "Config/Deep": {"A": [1, 2]}})
    return gas, halo


@pytest.mark.parametrize(("name", "ranks"), [("snap", 1), ("snap.2.hdf5", 3), ("snap.hdf5", 1)])
def test_a_set_is_joined_with_its_other_datasets(name, ranks):
    groups = write_set()
    run("convert", name, "-o", "out", ranks=ranks)
    with h5py.File("out") as file:
        for kind, datasets in enumerate(groups):
            for dataset, values in datasets.items():
                assert_array_equal(file[f"PartType{kind}/{dataset}"][...], values, strict=True)
        assert file["Header"].attrs["NumFilesPerSnapshot"] == 1
        assert list(file["Header"].attrs["NumPart_ThisFile"]) == [9, 6, 0, 0, 0, 0]
        assert file["Header"].attrs["Author"] == "Zoë"
        assert list(file["Config/Deep"].attrs["A"]) == [1, 2]


def test_a_set_with_a_part_or_a_dataset_missing():
    write_set()
    with h5py.File("snap.2.hdf5", "a") as file:
        del file["PartType0/Density"]
    message = refusal("convert", "snap", "-o", "out", ranks=3)
    assert "snap.2.hdf5: is inconsistent: /PartType0/Density" in message
    assert sorted(path.name[:4] for path in Path().iterdir()) == ["snap"] * 3
    Path("snap.1.hdf5").unlink()
    assert "snap.1.hdf5: is missing" in refusal("info", "snap.0.hdf5")


def test_metadata_of_every_kind_is_carried_over_even_in_place():
    names = np.array(["a", "bb", "ccc"], dtype=h5py.string_dtype())
    halo = bodies(3) | {"Masses": np.full(3, 2.0), "Name": names, "Table": np.arange(5)}
    header = {"MassTable": [0, 2.0], "BoxSize": [1.0, 3.0, 2.0], "Nothing": h5py.Empty("f4")}
    write("file", {1: halo}, {"Header": header, "/": {"Names": names}})
    with h5py.File("file", "a") as file:
        file["PartType1/Coordinates"].attrs["unit"] = "kpc"
        file["Halo"] = h5py.SoftLink("/PartType1")
        file["Dangling"] = h5py.SoftLink("/nowhere")
        file["Elsewhere"] = h5py.ExternalLink("absent", "/data")
    run("convert", "file", "-o", "file", "--overwrite")
    with h5py.File("file") as file:
        assert file["Reactio"].attrs["FormatVersion"] == 2
        assert list(file.attrs["Names"]) == list(file["Halo/Name"].asstr()) == list(names)
        assert_array_equal(file["PartType1/Table"], np.arange(5))
        assert file["PartType1/Coordinates"].attrs["unit"] == "kpc"
        assert file.get("Elsewhere", getlink=True).filename == "absent"
        assert list(file["Header"].attrs["MassTable"]) == [0, 2, 0, 0, 0, 0]
        assert file["Header"].attrs["BoxSize"] == 3
        assert list(file["Header"].attrs["BoxSides"]) == [1, 3, 2]


def test_the_bytes_do_not_depend_on_the_time_of_day():
    write("in", {1: bodies(3)}, libver=("v108", "v110"))
    with h5py.File("in", "a", libver=("v108", "v110")) as file:
        recording_times = h5py.h5p.create(h5py.h5p.GROUP_CREATE)
        recording_times.set_obj_track_times(True)
        h5py.h5g.create(file.id, b"Header", gcpl=recording_times)
    run("convert", "in", "-o", "first")
    time.sleep(1.1)
    run("convert", "in", "-o", "second")
    assert Path("first").read_bytes() == Path("second").read_bytes()


def test_the_header_has_what_gadget_4_needs():
    Path("in.csv").write_text("m,x,y,z\n1,2,3,4\n")
    run("convert", "in.csv", "-o", "out")
    with h5py.File("out") as file:
        header = file["Header"].attrs
        for name in ("NumPart_ThisFile", "NumPart_Total", "MassTable"):
            assert header[name].shape == (6,)
        for name in ("Time", "Redshift", "BoxSize", "NumFilesPerSnapshot"):
            assert header[name].shape == ()
    assert info("out")["centre_of_mass"] == [2, 3, 4]


@needs_data
@pytest.mark.parametrize("name", ["swift_2023_gzip", "arepo_trimmed_007"])
def test_real_files_lose_nothing(name):
    run("convert", DATA / f"hdf5/{name}.hdf5", "-o", "out", ranks=3)
    rewritten = {"NumPart_ThisFile", "Flag_DoublePrecision"}
    with h5py.File(DATA / f"hdf5/{name}.hdf5") as before, h5py.File("out") as after:

        def compare(path, old):
            if isinstance(old, h5py.Dataset):
                assert_array_equal(after[path], old, err_msg=path)
            for key in old.attrs.keys() - rewritten:
                assert_array_equal(after[path].attrs[key], old.attrs[key], err_msg=key)

        before.visititems(compare)
        assert set(after) == {*before, "Reactio"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "source",
    [
        None,
        *(
            pytest.param(name, marks=needs_data)
            for name in (
                "hdf5/swift_old_glassCube_8.hdf5",
                "hdf5/arepo_trimmed_007.hdf5",
                "gadget/test_g2_snap",
                "tipsy/run581.20000",
            )
        ),
    ],
)
def test_yt_and_pynbody_find_the_forces(source):
    yt = pytest.importorskip("yt")
    pynbody = pytest.importorskip("pynbody")
    groups = {1: bodies(50), 4: bodies(20, 1)}
    source = DATA / source if source else write("in", groups, {"Header": GADGET_UNITS})
    run("forces", source, "-o", "out.hdf5", "--tolerance", "1e-2")
    order = np.argsort(joined("out.hdf5", "ParticleIDs"))
    acceleration = joined("out.hdf5", "Acceleration")[order]
    potential = joined("out.hdf5", "Potential")[order]
    assert (potential < 0).all()

    everything = yt.load("out.hdf5").all_data()
    order = np.argsort(everything["all", "ParticleIDs"].d)
    assert_allclose(everything["all", "Potential"].to_value("code_velocity**2")[order], potential)
    assert_allclose(everything["all", "Acceleration"].d[order], acceleration)

    snapshot = pynbody.load("out.hdf5")
    order = np.argsort(snapshot["iord"])
    name = "Potential" if "Potential" in snapshot.loadable_keys() else "phi"
    assert_allclose(np.asarray(snapshot[name])[order], potential)
    assert_allclose(np.asarray(snapshot["Acceleration"])[order], acceleration)
