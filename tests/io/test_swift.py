"""Output as SWIFT and its readers expect it."""

import os

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from snapshots import DATA, bodies, info, joined, needs_data, run, write

# Importing swiftsimio would compile its renderers, which are not used here.
os.environ["NUMBA_DISABLE_JIT"] = "1"

pytestmark = pytest.mark.filterwarnings("ignore")

KPC, GRAMS, SECONDS = 3.08567758e21, 1.98841586e43, 3.15576e16  # swiftsimio rounds other units.
SIDES = [20.0, 30.0, 40.0]
UNITS = {
    "Unit length in cgs (U_L)": [KPC],
    "Unit mass in cgs (U_M)": [GRAMS],
    "Unit time in cgs (U_t)": [SECONDS],
    "Unit current in cgs (U_I)": [1.0],
    "Unit temperature in cgs (U_T)": [1.0],
}
DIMENSIONS = {"Coordinates": (1, 0, 0), "Velocities": (1, 0, -1), "Masses": (0, 1, 0)}


def write_swift(path, seed=0, **header):
    halo = bodies(30, seed)
    halo["Coordinates"] += 10
    header = {
        "BoxSize": SIDES,
        "Time": [0.5],
        "NumPart_ThisFile": [0, 30],
        "Dimension": [3],
    } | header
    write(path, {1: halo}, {"Header": header, "Units": UNITS})
    with h5py.File(path, "a") as file:
        for name, dataset in file["PartType1"].items():
            for unit, power in zip("LMtIT", (*DIMENSIONS.get(name, (0, 0, 0)), 0, 0), strict=True):
                dataset.attrs[f"U_{unit} exponent"] = [float(power)]
    return path


def check_in_swiftsimio(path):
    import swiftsimio

    data = swiftsimio.load(path)
    halo = data.dark_matter
    assert_allclose(data.metadata.boxsize.to_value("cm"), np.multiply(SIDES, KPC))
    assert data.metadata.time.to_value("s") == pytest.approx(info(path)["time"] * SECONDS)
    assert_allclose(halo.coordinates.to_value("cm"), joined(path, "Coordinates") * KPC)
    assert_allclose(halo.masses.to_value("g"), joined(path, "Masses") * GRAMS)
    assert_allclose(
        halo.potential.to_value("cm**2/s**2"), joined(path, "Potential") * (KPC / SECONDS) ** 2
    )
    assert_allclose(
        halo.acceleration.to_value("cm/s**2"), joined(path, "Acceleration") * KPC / SECONDS**2
    )
    mask = swiftsimio.mask(path)
    mask.constrain_spatial([[0.1 * side, 0.9 * side] for side in mask.metadata.boxsize])
    assert len(swiftsimio.load(path, mask=mask).dark_matter.masses) == info(path)["bodies"]


@pytest.mark.parametrize("command", ["forces", "run"])
def test_swiftsimio_yt_and_pynbody_open_what_is_made_from_swifts_layout(command):
    import pynbody
    import yt

    write_swift("in.hdf5")
    if command == "run":
        run("run", "in.hdf5", "-o", "out", "--until", 0.50001, "--dt", 1e-5)
        run("run", "--resume", "out", "--until", 0.50002, ranks=2)
        path = "out/snapshot_002.hdf5"
    else:
        run("forces", "in.hdf5", "-o", path := "out.hdf5", ranks=2)
    check_in_swiftsimio(path)
    masses = pynbody.load(path)["mass"].in_units("g")
    assert_allclose(np.asarray(masses), joined(path, "Masses") * GRAMS)
    assert_allclose(
        np.sort(yt.load(path).all_data()["all", "Masses"].to_value("code_mass")),
        np.sort(joined(path, "Masses")),
    )


def test_a_set_comes_out_as_one_file_with_an_index():
    for part in range(2):
        header = {"NumFilesPerSnapshot": [2], "CanHaveTypes": [0, 1, 0, 0, 1]}
        write_swift(f"snap.{part}.hdf5", part, Code=np.bytes_("SWIFT"), **header)
    run("forces", "snap", "-o", "out.hdf5")
    check_in_swiftsimio("out.hdf5")


def test_converting_format_version_1_restores_swifts_arrays():
    run("forces", write_swift("in", Code=np.bytes_("SWIFT")), "-o", "old")
    with h5py.File("old", "a") as file:
        file["Reactio"].attrs["FormatVersion"] = 1
        file["Header"].attrs.update(Time=0.5, Redshift=0.0, Dimension=3, NumFilesPerSnapshot=1)
        file["Units"].attrs.update({name: value for name, (value,) in UNITS.items()})
    assert info("old") == info("in") | {"files": ["old"], "variant": "reactio"}
    run("convert", "old", "-o", "new.hdf5")
    check_in_swiftsimio("new.hdf5")


@needs_data
def test_a_real_snapshot_is_the_same_to_swiftsimio_and_pynbody():
    import pynbody
    import swiftsimio

    source = DATA / "hdf5/swift_2023_gzip.hdf5"
    run("forces", source, "-o", "out.hdf5", "--tolerance", "1e-2")
    before, after = swiftsimio.load(source), swiftsimio.load("out.hdf5")
    assert after.metadata.time == before.metadata.time
    assert_array_equal(after.gas.densities, before.gas.densities)
    assert_array_equal(after.gas.potential.to_value("cm**2/s**2"), joined("out.hdf5", "Potential"))
    assert_array_equal(pynbody.load("out.hdf5")["Potential"], joined("out.hdf5", "Potential"))


@pytest.mark.parametrize(("model", "side", "shift"), [("plummer", 2000, 1000), ("cube", 1, 0)])
def test_make_writes_what_swift_and_gadget_4_need(model, side, shift):
    run("make", model, "-n", 100, "-o", "free")
    run("make", model, "-n", 100, "-o", "boxed", "--box", side, ranks=2)
    positions = joined("boxed", "Coordinates")
    assert_array_equal(positions, joined("free", "Coordinates") + shift)
    assert positions.min() >= 0 and positions.max() < side
    assert sorted(joined("boxed", "ParticleIDs")) == list(range(1, 101))
    with h5py.File("boxed") as file:
        header = {name: value.tolist() for name, value in file["Header"].attrs.items()}
        assert set(file["PartType1"]) == {"Coordinates", "Velocities", "Masses", "ParticleIDs"}
    counts = [0, 100, 0, 0, 0, 0]
    needed = {
        "BoxSize": side,
        "Time": 0,
        "Redshift": 0,
        "Flag_Entropy_ICs": 0,
        "NumFilesPerSnapshot": 1,
        "NumPart_ThisFile": counts,
        "NumPart_Total": counts,
        "NumPart_Total_HighWord": [0] * 6,
        "MassTable": [0] * 6,
    }
    assert header.items() >= needed.items()


def test_make_refuses_a_box_that_is_too_small():
    done = run("make", "plummer", "-n", 100, "-o", "out", "--box", 1, status=2)
    assert "leaves bodies outside" in done.stderr
