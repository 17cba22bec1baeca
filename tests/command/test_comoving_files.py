"""What a comoving run takes from its input and its options, and what it writes."""

import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
from boxes import H0, KPC, MASS_UNIT, SPACING, G, lattice, nearest_image, state, write_box
from driving import DATA, diagnostics, needs_data, reactio, read, refusal, warnings, write

A, SIDE, LITTLE_H = 0.25, 3 * SPACING, 0.7
POSITION = lattice(3, 3, 3) + np.random.default_rng(0).normal(0, 50, (27, 3))
RATE = np.random.default_rng(1).normal(0, 100, (27, 3))
RUN = "-o sim --overwrite --comoving --until-redshift 2.9"
BACKGROUND = f"--box {SIDE} --omega-m 0.3 --omega-lambda 0.7"
UNITS = "--units kpc/h,1e10Msun/h,km/s"


@pytest.fixture
def box():
    return write_box("in.hdf5", POSITION, RATE, A, SIDE)


def header_of(path):
    with h5py.File(path) as file:
        return dict(file["Header"].attrs)


def write_gadget_binary(box, stated=True):
    counts, masses = [0, 27, 0, 0, 0, 0], [0, box["Masses"][0], 0, 0, 0, 0]
    cosmology = (SIDE, 0.3, 0.7, LITTLE_H) if stated else (0, 0, 0, 0)
    fields = *counts, *masses, A, 1 / A - 1, 0, 0, *counts, 0, 1, *cosmology
    blocks = [struct.pack("<6i8d10i4d", *fields).ljust(256, b"\0")]
    blocks += [box[name].tobytes() for name in ("Coordinates", "Velocities", "ParticleIDs")]
    marks = [struct.pack("<i", len(block)) for block in blocks]
    Path("in.dat").write_bytes(b"".join(m + b + m for m, b in zip(marks, blocks, strict=True)))
    return f"in.dat {UNITS}", 1


def write_tipsy(box):
    rows = np.column_stack([box["Masses"], POSITION - SIDE, RATE, np.ones((27, 2))]).astype(">f4")
    Path("in.tbin").write_bytes(struct.pack(">d6i", A, 27, 3, 0, 27, 0, 0) + rows.tobytes())
    return f"in.tbin {BACKGROUND} --H0 {H0} -G {G}", 1


def write_swift(box):
    """In Mpc, without h."""
    length = 1e-3 / LITTLE_H
    bodies = {"Coordinates": POSITION * length, "Velocities": A * RATE}
    header = {"Time": 2e-3, "Scale-factor": [A], "Redshift": [1 / A - 1], "Code": "SWIFT"}
    bodies["Masses"] = box["Masses"] / LITTLE_H
    write("swift.hdf5", {1: bodies}, BoxSize=[SIDE * length] * 3, **header)
    with h5py.File("swift.hdf5", "a") as file:
        file.create_group("Cosmology").attrs.update(
            {"Cosmological run": [1], "Omega_m": [0.3], "Omega_lambda": [0.7], "h": [LITTLE_H]}
        )
        file.create_group("Units").attrs.update(
            {
                "Unit length in cgs (U_L)": [1e3 * KPC],
                "Unit mass in cgs (U_M)": [MASS_UNIT],
                "Unit time in cgs (U_t)": [1e3 * KPC / 1e5],
            }
        )
    return "swift.hdf5", length


def write_table(box):
    rows = np.column_stack([box["Masses"], POSITION, A * RATE])
    np.savetxt("in.txt", rows, header="m x y z vx vy vz")
    return f"in.txt {BACKGROUND} {UNITS} --redshift 3", 1


