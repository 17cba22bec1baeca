import json
import re
import shutil

import pytest
from hosts import EXAMPLES, cmake_build, compile_with_pkg_config, run, run_on_ranks


def test_the_command_runs(prefix, tmp_path):
    reactio = prefix / "bin/reactio"
    run(reactio, "make", "plummer", "-n", 5000, "-o", "in.hdf5", cwd=tmp_path)
    options = ["-o", "out.hdf5", "--check", 500, "--report", "report.json"]
    run_on_ranks(2, reactio, "forces", "in.hdf5", *options, cwd=tmp_path)
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["bodies"], report["ranks"]) == (5000, 2)
    assert report["error"]["percentile_99"] <= 1e-3


def test_the_examples_check_their_results(prefix, tmp_path):
    source = shutil.copytree(EXAMPLES, tmp_path / "examples")
    build = cmake_build(source, tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    assert "a_z at z = 1.5" in run_on_ranks(2, build / "host_c")
    assert "net force" in run_on_ranks(2, build / "host_fortran")
    for ranks in (2, 3):
        assert f"gravity on {ranks - 1} rank" in run_on_ranks(ranks, build / "host_cpp")


@pytest.mark.parametrize(
    ("language", "file", "libraries"),
    [("C", "host.c", "reactio::reactio m"), ("Fortran", "host.f90", "reactio::fortran")],
)
def test_a_project_need_not_mention_cpp(static_prefix, tmp_path, language, file, libraries):
    shutil.copy(EXAMPLES / file, tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(host {language})
        find_package(reactio REQUIRED)
        add_executable(host {file})
        target_link_libraries(host {libraries})
    """)
    build = cmake_build(tmp_path, tmp_path / "build", f"-DCMAKE_PREFIX_PATH={static_prefix}")
    run_on_ranks(2, build / "host")


@pytest.mark.parametrize("file", ["host.c", "host.f90"])
def test_pkg_config(prefix, tmp_path, file):
    run_on_ranks(2, compile_with_pkg_config(EXAMPLES / file, prefix, tmp_path / "host"))


def test_the_shared_library_exports_the_public_interface_alone(shared_prefix):
    library = shared_prefix / "lib/libreactio.so"
    assert re.search(r"SONAME +libreactio\.so\.\d", run("objdump", "-p", library))
    assert "hdf5" not in run("ldd", library)

    headers = "".join(path.read_text() for path in shared_prefix.glob("include/reactio/*.h*"))
    assert "hwy" not in headers
    declared = set(re.findall(r"REACTIO_API (?!__)[^;({]*?(\w+)(?:\(| \{| :)", headers))
    both = library, shared_prefix / "lib/libreactio_simulation.so"
    listing = ["nm", "-DC", "--defined-only", "--format=just-symbols"]
    symbols = [symbol for file in both for symbol in run(*listing, file).splitlines()]
    outermost_name = r"(?:(?:typeinfo|typeinfo name|vtable) for )?(?:reactio::)?(\w+)"
    assert {re.match(outermost_name, symbol)[1] for symbol in symbols} == declared
