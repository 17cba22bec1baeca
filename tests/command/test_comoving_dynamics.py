"""Comoving runs against exact solutions and conservation laws."""

import numpy as np
import pytest
from boxes import CRITICAL_DENSITY, SPACING, G, hubble, lattice, nearest_image, state, write_box
from driving import diagnostics, reactio, read

RUN = "run in.hdf5 -o sim --overwrite --comoving --kernel spline"
# The force on a cubic lattice with a wave of four spacings, over that on a fluid.
EIGENVALUE = 1.05229443


def test_a_pancake_follows_zeldovich_until_its_shells_cross():
    # The lattice's force exceeds that of sheets by 0.026 (kd)^2 in the linear regime. Sheets of
    # bodies stay sheets while they are further apart than the bodies within them.
    counts = np.array([16, 8, 8])
    sides = SPACING * np.array([16, 2, 2])
    q = lattice(*counts) * sides / (SPACING * counts)
    k = 2 * np.pi / sides[0]
    wave = -np.sin(k * q) / k * [1, 0, 0]  # Shells cross at a = 1.
    write_box("in.hdf5", q + 0.1 * wave, 0.1 * hubble(0.1, 1) * wave, 0.1, sides, omega_m=1)
    reactio(f"{RUN} --softening 40 --output-redshifts 1 --until-redshift 0.1 --max-dlna 0.1")
    for number, a, limit in (1, 0.5, 2e-3), (2, 1 / 1.1, 1e-2):
        position, rate = state(f"sim/snapshot_00{number}.hdf5")
        assert abs(nearest_image(position - q, sides) / a - wave).max() < limit / k
        assert abs(rate / (a * hubble(a, 1)) - wave).max() < 5 * limit / k


def growth_of_a_wave(omega_m, start, rate, options):
    """By what factor it has grown at z = 0, from d ln D / d ln a = `rate` at a = `start`."""
    q = lattice(4, 4, 4)
    wave = 1e-5 * SPACING * np.sin(np.pi * q / (2 * SPACING)) * [1, 0, 0]
    velocity = rate * hubble(start, omega_m) * wave
    write_box("in.hdf5", q + wave, velocity, start, 4 * SPACING, omega_m)
    reactio(f"{RUN} --until-redshift 0 --tolerance 1e-5 {options}")
    return np.vdot(state("sim/snapshot_001.hdf5")[0] - q, wave) / np.vdot(wave, wave)


def test_a_wave_grows_at_the_lattice_rate_in_einstein_de_sitter_and_to_second_order():
    exponent = (np.sqrt(1 + 24 * EIGENVALUE) - 1) / 4
    start = np.exp(-1)
    coarse, fine = (
        growth_of_a_wave(1, start, exponent, f"--max-dlna {step}") * start**exponent - 1
        for step in (0.1, 0.05)
    )
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.05)
    # Extrapolated to a step of zero. A fluid would be off by 3e-2.
    assert abs(4 * fine - coarse) / 3 < 1e-5


def test_a_wave_grows_at_the_lattice_rate_with_a_cosmological_constant():
    # D = a^n 2F1(n/3, (n + 2)/3; (4n + 7)/6; -a^3 Omega_Lambda / Omega_m) solves the equation of
    # growth with gravity stronger by the eigenvalue.
    from scipy.special import hyp2f1

    n = (np.sqrt(1 + 24 * EIGENVALUE) - 1) / 4

    def growth(a):
        return a**n * hyp2f1(n / 3, (n + 2) / 3, (4 * n + 7) / 6, -(a**3) * 0.7 / 0.3)

    rate = np.log(growth(0.3 * 1.0001) / growth(0.3 / 1.0001)) / (2 * np.log(1.0001))
    found = growth_of_a_wave(0.3, 0.3, rate, "")
    assert found == pytest.approx(growth(1) / growth(0.3), rel=1e-4)


def write_halo(shift=0.0):
    """A halo across a corner of the box, with a fifth of the bodies, among others at random."""
    rng = np.random.default_rng(1)
    side, count, radius, a = 7 * SPACING, 343, 120, 0.8
    position, rate = rng.uniform(0, side, (count, 3)), rng.normal(0, 20, (count, 3))
    mass = 0.3 * CRITICAL_DENSITY * side**3 / 5
    position[::5] = rng.normal(0, radius, (69, 3))
    rate[::5] = rng.normal(0, 0.3 * np.sqrt(G * mass / radius / a**3), (69, 3))
    write_box("in.hdf5", position + shift, rate, a, side)
    return side


HALO = f"{RUN} --softening 60 --max-physical-softening 40 --eta 0.01 --until-redshift 0.2"


def test_levels_follow_a_halo_across_a_corner_and_conserve_momentum():
    side = write_halo()
    assert "shortest dt/1," not in reactio(f"{HALO} --precision double").stdout
    table = diagnostics("sim")
    for axis in "px", "py", "pz":
        assert np.ptp(table[axis]) < 1e-13 * table["sum_mv"].max()
    levels = state("sim/snapshot_001.hdf5")[0]
    assert levels.min() >= 0 and levels.max() < side

    def miss(reference, options):
        reactio(f"{HALO} --levels 0 {options}")
        return np.std(nearest_image(state("sim/snapshot_001.hdf5")[0] - reference, side))

    assert miss(levels, "--max-dlna 0.0015") < miss(levels, "") / 30


def test_the_layzer_irvine_equation_holds_while_the_cap_shrinks_the_softening():
    write_halo()
    reactio(f"{HALO} --max-dlna 0.002")
    table = diagnostics("sim")
    residual = abs(table["layzer_irvine"]).max()
    assert residual < 3e-4

    # The same balance from the other columns lacks the work of the cap, which is far more.
    a, energy = table["time"], table["energy"]
    plain = a[-1] * energy[-1] - a[0] * energy[0] + np.trapezoid(table["kinetic"], a)
    assert plain / (a[-1] * abs(table["potential"][-1])) < -10 * residual

    reactio("forces sim/snapshot_001.hdf5 -o f.hdf5 --box file --kernel spline --softening 48")
    for name, power in ("Potential", 0), ("Acceleration", 2):
        found, comoving = read("sim/snapshot_001.hdf5", name), read("f.hdf5", name)
        assert np.std(found * a[-1] ** power - comoving) < 1e-3 * np.std(comoving)


def test_a_run_resumes_on_other_ranks_with_the_same_bits():
    write_halo()
    options = "--comoving --softening 60 --max-physical-softening 40 --output-redshifts 0.23"
    reactio(f"run in.hdf5 -o whole {options} --until-redshift 0.2")
    reactio(f"run in.hdf5 -o parts {options} --until-redshift 0.23", ranks=2)
    assert "resuming at z = 0.23," in reactio("run --resume parts --until-redshift 0.2").stdout
    for name in "Coordinates", "Velocities":
        expected = read("whole/snapshot_002.hdf5", name)
        np.testing.assert_array_equal(read("parts/snapshot_002.hdf5", name), expected)
    for column in "time", "redshift", "kinetic", "layzer_irvine":
        np.testing.assert_allclose(
            diagnostics("parts")[column], diagnostics("whole")[column], rtol=1e-12, atol=1e-12
        )
