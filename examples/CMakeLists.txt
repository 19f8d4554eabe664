ukfse_require(CLI11)
ukfse_require(ERFA)
ukfse_require(fmt)
ukfse_require(nlohmann_json)
ukfse_require(pugixml)

add_library(ukfse_example_settings INTERFACE)
target_include_directories(ukfse_example_settings INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ukfse_example_settings INTERFACE ukfse_development ERFA::erfa fmt::fmt)

# ukfse_unit(TARGET NAME EFFORT PATTERN...) adds the files that match, and that no unit has yet, to the target.
#
# They are compiled as one file, because parsing Eigen takes longer than most of them do. So two files of a unit may not
# use one name, even in an unnamed namespace. EFFORT says how far an optimised build goes with them:
#   full     the inner loops
#   medium   inner loops with so many types of filter that full effort would take minutes
#   light    code that runs once for each row
#   none     code that runs once
set(options_full "")
set(options_medium -O1)
set(options_light -O1 -DUKFSE_DETAIL_COMPACT)
set(options_none -O0)
function(ukfse_unit target name effort)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  list(REMOVE_ITEM sources ${taken} "")
  set(taken ${taken} ${sources} PARENT_SCOPE)
  set(unit ${target}_${name})
  add_library(${unit} OBJECT ${sources})
  set_target_properties(${unit} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(${unit} PRIVATE ukfse_example_settings)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${unit} PRIVATE "$<$<OR:$<CONFIG:Release>,$<STREQUAL:${effort},none>>:${options_${effort}}>")
  endif()
  target_sources(${target} PRIVATE $<TARGET_OBJECTS:${unit}>)
endfunction()

# Logs, output files, plots and shared flags.
add_library(ukfse_example_common STATIC)
target_link_libraries(ukfse_example_common PUBLIC ukfse_example_settings PRIVATE CLI11::CLI11)
ukfse_unit(ukfse_example_common setup none common/command_line.cpp common/config.cpp common/exports.cpp
           common/gnuplot.cpp common/log_columns.cpp common/log_header.cpp common/log_paths.cpp common/parse_arguments.cpp)
ukfse_unit(ukfse_example_common rows full common/*.cpp)
target_link_libraries(ukfse_example_common_setup PRIVATE CLI11::CLI11)

add_custom_target(ukfse_examples)
foreach(program satellite satellite_demo imu navigate wheeled_robot)
  add_executable(${program})
  target_link_libraries(${program} PRIVATE ukfse_example_common)
  add_dependencies(ukfse_examples ${program})
endforeach()

# Where units share a template, the linker keeps the first one's code. So those of full effort come first.
ukfse_unit(satellite compare_paper full satellite/compare/paper.cpp)
ukfse_unit(satellite default_filter full satellite/estimate/default_filter.cpp)
ukfse_unit(satellite compare_orbit medium satellite/compare/orbit.cpp)
ukfse_unit(satellite rivals light satellite/estimate/paper_filters.cpp satellite/estimate/rival_filters.cpp)
ukfse_unit(satellite causal light satellite/estimate/causal.cpp)
ukfse_unit(satellite estimate light satellite/estimate/*.cpp)
ukfse_unit(satellite main none satellite/main.cpp)
ukfse_unit(satellite rest full satellite/*.cpp)
target_link_libraries(satellite_estimate PRIVATE nlohmann_json::nlohmann_json pugixml::pugixml)
target_link_libraries(satellite PRIVATE pugixml::pugixml)

ukfse_unit(satellite_demo main none satellite_demo/main.cpp)
foreach(unit compare_paper compare_orbit rest)
  target_sources(satellite_demo PRIVATE $<TARGET_OBJECTS:satellite_${unit}>)
endforeach()

ukfse_unit(imu all full imu/*.cpp)
ukfse_unit(navigate filters medium navigate/passes.cpp)
ukfse_unit(navigate rest light navigate/*.cpp)
ukfse_unit(wheeled_robot all full wheeled_robot/*.cpp)
