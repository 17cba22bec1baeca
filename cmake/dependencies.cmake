# Finds the libraries that reactio builds on, or says how to get them. Sets with_drivers.

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(OpenMP REQUIRED COMPONENTS CXX)

find_package(hwy QUIET)
if(NOT hwy_FOUND)
  message(FATAL_ERROR [[
reactio needs Highway 1.0 or later. Get it in one of these ways:
  apt-get install libhwy-dev
  dnf install highway-devel
  conda install -c conda-forge libhwy
or build it, which needs no root:
  git clone --depth 1 --branch 1.0.3 https://github.com/google/highway
  cmake -S highway -B highway/out -DCMAKE_INSTALL_PREFIX=$HOME/.local -DHWY_ENABLE_TESTS=OFF -DHWY_ENABLE_EXAMPLES=OFF -DHWY_ENABLE_CONTRIB=OFF
  cmake --build highway/out --target install
  export CMAKE_PREFIX_PATH=$HOME/.local
]])
endif()

set(with_drivers ${REACTIO_BUILD_DRIVERS})
if(with_drivers)
  set(missing "")
  # Only serial calls are made, so a serial or a parallel HDF5 will do.
  find_package(HDF5 1.10 QUIET COMPONENTS C)
  find_package(CLI11 QUIET)
  find_package(fmt QUIET)
  find_package(nlohmann_json 3.9 QUIET)
  find_package(tomlplusplus QUIET)
  foreach(package HDF5 CLI11 fmt nlohmann_json tomlplusplus)
    if(NOT ${package}_FOUND)
      list(APPEND missing ${package})
    endif()
  endforeach()
  # Only its header is needed, and not every system packages its CMake files.
  find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h CMAKE_FIND_ROOT_PATH_BOTH)
  if(NOT FAST_FLOAT_INCLUDE_DIR)
    list(APPEND missing fast_float)
  endif()

  if(missing)
    list(JOIN missing ", " missing)
    set(problem "The command and the snapshots need ${missing}; see docs/install.md.")
    if(NOT with_drivers STREQUAL "AUTO")
      message(FATAL_ERROR "${problem} -DREACTIO_BUILD_DRIVERS=OFF builds the libraries without them.")
    endif()
    message(WARNING "${problem} They are left out.")
    set(with_drivers OFF)
  endif()
endif()
