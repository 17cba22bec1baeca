"""Installations of a copy of the working tree. Each outlives the folder that it was built in."""

import os
import shutil
import sys
from types import SimpleNamespace

import pytest
from hosts import CHECKOUT, CMAKE_ARGS, cmake_build, run


@pytest.fixture(scope="session", autouse=True)
def scratch(tmp_path_factory):
    folder = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.delenv("PYTHONPATH", raising=False)
        patch.setenv("CCACHE_BASEDIR", str(folder))
        # pip would call the same compiler g++, which to ccache is another.
        patch.setenv("CXX", os.environ.get("CXX", "c++"))
        for line in (CHECKOUT / "tests/harness/mpi.env").read_text().splitlines():
            if not line.startswith("#"):
                patch.setenv(*line.split("=", 1))
        yield folder


@pytest.fixture(scope="session")
def repository(scratch):
    copy = scratch / "repository"
    files = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=CHECKOUT)
    for name in files.split("\0"):
        if (CHECKOUT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, copy / name)
    run("git", "init", "--initial-branch=main", cwd=copy)
    run("git", "add", ".", cwd=copy)
    identity = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    run("git", *identity, "commit", "--message=Copy", cwd=copy)
    return copy


@pytest.fixture(scope="session")
def clone(repository, scratch):
    def make(name):
        run("git", "clone", repository, scratch / name)
        return scratch / name

    return make


def build_library(source, *options):
    fixed = [
        "-DREACTIO_BUILD_TESTS=OFF",
        "-DREACTIO_BUILD_FORTRAN=ON",
        "-DCMAKE_INSTALL_LIBDIR=lib",
    ]
    return cmake_build(source, source / "build", *CMAKE_ARGS, *fixed, *options)


@pytest.fixture(scope="session")
def static_prefix(clone, scratch):
    """From `cmake --install`."""
    source = clone("static-source")
    run("cmake", "--install", build_library(source), "--prefix", scratch / "static")
    shutil.rmtree(source)
    return scratch / "static"


@pytest.fixture(scope="session")
def shared_prefix(clone, scratch):
    """From a CPack archive."""
    source = clone("shared-source")
    build = build_library(source, "-DBUILD_SHARED_LIBS=ON")
    run("cpack", cwd=build)
    (archive,) = build.glob("reactio-*.tar.gz")
    run("tar", "-xf", archive, "-C", scratch)
    shutil.rmtree(source)
    return scratch / archive.name.removesuffix(".tar.gz")


@pytest.fixture(params=["static_prefix", "shared_prefix"])
def prefix(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def wheel(clone, scratch):
    """The wheel's file, and a folder for PYTHONPATH in which it is installed."""
    source = clone("wheel-source")
    pip = [sys.executable, "-m", "pip"]
    settings = ["--no-deps", "--no-build-isolation", "--config-settings=build-dir=build"]
    run(*pip, "wheel", *settings, "--wheel-dir", scratch / "wheels", source)
    shutil.rmtree(source)
    (file,) = (scratch / "wheels").glob("reactio-*.whl")
    run(*pip, "install", "--no-deps", "--target", scratch / "site", file)
    return SimpleNamespace(file=file, site=scratch / "site")
