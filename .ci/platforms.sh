# The stages for other platforms, with Debian 12's package names. Sourced by .ci/run.
source .ci/packages.sh

# configure_platform NAME OPTION...
configure_platform() {
  local name=$1
  shift
  cmake -B "build-$name" -G Ninja --log-level=WARNING --toolchain "$PWD/.ci/$name.cmake" \
    -DCMAKE_BUILD_TYPE=Release -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=16 \
    -DREACTIO_BUILD_FORTRAN=OFF -DREACTIO_BUILD_PYTHON=OFF "$@"
}

# build_platform NAME TARGET...
build_platform() {
  cmake --build "build-$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "${@:2}"
}

# require_target NAMES COMMAND...
# The command runs solver_tests, which names a test after each vector target, the best first.
require_target() {
  local target
  target=$("${@:2}" --gtest_list_tests --gtest_filter='*VectorTarget*' |
    sed -n 's/.*GetParam() = "\(.*\)"/\1/p' | sed -n 1p)
  echo "vector target: $target"
  [[ $target =~ ^($1)$ ]] || {
    echo "It should be $1." >&2
    return 1
  }
}

prepare_arm() {
  install_packages cmake ninja-build ccache g++-aarch64-linux-gnu qemu-user
  unpack_packages "$PWD/build-arm/root" arm64 libopenmpi-dev libopenmpi3 libhwloc15 \
    libevent-core-2.1-7 libevent-pthreads-2.1-7 libudev1 zlib1g libhwy-dev libhwy1 \
    libgtest-dev libgmock-dev
  configure_platform arm -DREACTIO_BUILD_DRIVERS=OFF
}

# MPI is linked but never started.
stage_arm() {
  local root=$PWD/build-arm/root
  local emulate=(qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu
    -E "LD_LIBRARY_PATH=$root/usr/lib/aarch64-linux-gnu:$root/lib/aarch64-linux-gnu")
  prepare_arm
  build_platform arm unit_tests solver_tests
  require_target neon "${emulate[@]}" build-arm/tests/solver_tests
  "${emulate[@]}" build-arm/tests/unit_tests
  # Emulated arithmetic is slow, so of the tests on many systems only one system's are run.
  "${emulate[@]}" build-arm/tests/solver_tests \
    --gtest_filter='*VectorTarget*/neon:*Accuracy.Holds*/hernquist:Accuracies.*Order*:DirectMethod.*'
}

prepare_clang() {
  local highway=$PWD/build-clang/highway googletest=$PWD/build-clang/googletest
  ./bootstrap packages
  install_packages clang-19 googletest
  unpack_packages "$PWD/build-clang/root" "$(dpkg --print-architecture)" libc++-19-dev libc++1-19 \
    libc++abi-19-dev libc++abi1-19 libunwind-19 libunwind-19-dev libomp-19-dev libomp5-19
  if ! command -v micromamba >/dev/null; then
    echo "Without micromamba to fetch a current Highway, the system's is used."
  elif [[ ! -d $highway ]]; then
    micromamba create --quiet --yes --no-deps --prefix "$highway" --channel conda-forge libhwy
  fi
  if [[ ! -d $googletest/include ]]; then
    cmake -S /usr/src/googletest -B "$googletest/build" -G Ninja --log-level=WARNING \
      --toolchain "$PWD/.ci/clang.cmake" -DCMAKE_INSTALL_PREFIX="$googletest" \
      -DCMAKE_CXX_STANDARD=20 -DCMAKE_INSTALL_MESSAGE=NEVER
    build_platform clang/googletest/build install
  fi
  configure_platform clang -DCMAKE_PREFIX_PATH="$highway;$googletest"
  grep '^hwy_DIR' build-clang/CMakeCache.txt
}

stage_clang() {
  prepare_clang
  build_platform clang reactio_command unit_tests solver_tests io_test release_host_{c,cpp,io}
  require_target 'avx512|avx2|neon' build-clang/tests/solver_tests
  build-clang/tests/solver_tests \
    --gtest_filter='*VectorTarget*:*Accuracy.Holds*/hernquist:Host.*:Fork.*:Interruption.*:Views.*'
  ctest --test-dir build-clang --output-on-failure --no-tests=error \
    --tests-regex '^(unit_tests|io_test.np3|release_host_(c|cpp|io).np2)$'
  tour_command build-clang
}

# tour_command BUILD
tour_command() (
  set -a
  source tests/harness/mpi.env
  local reactio=(mpiexec -n 2 "$1/bin/reactio") out=$1/tour
  rm -rf "$out"
  cp -r tests/release/0.1/files "$out"
  "${reactio[@]}" make hernquist -n 2e4 -o "$out/galaxy.csv"
  "${reactio[@]}" forces "$out/galaxy.csv" -o "$out/forces.hdf5" --tolerance 1e-3 --softening 0.01 \
    --check 1000 --report "$out/report.json"
  python3 -c 'import json, sys; sys.exit(json.load(sys.stdin)["error"]["percentile_99"] > 1e-3)' \
    <"$out/report.json"
  "${reactio[@]}" convert "$out/snapshot.csv" -o "$out/copy.csv"
  cmp "$out/snapshot.csv" "$out/copy.csv"
  "${reactio[@]}" run --resume "$out/run" --until 1
)

# Needs root, and `tests` to have run once.
stage_wheel() {
  local root=$PWD/build-wheel/root
  ./bootstrap wheel
  install_packages debootstrap
  if [[ ! -f $root/complete ]]; then
    rm -rf "$root"
    debootstrap --variant=minbase --include=python3-venv bookworm "$root" >/dev/null
    touch "$root/complete"
  fi
  REACTIO_BARE_ROOT=$root .venv/bin/python -m pytest -q -p no:cacheprovider tests/wheel
}
