cmake_minimum_required(VERSION 3.22)

file(STRINGS include/ukfse/version.hpp ukfse_version REGEX "^#define UKFSE_VERSION_")
list(TRANSFORM ukfse_version REPLACE "^.* " "")
list(JOIN ukfse_version "." ukfse_version)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/ukfse/version.hpp)
project(ukfse VERSION ${ukfse_version} LANGUAGES CXX
        DESCRIPTION "Unscented Kalman filters on manifolds, by stable embedding")

option(UKFSE_BUILD_EXAMPLES "Build the example programs" ${PROJECT_IS_TOP_LEVEL})
option(UKFSE_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(UKFSE_THOROUGH_TESTS "Add the slow tests" OFF)
option(UKFSE_BUILD_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(UKFSE_INSTALL "Add the install and CPack rules" ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
if(PROJECT_IS_TOP_LEVEL OR UKFSE_BUILD_EXAMPLES OR UKFSE_BUILD_TESTS OR UKFSE_BUILD_BENCHMARKS)
  ukfse_require(Eigen3)
else()
  # The parent project may ask for its own Eigen after this, so the choice waits until it has finished.
  cmake_language(DEFER DIRECTORY ${CMAKE_SOURCE_DIR} CALL ukfse_share_eigen)
endif()

add_library(ukfse INTERFACE)
add_library(ukfse::ukfse ALIAS ukfse)
target_include_directories(ukfse INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(ukfse INTERFACE cxx_std_20)
# The installed package links Eigen itself, so that a parent project's own Eigen target need not be exported.
target_link_libraries(ukfse INTERFACE $<BUILD_INTERFACE:Eigen3::Eigen>)

include(cmake/Compiled.cmake)
ukfse_add_compiled(${PROJECT_SOURCE_DIR}/include)
add_library(ukfse::compiled ALIAS ukfse_compiled)

if(UKFSE_BUILD_EXAMPLES OR UKFSE_BUILD_TESTS OR UKFSE_BUILD_BENCHMARKS)
  include(cmake/Development.cmake)
endif()
if(UKFSE_BUILD_EXAMPLES OR UKFSE_BUILD_TESTS)
  add_subdirectory(examples)
endif()
if(UKFSE_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(UKFSE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(UKFSE_INSTALL)
  include(cmake/Install.cmake)
endif()
