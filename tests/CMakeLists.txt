ukfse_require(Catch2)
ukfse_require(GeographicLib)

add_library(ukfse_test_main STATIC support/main.cpp)
target_include_directories(ukfse_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ukfse_test_main PUBLIC ukfse_development Catch2::Catch2)
target_compile_definitions(ukfse_test_main PUBLIC UKFSE_TESTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(ukfse_test_main PRIVATE -O0)  # Catch2 v2 is compiled here, and that is slow when optimised.
endif()

# Every test compiles the library's code as users get it. Most hold dozens of filter types, so in a Release build they
# are optimised only lightly. These, and the programs, have the build type's own flags.
set(fully_optimised "^(filter/(linear|smoother)|evaluation/lanes|models/(endurance|paper_satellite))$")
add_library(ukfse_test_full INTERFACE)
add_library(ukfse_test_light INTERFACE)
target_compile_options(ukfse_test_light INTERFACE $<$<CONFIG:Release>:-O1>)

# Every test reuses the precompiled headers of its kind.
foreach(kind full light)
  add_library(ukfse_test_headers_${kind} OBJECT support/precompiled.cpp)
  target_link_libraries(ukfse_test_headers_${kind} PRIVATE ukfse_test_main ukfse_test_${kind})
  target_precompile_headers(ukfse_test_headers_${kind} PRIVATE support/catch.hpp <Eigen/Dense> <ukfse/ukfse.hpp>)
endforeach()

# These build what ctest runs. Tests of the configuration Thorough run only under `tests/run.sh --thorough`.
set(slow_to_build "^(embedding/filtering|laws/manifolds)$")
add_custom_target(ukfse_thorough_tests)
add_custom_target(ukfse_tests)
add_dependencies(ukfse_tests ukfse_examples)

function(test_program program kind source)
  add_executable(${program} ${ARGN} ${source})
  target_link_libraries(${program} PRIVATE ukfse_test_main ukfse_test_${kind} GeographicLib::GeographicLib)
  target_precompile_headers(${program} REUSE_FROM ukfse_test_headers_${kind})
  if(program MATCHES "^examples_")
    target_link_libraries(${program} PRIVATE ukfse_example_common)
    target_compile_definitions(${program} PRIVATE UKFSE_EXAMPLES_DIR="${PROJECT_BINARY_DIR}/examples")
  endif()
endfunction()

function(test_cases name program tags thorough)
  if(thorough)
    add_test(NAME ${name} CONFIGURATIONS Thorough COMMAND ${program} --filenames-as-tags ${tags})
    set_tests_properties(${name} PROPERTIES LABELS thorough)
  else()
    add_test(NAME ${name} COMMAND ${program} --filenames-as-tags ${tags})
  endif()
  # A skip outranks the exit status, so its pattern must also show that nothing failed.
  set_tests_properties(${name} PROPERTIES TIMEOUT 1200 FAIL_REGULAR_EXPRESSION "No test cases matched"
                       SKIP_REGULAR_EXPRESSION "skipped: UKFSE_DATA_DIR is not set.*(All tests passed|assertions: - none -)")
endfunction()

# tests/DIR/NAME_test.cpp becomes the test DIR/NAME. Files that instantiate the same templates are compiled as one, each
# in a namespace of its own, which saves a third of the build. The target DIR_NAME_test builds one file by itself.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
foreach(source IN LISTS sources)
  string(REGEX REPLACE "_test\\.cpp$" "" name ${source})
  string(REPLACE "/" "_" alone ${name}_test)
  string(REGEX MATCH "^(models/imu|policies/faults|[a-z]+)" group ${name})
  if(name MATCHES "^models/navigat")
    set(group models/navigation)
  endif()
  set(kind light)
  if(name MATCHES "${fully_optimised}" AND CMAKE_BUILD_TYPE STREQUAL "Release")
    set(kind full)
    set(group optimised)
  elseif(name MATCHES "${slow_to_build}")
    set(group slow)
  endif()
  string(REPLACE "/" "_" program ${group}_tests)
  list(APPEND programs ${program})
  set(${program}_kind ${kind})
  file(STRINGS ${source} includes REGEX "^#include")
  list(APPEND ${program}_includes ${includes})
  string(APPEND ${program}_files "namespace ${alone} {\n#include \"${source}\"\n}\n")

  test_program(${alone} ${kind} ${source} EXCLUDE_FROM_ALL)
  # One whose name starts with a program's needs only that program. Any other may run them all.
  if(name MATCHES "^examples/(satellite|imu|navigate|wheeled_robot)")
    add_dependencies(${alone} ${CMAKE_MATCH_1})
  elseif(name MATCHES "^examples/")
    add_dependencies(${alone} ukfse_examples)
  endif()

  # Cases whose tag starts with a dot are the slow ones behind the docs' figures. Those tagged [long] are run by hand.
  file(READ ${source} text)
  string(REGEX MATCHALL "TEST_CASE" cases "${text}")
  string(REGEX REPLACE "\"\\[\\.\\]\\[long\\]" "LONG_CASE" text "${text}")
  string(REGEX REPLACE "\"\\[\\." "FIGURE_CASE" text "${text}")
  string(REGEX MATCHALL "LONG_CASE|FIGURE_CASE" hidden "${text}")
  list(LENGTH cases case_count)
  list(LENGTH hidden hidden_count)
  cmake_path(GET source STEM stem)
  if(case_count GREATER hidden_count)
    set(thorough OFF)
    if(group STREQUAL "slow" AND NOT CMAKE_BUILD_TYPE STREQUAL "Sanitize")
      set(thorough ON)
    endif()
    test_cases(${name} ${program} "[#${stem}]~[.]" ${thorough})
  endif()
  if("FIGURE_CASE" IN_LIST hidden)
    test_cases(figures/${name} ${program} "[#${stem}][.]~[long]" ON)
  endif()
endforeach()

list(REMOVE_DUPLICATES programs)
foreach(program IN LISTS programs)
  list(JOIN ${program}_includes "\n" includes)
  set(files "${${program}_files}")
  file(CONFIGURE OUTPUT ${program}.cpp CONTENT "@includes@\n@files@" @ONLY)
  test_program(${program} ${${program}_kind} ${CMAKE_CURRENT_BINARY_DIR}/${program}.cpp)
  if(program STREQUAL "slow_tests" AND NOT CMAKE_BUILD_TYPE STREQUAL "Sanitize")
    add_dependencies(ukfse_thorough_tests ${program})
  else()
    add_dependencies(ukfse_tests ${program})
  endif()
endforeach()

# The slowest start first.
set_tests_properties(examples/satellite_estimate examples/satellite_mission PROPERTIES COST 100)
add_subdirectory(mutants)

file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/CTestCustom.cmake @ONLY CONTENT [[
if("$ENV{UKFSE_DATA_DIR}" STREQUAL "")
  set(CTEST_CUSTOM_POST_TEST "\"@CMAKE_COMMAND@\" -E echo \"UKFSE_DATA_DIR is not set: \
a test shown as Skipped left out its cases on public data, and passed the rest.\"")
endif()
]])

# The tests below run the compiler themselves, with the flags of a user's project.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  set(eigen_directories "$<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>")
  set(user_compiler ${CMAKE_CXX_COMPILER} -std=c++20 -I${PROJECT_SOURCE_DIR}/include
                    "-isystem$<JOIN:${eigen_directories},$<SEMICOLON>-isystem>")
  add_subdirectory(docs)
  add_subdirectory(packaging)
  add_subdirectory(release)

  file(GLOB sources CONFIGURE_DEPENDS misuse/*.cpp)
  foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    add_test(NAME misuse/${name} CONFIGURATIONS Thorough
             COMMAND ${CMAKE_COMMAND} "-DCOMPILER=${user_compiler}" -DSOURCE=${source}
                     -P ${PROJECT_SOURCE_DIR}/cmake/ExpectError.cmake)
    set_tests_properties(misuse/${name} PROPERTIES LABELS thorough)
  endforeach()
endif()
