ukfse_require(CLI11)
ukfse_require(ERFA)
ukfse_require(fmt)
ukfse_require(nlohmann_json)
ukfse_require(pugixml)

add_library(ukfse_example_settings INTERFACE)
target_include_directories(ukfse_example_settings INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ukfse_example_settings INTERFACE ukfse_development ERFA::erfa fmt::fmt)

# The headers that most of the programs' files include, parsed once.
add_library(ukfse_example_headers OBJECT io/precompiled.cpp)
target_link_libraries(ukfse_example_headers PRIVATE ukfse_example_settings)
target_precompile_headers(ukfse_example_headers PRIVATE io/precompiled.hpp)

# program_part(NAME PATTERN...) is a static library of the source files that match.
function(program_part name)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  list(FILTER sources EXCLUDE REGEX "/precompiled.cpp$")
  add_library(${name} STATIC ${sources})
  target_link_libraries(${name} PUBLIC ukfse_example_settings)
  target_precompile_headers(${name} REUSE_FROM ukfse_example_headers)
endfunction()

function(program name)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE ukfse_example_common)
  target_precompile_headers(${name} REUSE_FROM ukfse_example_headers)
  add_dependencies(ukfse_examples ${name})
endfunction()

add_custom_target(ukfse_examples)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)

# Logs, output files, plots and shared flags.
program_part(ukfse_example_common io/*.cpp)
target_link_libraries(ukfse_example_common PRIVATE CLI11::CLI11)

program_part(satellite_demonstration satellite/demo.cpp satellite/scenario/*.cpp satellite/compare/r*.cpp
             satellite/compare/*_anchored.cpp satellite/compare/paper_flat.cpp)
target_link_libraries(satellite_demonstration PUBLIC ukfse_example_common)
program(satellite_demo satellite/demo_main.cpp)
target_link_libraries(satellite_demo PRIVATE satellite_demonstration)

program(satellite satellite/main.cpp satellite/simulate.cpp satellite/estimate/*.cpp satellite/compare/compare.cpp
        satellite/compare/*_charts.cpp satellite/compare/orbit_flat.cpp)
target_link_libraries(satellite PRIVATE satellite_demonstration ukfse::compiled nlohmann_json::nlohmann_json
                                        pugixml::pugixml)

program(imu imu/*.cpp)
target_link_libraries(imu PRIVATE ukfse::compiled)
program(navigate navigate/*.cpp navigate/receiver/*.cpp)
target_link_libraries(navigate PRIVATE ukfse::compiled)
program(wheeled_robot wheeled_robot/*.cpp)
