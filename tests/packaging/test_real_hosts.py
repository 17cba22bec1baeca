"""The examples that put reactio into other codes. Each checks itself against its host's answer."""

import sys
import sysconfig
from pathlib import Path

from hosts import EXAMPLES, compile_with_pkg_config, run

GALAXY = """
import astropy.units as u, reactio
pair = reactio.make("collision", 10_000)
one = pair[pair.position[:, 0] < 0]
bodies = one.position * 10 * u.kpc, one.velocity * 200 * u.km / u.s, one.mass * 1e11 * u.Msun
reactio.write("galaxy.hdf5", reactio.Snapshot(*bodies, type=one.type))
"""


def test_rebound(static_prefix, tmp_path):
    site = Path(sysconfig.get_path("platlib"))
    rebound = ["-std=gnu11", "-isystem", site / "src", *site.glob("librebound.*.so")]
    source = EXAMPLES / "in_rebound.c"
    program = compile_with_pkg_config(source, static_prefix, tmp_path / "host", *rebound)
    assert "the forces differ by" in run(program, 5000)


def test_galpy(wheel, tmp_path):
    script = EXAMPLES / "galpy_stream.py"
    output = run(sys.executable, script, 2000, 0.5, cwd=tmp_path, PYTHONPATH=wheel.site)
    assert "from galpy's orbit" in output and (tmp_path / "stream.png").is_file()


def test_pynbody(wheel, tmp_path):
    run(sys.executable, "-c", GALAXY, cwd=tmp_path, PYTHONPATH=wheel.site)
    script = EXAMPLES / "pynbody_rotation_curve.py"
    output = run(sys.executable, script, "galaxy.hdf5", cwd=tmp_path, PYTHONPATH=wheel.site)
    assert "worst differences" in output
