"""Each benchmark script runs, on few bodies. Nothing here judges a time."""

import csv
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).resolve().parents[2] / "benchmarks"

# Direct sums, too strong by the fraction that the setting gives, in 1 / fraction seconds.
PEER = """
import sys
import numpy as np

source, result, excess = sys.argv[1], sys.argv[2], float(sys.argv[3])
numbers = np.fromfile(source, "<f8")
assert numbers[0] == 1
bodies = numbers[2:].reshape(int(numbers[1]), 4)
offset = bodies[None, :, :3] - bodies[:, None, :3]
r = np.linalg.norm(offset, axis=2) + np.diag(np.full(len(bodies), np.inf))
acceleration = (offset * (bodies[:, 3] / r**3)[..., None]).sum(axis=1) * (1 + excess)
fields = np.column_stack([acceleration, -(bodies[:, 3] / r).sum(axis=1)])
np.concatenate([[1 / excess], fields.ravel()]).astype("<f8").tofile(result)
"""


def run(script, *arguments, status=0):
    command = [sys.executable, SCRIPTS / script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done


def rows_of(path):
    assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    return list(csv.DictReader(path.read_text().splitlines()))


def compare(folder, program, *settings, status=0):
    peer = ["--peer", "mock", shlex.join([sys.executable, "-c", program]), *settings]
    options = ["--bodies", 300, "--no-packages", "--time-limit", 1000, "--output", folder]
    return run("compare.py", *options, *peer, status=status)


def test_a_peer_is_measured_through_the_file_contract(tmp_path):
    printed = compare(tmp_path, PEER, "0.05", "0.0005", "0.00001").stdout
    mock = [row for row in rows_of(tmp_path / "time_vs_error.csv") if row["code"] == "mock"]
    assert [float(row["error_99"]) for row in mock] == pytest.approx([0.05, 0.0005])
    assert "| mock | 100 s" in printed
    assert "not run that far" in printed


def test_a_peer_that_breaks_the_contract_is_named(tmp_path):
    short = "import sys; open(sys.argv[2], 'wb').write(bytes(16))"
    assert "mock wrote 2 numbers" in compare(tmp_path, short, "1", status=1).stderr


@pytest.mark.parametrize(("mode", "sizes"), [("strong", [8000, 8000]), ("weak", [8000, 16000])])
def test_scaling(tmp_path, mode, sizes):
    program = Path(os.environ["REACTIO_COMMAND"]).with_name("reactio_scaling")
    launcher = shlex.quote(os.environ["REACTIO_MPIEXEC"]) + " -n {ranks}"
    options = ["--bodies", 8000, "--layouts", 1, 2, "--models", "group", "--repeats", 1]
    output = ["--output", tmp_path / mode]
    run("scaling.py", mode, *options, "--program", program, "--launcher", launcher, *output)
    one, two = (row for row in rows_of(tmp_path / f"{mode}.csv") if row["call"] == "adopted")
    assert [int(one["bodies"]), int(two["bodies"])] == sizes
    speed_up = float(one["seconds"]) / float(two["seconds"]) * sizes[1] / sizes[0]
    efficiencies = [float(one["efficiency"]), float(two["efficiency"])]
    assert efficiencies[1] / efficiencies[0] == pytest.approx(speed_up / 2, rel=1e-3)
    assert (max(efficiencies) if mode == "weak" else efficiencies[0]) == 1
    assert (one["checksum"] == two["checksum"]) == (mode == "strong")
    assert 0 < float(two["worst_error"]) < 1e-2


def test_weak_scaling_of_a_periodic_box(tmp_path):
    program = Path(os.environ["REACTIO_COMMAND"]).with_name("reactio_scaling")
    launcher = shlex.quote(os.environ["REACTIO_MPIEXEC"]) + " -n {ranks}"
    options = ["--bodies", 2000, "--layouts", 1, 3, "--base-bodies", 6000, "--models", "tiles"]
    options += ["--repeats", 1, "--program", program, "--launcher", launcher]
    run("scaling.py", "weak", *options, "--output", tmp_path / "weak")
    rows = [row for row in rows_of(tmp_path / "weak.csv") if row["call"] == "adopted"]
    assert [(row["ranks"], row["bodies"]) for row in rows] == [
        ("1", "2000"),
        ("1", "6000"),
        ("3", "6000"),
    ]
    assert rows[1]["checksum"] == rows[2]["checksum"]
    assert all(0 < float(row["worst_error"]) < 1e-2 for row in rows)


@pytest.mark.parametrize("box", [0, 1])
def test_the_thread_model_adds_up_its_stages(tmp_path, box):
    command, bodies = Path(os.environ["REACTIO_COMMAND"]), tmp_path / "cube.hdf5"
    subprocess.run([command, "make", "cube", "-n", "5000", "-o", bodies], check=True)
    words = [command.with_name("reactio_threads"), bodies, "--box", str(box), "--threads", "4"]
    printed = subprocess.check_output(
        [*words, "--repeats", "1", "--stages"], text=True
    ).splitlines()
    assert printed[2].startswith("| 4 | ")
    stages = [[float(number) for number in line.split()] for line in printed[4:]]
    assert max(tasks for _, tasks, *_ in stages) >= 16
    for _, tasks, work, longest, elapsed in stages:
        # Graham's bounds on a list schedule, with room for rounding and the assumed overheads.
        assert max(work / 4, longest) - 0.002 <= elapsed <= work / 4 + longest + 0.01 + 1e-4 * tasks


# Stands in for a launched program: prints the next of the times in a file.
TIMED = """
import sys
from pathlib import Path

queue, ranks = Path(sys.argv[1]), sys.argv[2]
seconds, checksum, *rest = queue.read_text().split()
queue.write_text(" ".join(rest))
print("format,call,bodies,ranks,threads,seconds,checksum,partition,build,estimate,exchange,"
      "interact,collect,deliver,imbalance,bytes_sent,peak_bytes")
for call in ("first", "second", "adopted"):
    print(f"1,{call},100,{ranks},1,{seconds},{checksum}" + ",1" * 10)
"""


def in_three_rounds(folder, queue, status=0):
    (folder / "queue").write_text(queue)
    launcher = shlex.join([sys.executable, "-c", TIMED, str(folder / "queue"), "{ranks}"])
    options = ["--bodies", 100, "--layouts", 1, 2, "--models", "group", "--rounds", 3]
    output = ["--output", folder / "strong"]
    return run("scaling.py", "strong", *options, "--launcher", launcher, *output, status=status)


def test_layouts_take_turns_and_keep_their_median_round(tmp_path):
    in_three_rounds(tmp_path, "30 a  4 a  8 a  9 a  7 a  5 a")
    adopted = [row for row in rows_of(tmp_path / "strong.csv") if row["call"] == "adopted"]
    assert [(row["seconds"], row["efficiency"]) for row in adopted] == [("8", "1"), ("5", "0.8")]


def test_other_bits_are_noticed_in_a_round_that_is_not_kept(tmp_path):
    done = in_three_rounds(tmp_path, "30 a  4 a  8 a  9 b  7 a  5 a", status=1)
    assert "on 2 gave different bits" in done.stderr


def test_the_papers_figures(tmp_path):
    run("paper.py", "--bodies", 1000, "--largest", 1000, "--output", tmp_path)
    errors = rows_of(tmp_path / "paper_errors.csv")
    assert len(errors) == 3 * 2 * 9
    assert float(errors[0]["mean"]) < float(errors[8]["mean"])
    assert len(rows_of(tmp_path / "paper_sizes.csv")) == 2


def test_the_speed_tables():
    assert run("speed.py", "--bodies", 500).stdout.count("\n| --- ") == 7
