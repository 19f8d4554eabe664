ukfse_require(CLI11)
ukfse_require(ERFA)
ukfse_require(fmt)
ukfse_require(nlohmann_json)
ukfse_require(pugixml)

add_library(ukfse_example_settings INTERFACE)
target_include_directories(ukfse_example_settings INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ukfse_example_settings INTERFACE ukfse_development ERFA::erfa fmt::fmt)

# Each folder is a unity build, because its files instantiate the same templates of Eigen and of the filter. So two
# files of a folder may not use one name, even in an unnamed namespace.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# Logs, output files, plots and shared flags.
file(GLOB sources CONFIGURE_DEPENDS common/*.cpp)
add_library(ukfse_example_common STATIC ${sources})
target_link_libraries(ukfse_example_common PUBLIC ukfse_example_settings PRIVATE CLI11::CLI11)

# `satellite simulate`, `satellite compare` and the demonstration.
file(GLOB sources CONFIGURE_DEPENDS satellite/compare/*.cpp satellite/scenario/*.cpp)
add_library(satellite_simulation STATIC ${sources} satellite/demo.cpp satellite/simulate.cpp)
target_link_libraries(satellite_simulation PUBLIC ukfse_example_common)

file(GLOB sources CONFIGURE_DEPENDS satellite/estimate/*.cpp)
add_executable(satellite satellite/main.cpp ${sources})
target_link_libraries(satellite PRIVATE satellite_simulation nlohmann_json::nlohmann_json pugixml::pugixml)

add_executable(satellite_demo satellite_demo/main.cpp)
target_link_libraries(satellite_demo PRIVATE satellite_simulation)

foreach(program imu navigate wheeled_robot)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${program}/*.cpp)
  add_executable(${program} ${sources})
  target_link_libraries(${program} PRIVATE ukfse_example_common)
endforeach()

add_custom_target(ukfse_examples)
add_dependencies(ukfse_examples satellite satellite_demo imu navigate wheeled_robot)
