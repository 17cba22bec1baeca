# A project of its own, built against an installed reactio:
#   cmake -S drivers/examples -B build-examples -DCMAKE_PREFIX_PATH=<prefix>
#   cmake --build build-examples && mpirun -np 2 build-examples/host_cpp
cmake_minimum_required(VERSION 3.22)
project(reactio_examples LANGUAGES C CXX)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
endif()

find_package(reactio 0.1 REQUIRED)

add_executable(host_cpp host.cpp)
target_link_libraries(host_cpp PRIVATE reactio::reactio)

add_executable(host_c host.c)
target_link_libraries(host_c PRIVATE reactio::reactio m)

if(TARGET reactio::fortran)
  add_executable(host_fortran host.f90)
  target_link_libraries(host_fortran PRIVATE reactio::fortran)
endif()
