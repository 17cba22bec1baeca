"""reactio as a part of the host's own project. FetchContent ends in an add_subdirectory."""

import shutil

import pytest
from hosts import EXAMPLES, cmake_build, run, run_on_ranks


@pytest.mark.from_git
def test_fetch_content(repository, tmp_path):
    for file in ("host.cpp", "host.f90"):
        shutil.copy(EXAMPLES / file, tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(host CXX Fortran)
        include(FetchContent)
        FetchContent_Declare(reactio GIT_REPOSITORY {repository.as_uri()} GIT_TAG main)
        FetchContent_MakeAvailable(reactio)
        add_executable(host host.cpp)
        target_link_libraries(host reactio::reactio)
        add_executable(host_fortran host.f90)
        target_link_libraries(host_fortran reactio::fortran)
        install(TARGETS host)
    """)
    unwanted = ["HDF5", "GTest", "CLI11", "fmt", "Python"]
    options = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in unwanted]
    options += ["-DREACTIO_ALL_VECTOR_TARGETS=OFF", "-DCMAKE_UNITY_BUILD=ON"]
    build = cmake_build(tmp_path, tmp_path / "build", *options)
    assert "force error" in run_on_ranks(2, build / "host")

    run("cmake", "--install", build, "--prefix", tmp_path / "prefix")
    assert [path.name for path in (tmp_path / "prefix").rglob("*") if path.is_file()] == ["host"]
