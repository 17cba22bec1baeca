# For the stable ABI, nanobind's own run-time code comes from the package nanobind-backend.
set(abi "")
if(SKBUILD_SABI_VERSION)
  set(abi BACKEND_MODULE nanobind_backend)
endif()
nanobind_add_module(reactio_python NB_SUPPRESS_WARNINGS ${abi} core.cpp ../common/agreement.cpp)
target_include_directories(reactio_python PRIVATE ${binding_headers})
target_link_libraries(reactio_python PRIVATE reactio::reactio)

# With PYTHONPATH=<build>/python, the package works from the build folder.
set(package ${PROJECT_BINARY_DIR}/python/reactio)
set_target_properties(reactio_python PROPERTIES
  OUTPUT_NAME _core
  LIBRARY_OUTPUT_DIRECTORY $<1:${package}>)
file(MAKE_DIRECTORY ${package})
file(GLOB sources CONFIGURE_DEPENDS reactio/*.py reactio/*.pyi reactio/py.typed)
foreach(source IN LISTS sources)
  cmake_path(GET source FILENAME name)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()

if(SKBUILD)
  # A cluster's MPI and compiler libraries are often outside the loader's search path.
  set_target_properties(reactio_python PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS reactio_python LIBRARY DESTINATION reactio)
endif()
