"""Runs towards an earlier time."""

import numpy as np
import pytest
from driving import diagnostics, reactio, read, refusal, time_of

OPTIONS = "--dt 0.1 --softening 0.1 --method direct"


def test_a_run_from_the_end_retraces_the_orbits(bodies):
    reactio(f"run in.hdf5 -o there --until 0.5 {OPTIONS}")
    back = f"run there/snapshot_001.hdf5 -o back --until 0.1 --snapshot-every 0.2 {OPTIONS}"
    assert "backwards in time, from t = 0.5" in reactio(back, ranks=2).stdout
    assert "lies after t = 0.1" in refusal("run --resume back --until 0.3")
    reactio("run --resume back --until 0")
    assert diagnostics("back")["time"] == pytest.approx([0.5, 0.4, 0.3, 0.2, 0.1, 0])
    times = [time_of(f"back/snapshot_00{k}.hdf5") for k in range(4)]
    assert times == pytest.approx([0.5, 0.3, 0.1, 0])
    for name in "Coordinates", "Velocities":
        np.testing.assert_allclose(
            read("back/snapshot_003.hdf5", name), read("in.hdf5", name), atol=1e-12
        )
