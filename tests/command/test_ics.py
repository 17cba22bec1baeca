"""reactio-ics, and the power spectra of reactio-plot."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from boxes import CRITICAL_DENSITY, hubble, lattice, nearest_image, state
from driving import python_module, reactio, read
from matplotlib.image import imread

ics, plot, linear, power = map(python_module, ("ics", "plot", "_linear", "_power"))
Cosmology = python_module("_cosmology").Cosmology


def make(line):
    assert ics.main(line.split()) == 0


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_growth_factors():
    flat = Cosmology(0.3, 0.7, 0.7)
    found = [flat.growth(1 / (1 + z)).first for z in (1, 10, 50)]
    assert found == pytest.approx([0.6118058, 0.1166654, 0.02517106], rel=1e-6)
    assert Cosmology(1, 0, 0.7).growth(0.1) == pytest.approx((0.1, 1, -3 / 700, 2))
    # Bouchet et al. (1995) fit the second order, and Meszaros (1974) has the first with radiation.
    assert flat.growth(1).second == pytest.approx(-3 / 7 * 0.3 ** (-1 / 143), rel=1e-3)
    assert Cosmology(0.99, 0, 0.7, 0.01).growth(0.02).first == pytest.approx(
        (1 + 1.5 * 0.02 * 99) / (1 + 1.5 * 99)
    )


def test_the_fit_agrees_with_colossus():
    k = np.array([1e-3, 0.02, 0.07, 0.1, 0.3, 3, 30])
    expected = [3697.63, 23180.6, 9514.51, 5594.94, 870.001, 4.83138, 0.0123310]
    np.testing.assert_allclose(linear.fitted_spectrum(linear.PLANCK)(k), expected, rtol=1e-4)


def test_tables_of_camb_and_class():
    cosmology = Cosmology(1, 0, 0.7)
    fit = linear.fitted_spectrum(cosmology, n_s=0.9, sigma_8=0.7)
    k = np.geomspace(1e-4, 50, 900)
    transfer, other = np.sqrt(fit(k) / k**0.9), np.ones_like(k)
    for columns, header, sigma_8 in [
        ([fit(k)], "k/h P", None),
        ([5 * fit(k)], "", 0.7),
        ([fit(k) / 100], "P(k) at redshift z=9\n1:k (h/Mpc) 2:P (Mpc/h)^3", None),
        ([other] * 5 + [transfer] + [other] * 6, "k/h CDM baryon photon nu mass_nu total", 0.7),
        ([other, -transfer * k**2, other], "1:k (h/Mpc) 2:d_b 3:d_tot 4:phi", 0.7),
    ]:
        np.savetxt("table", np.column_stack([k, *columns]), header=header)
        found = linear.tabulated_spectrum(Path("table"), cosmology, 0.9, sigma_8)
        np.testing.assert_allclose(found(k), fit(k), rtol=1e-3, err_msg=header)


def test_two_waves_get_their_second_order_displacement():
    grid = ics._Lattice(16, 16_000)
    q = lattice(16, 16, 16)
    waves = 2 * np.pi / 16_000 * np.array([[1, 2, 0], [-1, 1, 2]])
    contrast = np.cos(q @ waves.T).sum(axis=1).reshape(16, 16, 16)
    position, velocity = ics._displace(grid, np.fft.rfftn(contrast), Cosmology(1, 0, 1), 0.2)

    def infall(k):
        """The displacement that gives the contrast cos(k.q)."""
        return -np.outer(np.sin(q @ k), k) / (k @ k)

    one, two = waves
    sine_squared = 1 - (one @ two) ** 2 / (one @ one) / (two @ two)
    first = 0.2 * (infall(one) + infall(two))
    second = 0.2**2 * 3 / 14 * sine_squared * (infall(one + two) + infall(one - two))
    np.testing.assert_allclose(position - q, first + second, atol=1e-4)
    np.testing.assert_allclose(velocity * 0.2**0.5 / 100, first + 2 * second, atol=1e-4)


def test_the_file_has_the_spectrum_the_mass_and_the_growing_mode():
    np.savetxt("flat", [[1e-3, 5000], [10, 5000]])
    options = "-n 16 --box 400 --omega-m 1 --redshift 99 --spectrum flat"
    make(f"{options} --fixed-amplitudes -o fixed.hdf5")
    position, rate = state("fixed.hdf5")
    shift = nearest_image(position - 25 * lattice(16, 16, 16), 4e5)
    assert np.std(rate / hubble(0.01, 1) - shift) < 0.01 * np.std(shift)
    with h5py.File("fixed.hdf5") as file:
        mass = file["Header"].attrs["MassTable"][1]
    assert mass == pytest.approx(CRITICAL_DENSITY * 25e3**3)
    for k in 2 * np.pi / 4e5 * np.array([[1, 0, 0], [0, -2, 1], [3, 3, 3]]):
        found = 400**3 * abs(np.exp(1j * position @ k).mean()) ** 2
        assert found == pytest.approx(5000 * 0.01**2, rel=0.03)

    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        make(f"{options} --seed {seed} -o {name}.hdf5")
    a, b, c = (read(f"{name}.hdf5", "Velocities") for name in "abc")
    assert np.array_equal(a, b) and abs(np.corrcoef(a.ravel(), c.ravel())[0, 1]) < 0.3
    assert np.std(a) == pytest.approx(np.std(read("fixed.hdf5", "Velocities")), rel=0.1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.1 1\n0.2 1\n", "the lattice needs k from"),
        ("1e-3 1\n10 -1\n", "finite and positive"),
        ("10 1\n1e-3 1\n", "rising"),
        ("1e-3 1 1 1 1 1 1\n10 1 1 1 1 1 1\n", "--sigma8"),
        ("k P\n1 1\n", "table: "),
    ],
)
def test_a_bad_table_leaves_no_file(text, words, capsys):
    Path("table").write_text(text)
    assert ics.main(["-n", "8", "--box", "100", "--spectrum", "table", "-o", "out.hdf5"]) == 1
    assert words in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["table"]


def test_the_measured_power_is_that_of_direct_sums():
    rng = np.random.default_rng(0)
    position, mass = rng.uniform(-5, 15, (3000, 3)), rng.uniform(0, 1, 3000)
    found = power.measure_power(position, mass, np.full(3, 10.0), 24)
    modes = (lattice(13, 13, 13) / 1000 - 6.5).round()
    shell = np.linalg.norm(modes, axis=1).round()
    for index in range(6):
        k = 2 * np.pi / 10 * modes[shell == index + 1]
        exact = 1e3 * np.mean(abs(np.exp(1j * k @ position.T) @ mass / mass.sum()) ** 2)
        assert found.power[index] == pytest.approx(exact, rel=2e-3)
        assert found.modes[index] == len(k) / 2
    assert np.average(found.power, weights=found.modes) == pytest.approx(found.shot_noise, rel=0.05)


def test_from_initial_conditions_to_pictures(capsys):
    make("-n 8 --box 400 --redshift 19 --sigma8 0.3 --omega-r 1e-3 --fixed-amplitudes -o ics.hdf5")
    assert ics.main(["-n", "4", "--box", "1", "-o", "ics.hdf5"]) == 1
    assert "--overwrite" in capsys.readouterr().err
    reactio("run ics.hdf5 -o sim --comoving --until-redshift 9 --max-dlna 0.1")
    assert plot.main(["power", "ics.hdf5", "sim/snapshot_001.hdf5", "-o", "power.png"]) == 0
    assert capsys.readouterr().err == ""
    rows = table("power.csv")
    longest = rows[rows["modes"] == 9]
    assert longest["redshift"].tolist() == [19, 9]
    np.testing.assert_allclose(longest["power"], longest["linear"], rtol=0.02)
    assert rows["shot_noise"] == pytest.approx(50**3)
    assert plot.conservation(["sim"]).axes[0].get_title() == "Layzer–Irvine residual"

    # One plane of the lattice lies in this slice, and none in the next.
    for at, lit in (1 / 16, True), (0, False):
        assert plot.main(f"density ics.hdf5 --slice 0.05 --at {at} -o slice.png".split()) == 0
        assert (imread("slice.png")[100:500, :, :3].max() > 0.5) == lit
