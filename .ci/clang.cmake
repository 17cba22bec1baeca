# The toolchain of `.ci/run clang`, which unpacks libc++ and LLVM's OpenMP into build-clang/root.
set(CMAKE_C_COMPILER clang-19)
set(CMAKE_CXX_COMPILER clang++-19)

cmake_path(SET llvm NORMALIZE ${CMAKE_CURRENT_LIST_DIR}/../build-clang/root/usr/lib/llvm-19)
# Debian's fmt and toml++ are built for libstdc++, so their headers alone are used.
if(NOT TARGET tomlplusplus::tomlplusplus)
  add_library(tomlplusplus::tomlplusplus INTERFACE IMPORTED)
endif()
set(CMAKE_CXX_FLAGS_INIT "-stdlib++-isystem ${llvm}/include/c++/v1 \
-idirafter ${llvm}/lib/clang/19/include -Wno-unused-command-line-argument -DFMT_HEADER_ONLY")
set(CMAKE_EXE_LINKER_FLAGS_INIT
  "-stdlib=libc++ -L${llvm}/lib -Wl,--as-needed,--disable-new-dtags,-rpath,${llvm}/lib")
