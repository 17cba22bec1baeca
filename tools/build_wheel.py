"""Puts a manylinux wheel into dist/. `./bootstrap wheel` runs this, on Debian or Ubuntu, with the
Python of an environment that has wheel-requirements.txt.

MPI is not bundled: the wheel depends on PyPI's `mpich`, so that mpi4py loads the same library.
"""

import os
import platform
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
WORK = CHECKOUT / "build-wheel"
TOOLS = Path(sys.prefix, "bin")

MPI_LIBRARY = "libmpi.so.12"
# From a folder in site-packages to where pip puts MPI: in an environment, and with --target.
PATHS_TO_MPI = "$ORIGIN/../../../../lib:$ORIGIN/../lib"
# The Debian packages whose code ends up in the wheel.
BUNDLED = [
    "libaec-dev",
    "libcli11-dev",
    "libfast-float-dev",
    "libfmt-dev",
    "libgomp1",
    "libhwy-dev",
    "libtomlplusplus-dev",
    "nlohmann-json3-dev",
]


def run(*command: object, cwd: Path = WORK) -> str:
    """Shows the output only of a command that fails."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env=os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if done.returncode != 0:
        sys.exit(f"{done.stdout}\nFAILED: {' '.join(done.args)}")
    return done.stdout


def emptied(name: str) -> Path:
    shutil.rmtree(WORK / name, ignore_errors=True)
    (WORK / name).mkdir()
    return WORK / name


def only(folder: Path, pattern: str) -> Path:
    (found,) = folder.glob(pattern)
    return found


def fetch_hdf5_source() -> Path:
    """From the archive that apt uses, without touching the machine's own package lists."""
    folder = emptied("hdf5-source")
    address = run("apt-get", "-qq", "download", "--print-uris", "libhdf5-openmpi-dev").split("'")[1]
    archive, _, path = address.partition("/pool/")
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    (folder / "sources.list").write_text(f"deb-src {archive} {release} {path.split('/')[0]}\n")
    (folder / "lists/partial").mkdir(parents=True)
    apt = [
        "apt-get",
        f"-oDir::Etc::SourceList={folder}/sources.list",
        "-oDir::Etc::SourceParts=-",
        f"-oDir::State::Lists={folder}/lists",
        f"-oDir::Cache={folder}",
    ]
    run(*apt, "update")
    run(*apt, "source", "hdf5", cwd=folder)
    return only(folder, "hdf5-*/")


def static_hdf5() -> Path:
    """The packaged library would bring curl and thirty more with it."""
    prefix = WORK / "hdf5"
    if not (prefix / "COPYING").exists():
        print("==> Building HDF5", flush=True)
        source = fetch_hdf5_source()
        unwanted = [f"--disable-{part}" for part in ("hl", "shared", "tests", "tools")]
        wanted = ["--with-pic", "--with-szlib", "--with-zlib", "--enable-optimization=-O1"]
        run("./configure", f"--prefix={prefix}", *unwanted, *wanted, cwd=source)
        run("make", f"--jobs={len(os.sched_getaffinity(0))}", "install", cwd=source)
        shutil.copy(source / "COPYING", prefix)
    return prefix


def compile_wheel(hdf5: Path) -> Path:
    print("==> Building reactio; the vector kernels take a few minutes", flush=True)
    definitions = {
        "REACTIO_BUILD_DRIVERS": "ON",
        "MPI_C_COMPILER": TOOLS / "mpicc",
        "MPI_CXX_COMPILER": TOOLS / "mpicxx",
        "HDF5_ROOT": hdf5,
        "HDF5_USE_STATIC_LIBRARIES": "ON",
        "CMAKE_CXX_STANDARD_LIBRARIES": "-lsz -lz",  # For that HDF5.
        # Our HDF5 must not meet h5py's.
        "CMAKE_MODULE_LINKER_FLAGS": "-Wl,--exclude-libs,ALL",
    }
    settings = [
        f"build-dir={WORK / 'reactio'}",
        "wheel.py-api=cp311",  # The first stable ABI with the buffer protocol.
        *(f"cmake.define.{name}={value}" for name, value in definitions.items()),
    ]
    output = emptied("compiled")
    run(
        *(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation"),
        *(f"--config-settings={setting}" for setting in settings),
        *("--wheel-dir", output, CHECKOUT),
    )
    return only(output, "*.whl")


def repair(wheel: Path) -> Path:
    """Bundles the libraries that manylinux does not promise, and unpacks the result."""
    repaired, unpacked = emptied("repaired"), emptied("unpacked")
    run("auditwheel", "repair", "--exclude", MPI_LIBRARY, "--wheel-dir", repaired, wheel)
    run("wheel", "unpack", "--dest", unpacked, only(repaired, "*.whl"))
    return only(unpacked, "reactio-*")


def depend_on_other_wheels(tree: Path) -> None:
    """A build from source needs neither. auditwheel drops any path that leads out of the wheel."""
    for binary in only(tree, "reactio/_core.*.so"), tree / "reactio.scripts/reactio":
        own = run("patchelf", "--print-rpath", binary).strip()
        run("patchelf", "--force-rpath", "--set-rpath", f"{own}:{PATHS_TO_MPI}", binary)
    metadata = only(tree, "*.dist-info/METADATA")
    needs = [f"mpich>={version('mpich')}", "nanobind-backend>=1.0"]
    lines = "".join(f"Requires-Dist: {need}\n" for need in needs)
    metadata.write_text(metadata.read_text().replace("Requires-Dist:", lines + "Requires-Dist:", 1))


def add_licences(tree: Path, hdf5: Path) -> None:
    folder = only(tree, "*.dist-info/licenses")
    shutil.copy(hdf5 / "COPYING", folder / "LICENSE.hdf5")
    for package in BUNDLED:
        name = package.removesuffix("-dev")
        shutil.copy(f"/usr/share/doc/{package}/copyright", folder / f"LICENSE.{name}")


def main() -> None:
    if sys.version_info < (3, 11):
        sys.exit("Building the wheel needs Python 3.11 or later.")
    hdf5 = static_hdf5()
    tree = repair(compile_wheel(hdf5))
    depend_on_other_wheels(tree)
    add_licences(tree, hdf5)
    dist = CHECKOUT / "dist"
    dist.mkdir(exist_ok=True)
    for earlier in dist.glob(f"{tree.name}-*manylinux*.whl"):
        earlier.unlink()
    run("wheel", "pack", "--dest-dir", dist, tree)
    print(f"==> pip install {only(dist, f'{tree.name}-*manylinux*.whl').relative_to(CHECKOUT)}")


if __name__ == "__main__":
    main()