def test_every_format_gives_the_same_run(box):
    reactio(f"run in.hdf5 {RUN}")
    np.testing.assert_allclose(state("sim/snapshot_000.hdf5")[1], RATE, rtol=1e-14)
    position, rate = state("sim/snapshot_001.hdf5")
    for make in write_gadget_binary, write_tipsy, write_swift, write_table:
        source, length = make(box)
        said = warnings(f"run {source} {RUN}")
        assert ["--velocities" in line for line in said] == [True] * (make is write_table)
        found = state("sim/snapshot_001.hdf5")
        assert abs(nearest_image(found[0] / length - position, SIDE)).max() < 1e-3, source
        np.testing.assert_allclose(found[1], rate, atol=1e-3, err_msg=source)
        # Whatever the input lacked, the snapshot states.
        assert warnings("run sim/snapshot_000.hdf5 -o again --softening .1", *RUN.split()[2:]) == []
        assert header_of("again/snapshot_001.hdf5")["Redshift"] == pytest.approx(2.9)


def test_a_converted_file_does_not_pass_for_gadget(box):
    source, _ = write_tipsy(box)
    reactio("convert in.tbin -o tipsy.hdf5")
    line = f"run {source.replace('in.tbin', 'tipsy.hdf5')} {RUN} --redshift 3"
    assert "--velocities" in warnings(line)[0]
    assert warnings(f"{line} --velocities comoving") == []
    np.testing.assert_allclose(state("sim/snapshot_000.hdf5")[1], RATE, rtol=1e-6)


def test_yt_and_pynbody_see_the_redshift_the_box_and_the_units(box):
    import pynbody
    import yt

    reactio(f"run {write_gadget_binary(box)[0]} {RUN}")
    dataset = yt.load("sim/snapshot_000.hdf5")
    assert (dataset.current_redshift, dataset.hubble_constant) == (3, LITTLE_H)
    assert dataset.domain_width.to_value("kpc") == pytest.approx(A * SIDE / LITTLE_H, rel=1e-5)
    velocity = dataset.all_data()["PartType1", "particle_velocity_x"].to_value("km/s")
    np.testing.assert_allclose(np.sort(velocity), np.sort(A * RATE[:, 0]), rtol=1e-6)

    reactio(f"run {write_swift(box)[0]} -o swift", *RUN.split()[2:])
    for folder in "sim", "swift":
        snapshot = pynbody.load(f"{folder}/snapshot_000.hdf5")
        assert snapshot.properties["z"] == pytest.approx(3)
        snapshot.physical_units()
        assert snapshot.properties["boxsize"].ratio("kpc") == pytest.approx(
            A * SIDE / LITTLE_H, rel=1e-3
        )
        np.testing.assert_allclose(snapshot["pos"], A * POSITION / LITTLE_H, rtol=1e-3)
        np.testing.assert_allclose(snapshot["vel"], A * RATE, rtol=1e-3)
        np.testing.assert_allclose(snapshot["mass"], 1e10 * box["Masses"] / LITTLE_H, rtol=1e-3)


def test_outputs_are_hit_exactly_and_the_options_repeat_the_run(box):
    Path("job.toml").write_text(
        "comoving = true\nuntil_redshift = 2.7\nredshift = 3.000000001\n"
        'input = "in.hdf5"\noutput-redshifts = [2.75, 3, 2.999, 5, 0, 2.75]'
    )
    done = reactio("run --config job.toml -o sim")
    assert "does not pass 5,0" in done.stderr
    assert "100%  z = 2.7 " in done.stdout and "reached z = 2.7;" in done.stdout
    times = [header_of(path)["Time"] for path in sorted(Path("sim").glob("snapshot_*"))]
    assert times == [1 / (1 + z) for z in (3.000000001, 2.999, 2.75, 2.7)]
    assert np.diff(np.log(diagnostics("sim")["time"])).max() == pytest.approx(0.025)
    saved = Path("sim/options.toml").read_text()
    assert "softening = 25\n" in saved and "kernel = 'spline'\n" in saved

    reactio("run --config sim/options.toml -o again")
    expected = read("sim/snapshot_003.hdf5", "Velocities")
    np.testing.assert_array_equal(read("again/snapshot_003.hdf5", "Velocities"), expected)
    # The redshift that was given for the first input must not be put on a later snapshot.
    reactio("run sim/snapshot_002.hdf5 --config sim/options.toml -o later")
    assert diagnostics("later")["redshift"][0] == pytest.approx(2.75)
    assert "cannot be given with --resume" in refusal("run --resume sim --omega-m 1", status=2)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--omega-m 0.31", 1, "Omega_m is 0.31, but the masses give 0.3,"),
        ("--units kpc,1e10Msun,km/s", 1, "the masses give 0.6122"),
        ("--omega-lambda 2.5", 1, "stops expanding"),
        ("--softening 0", 1, "--levels 0"),
        ("--box 3000,3000,0", 2, "all three axes"),
        ("--dt 0.1", 2, "takes --max-dlna"),
        ("--output-redshifts 3,x", 2, "as in 3,1,0"),
    ],
)
def test_refusals(box, options, status, words):
    ranks = 2 if "omega-m" in options else 1
    assert words in refusal(f"run in.hdf5 {RUN} {options}", status=status, ranks=ranks)
    assert not Path("sim").exists()


