ukfse_require(CLI11)
ukfse_require(fmt)

# Logs, output files, plots and shared flags.
file(GLOB sources CONFIGURE_DEPENDS common/*.cpp)
add_library(ukfse_example_common STATIC ${sources})
target_include_directories(ukfse_example_common PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ukfse_example_common PUBLIC ukfse_development CLI11::CLI11 fmt::fmt)

foreach(program satellite imu wheeled_robot)
  file(GLOB sources CONFIGURE_DEPENDS ${program}/*.cpp)
  if(sources)
    add_executable(${program} ${sources})
    target_link_libraries(${program} PRIVATE ukfse_example_common)
  endif()
endforeach()
