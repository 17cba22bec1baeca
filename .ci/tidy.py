#!/usr/bin/env python3
"""Runs clang-tidy on the C++ files that are named, with the flags of the configured build/.

Most of its time goes on the standard headers, so the files of one target are read as one.
"""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path("build").resolve()

# The kernels are read for one vector target and one order. Warnings are left to the build.
FLAGS = [
    f"-isystem{BUILD}/lint-include",
    "-w",
    "-DHWY_COMPILE_ONLY_STATIC",
    '-DREACTIO_VERSION="0"',
    "-DREACTIO_REAL=float",
    "-DREACTIO_FIRST_ORDER=3",
    "-DREACTIO_LAST_ORDER=3",
]


def batches(files: list[Path]) -> list[list[Path]]:
    """The last file of a batch gives its flags."""
    target_of: dict[Path, str] = {}
    joined_by_cmake: dict[Path, Path] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        file = Path(entry["file"]).resolve()
        if file.parent.name == "Unity":
            for name in re.findall(r'#include "(.*)"', file.read_text()):
                joined_by_cmake[Path(name).resolve()] = file
        elif target := re.search(r"CMakeFiles/([^/ ]+)\.dir/", entry["command"]):
            target_of[file] = target[1]
    by_target: dict[str, list[Path]] = {}
    for file in dict.fromkeys(joined_by_cmake.get(file, file) for file in files):
        stands_alone = file not in target_of or "hwy/foreach_target.h" in file.read_text()
        by_target.setdefault(str(file) if stands_alone else target_of[file], []).append(file)
    return sorted(by_target.values(), key=len, reverse=True)


def is_tidy(batch: list[Path]) -> bool:
    flags = [*FLAGS, *(f"-include{file}" for file in batch[:-1])]
    command = ["clang-tidy", "-p", str(BUILD), "--quiet", str(batch[-1])]
    return subprocess.run([*command, *(f"--extra-arg={flag}" for flag in flags)]).returncode == 0


if __name__ == "__main__":
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        verdicts = list(pool.map(is_tidy, batches([Path(name).resolve() for name in sys.argv[1:]])))
    sys.exit(not all(verdicts))
