ukfse_require(CLI11)
ukfse_require(ERFA)
ukfse_require(fmt)
ukfse_require(nlohmann_json)
ukfse_require(pugixml)
find_package(Iconv REQUIRED)

add_library(ukfse_example_settings INTERFACE)
target_include_directories(ukfse_example_settings INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ukfse_example_settings INTERFACE ukfse_development ERFA::erfa fmt::fmt)

# A source is of one of two kinds. Filters and the reading of rows are `full`, with the build type's own flags. The
# rest is `light`: a Release build optimises it only lightly, which takes a third off its time.
add_library(ukfse_example_full INTERFACE)
add_library(ukfse_example_light INTERFACE)
target_link_libraries(ukfse_example_light INTERFACE ukfse_light)
# fmt checks each format as it compiles in every other build, and here as it runs.
target_compile_definitions(ukfse_example_light INTERFACE $<$<CONFIG:Release>:FMT_CONSTEVAL=>)

# Each kind has its own precompiled header, since g++ takes the level of optimisation from that.
foreach(kind full light)
  add_library(ukfse_example_headers_${kind} OBJECT io/precompiled.cpp)
  target_link_libraries(ukfse_example_headers_${kind} PRIVATE ukfse_example_settings ukfse_example_${kind})
  target_precompile_headers(ukfse_example_headers_${kind} PRIVATE io/precompiled.hpp)
endforeach()

# add_sources(TARGET KIND PATTERN...) gives a target the files that match, other than those that an earlier one has.
set(taken_sources ${CMAKE_CURRENT_SOURCE_DIR}/io/precompiled.cpp)
macro(add_sources target kind)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  list(REMOVE_ITEM sources ${taken_sources})
  list(APPEND taken_sources ${sources})
  target_sources(${target} PRIVATE ${sources})
  target_link_libraries(${target} PUBLIC ukfse_example_settings PRIVATE ukfse_example_${kind})
  target_precompile_headers(${target} REUSE_FROM ukfse_example_headers_${kind})
endmacro()

macro(program_part name kind)
  add_library(${name} STATIC)
  add_sources(${name} ${kind} ${ARGN})
endmacro()

macro(program name kind)
  add_executable(${name})
  add_sources(${name} ${kind} ${ARGN})
  add_dependencies(ukfse_examples ${name})
endmacro()

# link_estimator(PROGRAM NAME) links one of the estimators of ukfse::compiled, ahead of the program's own objects. The
# linker keeps the first copy of a template's code, and a lightly optimised copy would slow the estimator down.
function(link_estimator program name)
  target_link_libraries(${program} PRIVATE ukfse::compiled)
  target_link_options(${program} PRIVATE "$<FILTER:$<TARGET_OBJECTS:ukfse_compiled>,INCLUDE,/${name}[.]cpp>")
endfunction()

add_custom_target(ukfse_examples)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)

# Messages and output files, which are all that the demonstration needs of io/.
program_part(ukfse_example_output full io/encoding.cpp io/messages.cpp io/output.cpp io/progress.cpp)
target_link_libraries(ukfse_example_output PRIVATE Iconv::Iconv)
# What runs for each row of a log, and then the rest: headers, plots and flags. The two call each other.
program_part(ukfse_example_rows full io/cells.cpp io/lines.cpp io/log.cpp io/log_file.cpp io/numbers.cpp
             io/size_check.cpp)
program_part(ukfse_example_common light io/*.cpp)
target_link_libraries(ukfse_example_rows PUBLIC ukfse_example_common)
target_link_libraries(ukfse_example_common PUBLIC ukfse_example_rows ukfse_example_output PRIVATE CLI11::CLI11)

program_part(satellite_demonstration full satellite/demo.cpp satellite/choice.cpp satellite/flags.cpp
             satellite/scenario/s*.cpp satellite/compare/runs.cpp satellite/compare/table.cpp
             satellite/compare/*_anchored.cpp satellite/compare/paper_flat.cpp)
target_link_libraries(satellite_demonstration PUBLIC ukfse_example_output)
program(satellite_demo full satellite/demo_main.cpp)
target_link_libraries(satellite_demo PRIVATE satellite_demonstration)

program_part(satellite_filters full satellite/compare/*_charts.cpp satellite/compare/orbit_flat.cpp
             satellite/estimate/estimator_*.cpp satellite/estimate/paper_model.cpp satellite/estimate/rival.cpp)
target_link_libraries(satellite_filters PRIVATE ukfse::compiled)
program(satellite light satellite/*.cpp satellite/*/*.cpp)
target_link_libraries(satellite PRIVATE satellite_filters satellite_demonstration ukfse_example_common
                                        nlohmann_json::nlohmann_json pugixml::pugixml)
link_estimator(satellite attitude)

program(imu light imu/*.cpp)
target_link_libraries(imu PRIVATE ukfse_example_common)
link_estimator(imu imu)

program(navigate light navigate/*.cpp navigate/receiver/*.cpp)
target_link_libraries(navigate PRIVATE ukfse_example_common)
link_estimator(navigate navigator)

program_part(wheeled_robot_report light wheeled_robot/report.cpp)
target_link_libraries(wheeled_robot_report PUBLIC ukfse_example_common)
program(wheeled_robot full wheeled_robot/*.cpp)
target_link_libraries(wheeled_robot PRIVATE wheeled_robot_report)
