import re
from pathlib import Path

import h5py
import pytest
from driving import COMMAND, MPIEXEC, ROOT, launch, reactio, refusal


def test_version_is_printed_once():
    assert re.fullmatch(r"reactio \d+\.\d+\.\d+\n", reactio("--version", ranks=2).stdout)


@pytest.mark.parametrize("command", ["make", "forces", "run", "info", "convert"])
def test_help_has_examples_and_the_manual_has_every_option(command):
    text = reactio(f"{command} --help").stdout
    assert f"reactio {command} " in text.partition("Examples:")[2]
    pages = "command.md", "simulations.md", "cosmology.md"
    manual = "".join((ROOT / "docs" / page).read_text() for page in pages)
    assert [name for name in re.findall(r"--[a-z-]+", text) if name not in manual] == []


@pytest.mark.parametrize(
    ("line", "culprit"),
    [
        ("", "command"),
        ("frobnicate", "frobnicate"),
        ("make king -n 5 -o x.hdf5", "king"),
        ("make cube -n 2.5 -o x.hdf5", "--bodies"),
        ("make cube -n -1 -o x.hdf5", "--bodies"),
        ("forces in.hdf5", "-o"),
        ("forces in.hdf5 -o x.hdf5 --kernel cubic", "spline"),
        ("forces in.hdf5 -o x.hdf5 --theta 0.5 --tolerance 1e-3", "not both"),
        ("forces in.hdf5 -o x.hdf5 --softening 1=0.1,1=0.2", "--softening"),
        ("forces in.hdf5 -o x.hdf5 -G nan", "-G"),
        ("forces in.hdf5 -o x.hdf5 -G 1e999", "-G"),
        ("forces in.hdf5 -o x.hdf5 -G 1e-999", "-G"),
        ("forces in.hdf5 -o x.hdf5 -G 0x10", "-G"),
        ("forces in.hdf5 -o x.hdf5 -G 1.5e", "-G"),
        ("run in.hdf5 -o x --until 1", "--dt"),
        ("run in.hdf5 -o x --until 1 --dt 0", "--dt"),
        ("run in.hdf5 -o x --until 1 --dt 0.1 --levels 2", "--softening"),
        ("run in.hdf5 -o x --until 1 --dt 0.1 --max-wall-time 1:30", "--max-wall-time"),
    ],
)
def test_wrong_usage_exits_with_2_and_names_the_cause(line, culprit):
    assert culprit in refusal(line, status=2)
    assert list(Path().iterdir()) == []


def test_ranks_with_different_options_stop_together():
    make = ["-n", "1", COMMAND, "make", "cube", "-o", "x.hdf5", "--bodies"]
    done = launch([MPIEXEC, *make, "5", ":", *make, "6"])
    assert done.returncode == 1
    assert done.stderr.count("'bodies' differs between ranks") == 1


def test_choices_are_taken_in_any_case_and_numbers_to_the_bit(bodies):
    Path("job.toml").write_text('reproducible = "TRUE"')
    done = reactio(
        "run in.hdf5 -o sim --config job.toml --until .1 --dt +1E-1 -G 0.30000000000000004"
        " --kernel SPLINE --method Direct --precision DOUBLE --softening File --progress BAR"
        " --vector-target Portable --checkpoint-every 2H"
    )
    assert "[####" in done.stdout
    expected = {"kernel": "spline", "method": "direct", "precision": "double", "softening": "file"}
    expected |= {"vector-target": "portable", "reproducible": 1, "checkpoint-every": 7200}
    expected |= {"until": 0.1, "dt": 0.1, "G": 0.1 + 0.2}
    with h5py.File("sim/snapshot_001.hdf5") as file:
        saved = {name: file["Reactio"].attrs[name] for name in expected}
    assert {k: v.decode() if isinstance(v, bytes) else v for k, v in saved.items()} == expected
