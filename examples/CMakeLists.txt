ukfse_require(CLI11)
ukfse_require(ERFA)
ukfse_require(fmt)
ukfse_require(nlohmann_json)
ukfse_require(pugixml)

# Logs, output files, plots and shared flags.
file(GLOB sources CONFIGURE_DEPENDS common/*.cpp)
add_library(ukfse_example_common STATIC ${sources})
target_include_directories(ukfse_example_common PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ukfse_example_common PUBLIC ukfse_development ERFA::erfa fmt::fmt PRIVATE CLI11::CLI11)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # These run once, and optimising them takes far longer than it could save.
  set_source_files_properties(common/command_line.cpp common/config.cpp common/exports.cpp common/gnuplot.cpp
                              common/log_columns.cpp common/log_header.cpp common/log_paths.cpp common/log_set.cpp
                              common/parse_arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)
  set_source_files_properties(satellite/estimate/element_sets.cpp satellite/estimate/estimate.cpp
                              PROPERTIES COMPILE_OPTIONS -O0)
  set_source_files_properties(navigate/demo.cpp navigate/learn.cpp navigate/start.cpp PROPERTIES COMPILE_OPTIONS -Og)
endif()

# The sources under examples/PROGRAM become the program.
add_custom_target(ukfse_examples)
foreach(program satellite imu navigate wheeled_robot)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${program}/*.cpp)
  add_executable(${program} ${sources})
  target_link_libraries(${program} PRIVATE ukfse_example_common)
  add_dependencies(ukfse_examples ${program})
endforeach()
target_link_libraries(satellite PRIVATE nlohmann_json::nlohmann_json pugixml::pugixml)
