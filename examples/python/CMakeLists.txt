# The Python package's extension module. pip builds it, through pyproject.toml.
cmake_minimum_required(VERSION 3.22)
project(ukfse_python LANGUAGES CXX)

set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
add_subdirectory(../.. ukfse)

# Without NOMINSIZE, nanobind would optimise the loops for size. As one unit, the sources read the headers once.
file(GLOB sources CONFIGURE_DEPENDS binding/*.cpp)
nanobind_add_module(_core NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
set_target_properties(_core PROPERTIES UNITY_BUILD ON)
target_link_libraries(_core PRIVATE ukfse::compiled)
target_compile_options(_core PRIVATE -Wall -Wextra -Wshadow)
nanobind_add_stub(stub MODULE _core OUTPUT _core.pyi PYTHON_PATH $<TARGET_FILE_DIR:_core> DEPENDS _core)

install(TARGETS _core LIBRARY DESTINATION ukfse)
install(FILES ${PROJECT_BINARY_DIR}/_core.pyi DESTINATION ukfse)
install(FILES ../../LICENSE DESTINATION ${SKBUILD_METADATA_DIR}/licenses)

# What the tests compare the package with.
add_executable(reference EXCLUDE_FROM_ALL tests/reference.cpp)
target_link_libraries(reference PRIVATE ukfse::compiled)
