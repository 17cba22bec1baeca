from pathlib import Path

import numpy as np
import pytest
from driving import diagnostics, python_module, reactio
from matplotlib.image import imread

plot = python_module("plot")


def test_surface_density_keeps_the_mass_and_puts_it_in_its_place():
    points = np.random.default_rng(0).normal([2, -1], 0.5, size=(20_000, 2))
    image = plot.surface_density(points, np.full(20_000, 3 / 20_000), np.zeros(2), 16)
    assert image.sum() * (16 / len(image)) ** 2 == pytest.approx(3)
    row, column = (np.array([-1, 2]) / 16 + 0.5) * len(image)
    middle = image[int(row) - 3 : int(row) + 3, int(column) - 3 : int(column) + 3]
    assert middle.mean() == pytest.approx(3 / (2 * np.pi * 0.25), rel=0.15)


def test_both_pictures_of_a_run(bodies, capsys):
    reactio("run in.hdf5 -o sim --until 0.5 --dt 0.1 --softening 0.1")
    energy = diagnostics("sim")["energy"]
    (curve,) = plot.conservation(["sim"]).axes[0].lines
    np.testing.assert_allclose(curve.get_ydata(), (energy - energy[0]) / abs(energy[0]))

    assert plot.main(["density", "sim/snapshot_001.hdf5", "--types", "4", "-o", "d.png"]) == 0
    picture = imread("d.png")[..., :3]
    assert picture[250:350, 250:350].mean() > 2 * picture[-10:, -10:].mean()

    assert plot.main(["density", "sim/snapshot_001.hdf5", "--types", "2", "-o", "e.png"]) == 1
    assert plot.main(["conservation", "in.hdf5", "-o", "e.png"]) == 1
    assert capsys.readouterr().err.count("reactio-plot: error") == 2
    assert not Path("e.png").exists()
