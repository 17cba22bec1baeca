"""reactio as a part of the host's own CMake project."""

import shutil

from hosts import CMAKE_ARGS, EXAMPLES, cmake_build, run, run_on_ranks

HOST = """
    cmake_minimum_required(VERSION 3.22)
    project(host {languages})
    {include_reactio}
    add_executable(host {file})
    target_link_libraries(host {target})
    install(TARGETS host)
"""


def check_host(folder, build, *options, file, **fields):
    shutil.copy(EXAMPLES / file, folder)
    (folder / "CMakeLists.txt").write_text(HOST.format(file=file, **fields))
    unwanted = ["HDF5", "GTest", "CLI11", "fmt", "Python"]
    cmake_build(
        folder, build, *options, *(f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in unwanted)
    )
    run_on_ranks(2, build / "host")

    run("cmake", "--install", build, "--prefix", folder / "prefix")
    assert [path.name for path in (folder / "prefix").rglob("*") if path.is_file()] == ["host"]


def test_fetch_content(repository, tmp_path):
    check_host(
        tmp_path,
        tmp_path / "build",
        "-DREACTIO_ALL_VECTOR_TARGETS=OFF",
        languages="CXX",
        include_reactio=f"""
            include(FetchContent)
            FetchContent_Declare(reactio GIT_REPOSITORY {repository.as_uri()} GIT_TAG main)
            FetchContent_MakeAvailable(reactio)""",
        file="host.cpp",
        target="reactio::reactio",
    )


def test_add_subdirectory(clone, tmp_path):
    source = clone("subdirectory-source")
    check_host(
        tmp_path,
        source / "build",
        *CMAKE_ARGS,
        "-DCMAKE_BUILD_TYPE=Release",
        languages="Fortran CXX",
        include_reactio=f'add_subdirectory("{source}" reactio)',
        file="host.f90",
        target="reactio::fortran",
    )
