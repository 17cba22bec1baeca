"""Builds and runs host programs the way that a user would, away from the checkout."""

import os
import shlex
import subprocess
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
EXAMPLES = CHECKOUT / "drivers" / "examples"

# Compiled with these as build/ was, the engine comes out of ccache.
CMAKE_ARGS = shlex.split(os.environ.get("CMAKE_ARGS", ""))


def run(*command, cwd=None, **environment):
    """The output of a command that must succeed."""
    result = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert result.returncode == 0, f"{shlex.join(result.args)}\n{result.stdout[-6000:]}"
    return result.stdout


def run_on_ranks(ranks, *command, **keywords):
    return run("mpiexec", "-n", ranks, *command, MPIEXEC_TIMEOUT=300, **keywords)


def cmake_build(source, build, *options):
    run("cmake", "-S", source, "-B", build, "-G", "Ninja", *options)
    run("cmake", "--build", build)
    return build


def compile_with_pkg_config(source, prefix, program, *more):
    compiler, package = {
        ".cpp": (["mpicxx", "-std=c++20", "-DOMPI_SKIP_MPICXX"], "reactio-simulation"),
        ".c": (["mpicc", "-std=c99", "-pedantic"], "reactio"),
        ".f90": (["mpifort", "-std=f2018"], "reactio-fortran"),
    }[source.suffix]
    flags = run(
        "pkg-config", "--cflags", "--libs", package, PKG_CONFIG_PATH=prefix / "lib/pkgconfig"
    )
    link = [*more, *shlex.split(flags), "-lm", f"-Wl,-rpath,{prefix}/lib"]
    run(*compiler, "-Wall", "-Werror", source, "-o", program, *link, cwd=program.parent)
    return program
