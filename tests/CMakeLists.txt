ukfse_require(Catch2)
ukfse_require(GeographicLib)
include(Catch)

# What every test is compiled with. Most tests hold dozens of filter types, so in a Release build they are optimised
# only lightly. Those of the kind `full`, and the programs, have the build type's own flags.
add_library(ukfse_test_full INTERFACE)
target_include_directories(ukfse_test_full INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ukfse_test_full INTERFACE ukfse_example_settings Catch2::Catch2 GeographicLib::GeographicLib)
target_compile_definitions(ukfse_test_full INTERFACE UKFSE_COMPILED UKFSE_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}"
                                                     UKFSE_EXAMPLES_DIR="${PROJECT_BINARY_DIR}/examples")
add_library(ukfse_test_light INTERFACE)
target_link_libraries(ukfse_test_light INTERFACE ukfse_test_full ukfse_light)

foreach(kind full light)
  add_library(ukfse_test_headers_${kind} OBJECT support/precompiled.cpp)
  target_link_libraries(ukfse_test_headers_${kind} PRIVATE ukfse_test_${kind})
  target_precompile_headers(ukfse_test_headers_${kind} PRIVATE support/catch.hpp <Eigen/Dense> <ukfse/ukfse.hpp>)
endforeach()

add_library(ukfse_test_main STATIC support/main.cpp support/allocations.cpp)
target_link_libraries(ukfse_test_main PRIVATE ukfse_test_full)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(ukfse_test_main PRIVATE -O0)  # Catch2 v2 is compiled here, and that is slow when optimised.
endif()

# This builds all that ctest runs.
add_custom_target(ukfse_tests)
add_dependencies(ukfse_tests ukfse_examples)

function(test_program program kind)
  add_executable(${program} ${ARGN})
  target_link_libraries(${program} PRIVATE ukfse_test_main ukfse_test_${kind})
  target_precompile_headers(${program} REUSE_FROM ukfse_test_headers_${kind})
endfunction()

# Files that instantiate the same templates are compiled as one unit, each in a namespace of its own, which saves a
# third of the build. units.cmake says which. The target DIR_NAME_test builds one file by itself.
include(units.cmake)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
foreach(source IN LISTS sources)
  string(REGEX REPLACE "_test\\.cpp$" "" name ${source})
  string(REPLACE "/" "_" alone ${name}_test)
  unit_of(${name} unit program)
  list(APPEND ${program}_units ${unit})
  file(STRINGS ${source} includes REGEX "^#include")
  list(APPEND ${unit}_includes ${includes})
  string(APPEND ${unit}_files "namespace ${alone} {\n#include \"${source}\"\n}\n")

  test_program(${alone} ${${program}_kind} EXCLUDE_FROM_ALL ${source})
  if(name MATCHES "^examples/")
    target_link_libraries(${alone} PRIVATE ukfse_example_common)
  endif()
  if(includes MATCHES "models/(attitude_estimator|imu|navigator)|_mission|imu_|sensor_faults")
    target_link_libraries(${alone} PRIVATE ukfse::compiled)
  endif()
  # One whose name starts with a program's needs only that program. Any other may run them all.
  if(name MATCHES "^examples/(satellite|imu|navigate|wheeled_robot)")
    add_dependencies(${alone} ${CMAKE_MATCH_1})
  elseif(name MATCHES "^examples/")
    add_dependencies(${alone} ukfse_examples)
  endif()
endforeach()

# discover(PROGRAM SPEC LABEL) has Catch2 list the cases that SPEC selects, each as a test of its own.
function(discover program spec label)
  # A skip outranks the exit status, so its pattern must also show that nothing failed.
  catch_discover_tests(${program} TEST_SPEC ${spec} PROPERTIES LABELS ${label} TIMEOUT 1200
                       FAIL_REGULAR_EXPRESSION "No test cases matched"
                       SKIP_REGULAR_EXPRESSION "skipped: UKFSE_DATA_DIR is not set.*(All tests passed|assertions: - none -)")
endfunction()

function(joined_program program label)
  list(REMOVE_DUPLICATES ${program}_units)
  foreach(unit IN LISTS ${program}_units)
    list(JOIN ${unit}_includes "\n" includes)
    set(files "${${unit}_files}")
    file(CONFIGURE OUTPUT units/${unit}.cpp CONTENT "@includes@\n@files@" @ONLY)
    set(file ${CMAKE_CURRENT_BINARY_DIR}/units/${unit}.cpp)
    # The linker keeps the first copy of a template's code, so the best optimised objects go first.
    if(CMAKE_BUILD_TYPE STREQUAL "Sanitize" AND unit IN_LIST brief_units)
      set_source_files_properties(${file} PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON)
      list(APPEND units ${file})
    else()
      list(PREPEND units ${file})
    endif()
  endforeach()
  if(units)
    test_program(${program} ${${program}_kind} ${units})
    target_link_libraries(${program} PRIVATE ukfse_example_common ukfse::compiled)
    target_link_options(${program} PRIVATE $<TARGET_OBJECTS:ukfse_compiled>)
    add_dependencies(ukfse_tests ${program})
    discover(${program} "~[.]" ${label})
  endif()
endfunction()

joined_program(unit_tests unit)
joined_program(optimised_tests unit)
if(UKFSE_THOROUGH_TESTS OR CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  joined_program(slow_tests thorough)
endif()
if(UKFSE_THOROUGH_TESTS)
  # Cases whose tag starts with a dot are the slow ones behind the docs' figures. Those tagged [long] are run by hand.
  discover(unit_tests "[.]~[long]" thorough)
  add_subdirectory(mutants)
endif()

file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/CTestCustom.cmake @ONLY CONTENT [[
if("$ENV{UKFSE_DATA_DIR}" STREQUAL "")
  set(CTEST_CUSTOM_POST_TEST "\"@CMAKE_COMMAND@\" -E echo \"UKFSE_DATA_DIR is not set, \
so the tests on public data were skipped.\"")
endif()
]])

# The tests below are compiled with the flags of a user's project.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang" AND NOT CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  set(eigen_directories "$<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>")
  set(user_compiler ${CMAKE_CXX_COMPILER} -std=c++20 -I${PROJECT_SOURCE_DIR}/include
                    "-isystem$<JOIN:${eigen_directories},$<SEMICOLON>-isystem>")
  include(user_program.cmake)
  add_subdirectory(docs)
  add_subdirectory(lessons)
  add_subdirectory(packaging)
  if(UKFSE_THOROUGH_TESTS)
    add_subdirectory(misuse)
    add_subdirectory(release)
  endif()
endif()
