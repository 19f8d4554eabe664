# Each lesson is one file, and needs Eigen alone. Those on the ready-made estimators build sooner with ukfse::compiled.
add_custom_target(ukfse_lessons)
file(GLOB lessons CONFIGURE_DEPENDS [0-9]*.cpp)
foreach(lesson IN LISTS lessons)
  cmake_path(GET lesson STEM name)
  add_executable(${name} ${lesson})
  target_link_libraries(${name} PRIVATE ukfse_development)
  # None runs for long, so a light optimisation gives the result soonest.
  target_compile_options(${name} PRIVATE $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU,Clang>>:-Og>)
  if(name MATCHES "_estimator$|_navigator$")
    target_link_libraries(${name} PRIVATE ukfse::compiled)
  endif()
  add_dependencies(ukfse_lessons ${name})
endforeach()

add_subdirectory(programs)
