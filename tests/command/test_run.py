import os
import pty
import subprocess
from pathlib import Path

import numpy as np
import pytest
from driving import (
    DATA,
    ENVIRONMENT,
    command_line,
    diagnostics,
    direct_sum,
    needs_data,
    reactio,
    read,
    refusal,
    time_of,
    write,
)

RUN = "run in.hdf5 -o sim --softening 0.1 --dt 0.1"


def snapshots(run="sim"):
    return sorted(Path(run).glob("snapshot_*"))


def test_snapshots_and_diagnostics_follow_a_plain_leapfrog(bodies):
    write("in.hdf5", bodies, Time=2.0)
    done = reactio(f"{RUN} --until 2.75 --snapshot-every 0.3 --method direct", ranks=3)
    assert [time_of(path) for path in snapshots()] == pytest.approx([2, 2.3, 2.6, 2.75])
    assert "\r" not in done.stdout

    x, v, m = (read("in.hdf5", field) for field in ("Coordinates", "Velocities", "Masses"))
    a, potential = direct_sum(x, m, 0.1)
    for dt in [0.1] * 7 + [0.05]:
        v += a * dt / 2
        x += v * dt
        a, potential = direct_sum(x, m, 0.1)
        v += a * dt / 2
    last = "sim/snapshot_003.hdf5"
    np.testing.assert_allclose(read(last, "Coordinates"), x, atol=1e-12)
    np.testing.assert_allclose(read(last, "Velocities"), v, atol=1e-12)
    np.testing.assert_array_equal(read(last, "ParticleIDs"), read("in.hdf5", "ParticleIDs"))

    table = diagnostics("sim")
    assert table["time"] == pytest.approx([*(2 + 0.1 * np.arange(8)), 2.75])
    kinetic = m @ (v**2).sum(axis=1) / 2
    expected = [
        kinetic,
        m @ potential / 2,
        kinetic + m @ potential / 2,
        *m @ v,
        *m @ np.cross(x, v),
    ]
    assert list(table[-1])[1:10] == pytest.approx(expected, abs=1e-12)


@needs_data
def test_the_figure_eight_closes():
    reactio("run -o sim --until 6.32591398 --dt 0.002", DATA / "text/figure_eight_crlf.csv")
    first, last = snapshots()
    for field in "Coordinates", "Velocities":
        np.testing.assert_allclose(read(last, field), read(first, field), atol=1e-4)


def test_saved_options_repeat_the_run(bodies):
    Path("in.hdf5").rename('odd "name\\.hdf5')
    Path("job.toml").write_text(
        """input = 'odd "name\\.hdf5'  # The command line overrides dt and theta.
        until = 0.2
        dt = 0.5
        theta = 0.9
        levels = 2
        softening = "1=0.1,4=0.01"
        snapshot_every = 0.1
        reproducible = true
        """
    )
    reactio("run --config job.toml -o sim --dt 0.1 --tolerance 0.002")
    saved = Path("sim/options.toml").read_text().splitlines()
    assert {"format_version = 1", "dt = 0.1", "tolerance = 0.002", "eta = 0.025"} <= set(saved)
    reactio("run --config sim/options.toml -o again")
    assert len(snapshots("again")) == 3
    np.testing.assert_array_equal(*(read(snapshots(r)[2], "Velocities") for r in ("sim", "again")))


@pytest.mark.parametrize(
    ("text", "culprit"),
    [
        ("dt = 1\nuntill = 2", "line 2: unknown option 'untill'"),
        ("dt = = 1", "line 1"),
        ("dt = [1]", "'dt' must be"),
        ("format_version = 2", "newer"),
    ],
)
def test_a_bad_config_is_refused_at_its_place(text, culprit):
    Path("job.toml").write_text(text)
    assert culprit in refusal("run --config job.toml")


def test_a_run_is_never_replaced_by_accident(bodies):
    reactio(f"{RUN} --until 0.2 --snapshot-every 0.1")
    Path("sim/notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in Path("sim").iterdir()}
    assert "--resume" in refusal(f"{RUN} --until 1")
    assert "theta" in refusal(f"{RUN} --until 1 --overwrite --theta 7")
    assert "round-off" in refusal(f"{RUN} --until -1e300 --overwrite")
    assert "delete" in refusal("run sim/snapshot_002.hdf5 -o sim --until 1 --dt 1 --overwrite")
    assert {path: path.read_bytes() for path in Path("sim").iterdir()} == before

    reactio(f"{RUN} --until 0.1 --overwrite")
    assert (len(snapshots()), len(diagnostics("sim"))) == (2, 2)
    assert Path("sim/notes.txt").read_text() == "mine"


def test_a_terminal_gets_a_bar(bodies):
    ours, theirs = pty.openpty()
    words = command_line(f"{RUN} --until 0.3")
    subprocess.run(words, env=ENVIRONMENT, stdout=theirs, stderr=theirs, check=True, timeout=300)
    os.close(theirs)
    shown = b""
    while b"reached" not in shown:
        shown += os.read(ours, 4096)
    os.close(ours)
    assert b"\r[####################] 100%" in shown