def test_all_that_is_missing_is_named_at_once(box):
    write_gadget_binary(box, stated=False)
    message = refusal(f"run in.dat {RUN}")
    assert all(flag in message for flag in ("--box", "--omega-m", "--omega-lambda", "--units"))
    assert "--redshift" not in message
    assert "needs --comoving" in refusal("run in.dat -o sim --until-redshift 0", status=2)


def test_a_large_smooth_box_stays_in_floats_and_keeps_its_energy():
    position = lattice(22, 22, 22) + np.random.default_rng(0).normal(0, 10, (22**3, 3))
    write_box("in.hdf5", position, 0 * position, A, 22 * SPACING)
    line = "run in.hdf5 -o sim --overwrite --comoving --until-redshift 3"
    assert "mixed precision" in reactio(line).stdout
    in_floats = diagnostics("sim")["potential"]
    assert "double precision" in reactio(f"{line} --precision double").stdout
    assert in_floats == pytest.approx(diagnostics("sim")["potential"], rel=1e-3)  # The tolerance.


@needs_data
def test_real_initial_conditions_are_in_the_growing_mode():
    """There, dx/dt = 2 f g / (3 Omega_m(a) H a^3), which a wrong power of a misses by far."""
    background = "--omega-m 0.3 --omega-lambda 0.7"
    for name, z, options in [
        ("arepo_L50n32_ics.dat", 127, UNITS),
        ("cube300.tbin", 19, f"{background} --box 1 --H0 2.894405"),
        ("lcdm_gas_littleendian.dat", 10, f"{background} --box 50000 {UNITS} --softening 600"),
    ]:
        line = f"run {options} -o sim --overwrite --comoving --tolerance 0.1 --until-redshift {z}"
        said = warnings(line, DATA / "periodic" / name)
        assert any("feel only gravity" in text for text in said) == ("gas" in name)
        header, a = header_of("sim/snapshot_000.hdf5"), 1 / (1 + z)
        hubble = header["Hubble"] * np.sqrt(header["Omega0"] / a**3)
        rate = state("sim/snapshot_000.hdf5")[1]
        expected = 2 * read("sim/snapshot_000.hdf5", "Acceleration") / (3 * hubble * a)
        assert np.vdot(expected, rate) / np.vdot(rate, rate) == pytest.approx(1, abs=0.1), name


def test_a_run_to_a_higher_redshift_goes_backwards(box):
    reactio("run in.hdf5 -o sim --comoving --until-redshift 3.5 --output-redshifts 3.2,3.4")
    assert [header_of(f"sim/snapshot_00{k}.hdf5")["Redshift"] for k in range(4)] == pytest.approx(
        [3, 3.2, 3.4, 3.5]
    )
    assert abs(diagnostics("sim")["layzer_irvine"]).max() < 1e-2
    assert "lies after z = 3.5" in refusal("run --resume sim --until-redshift 3")
