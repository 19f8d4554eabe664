# A lesson checks its own result, and exits with 0 if that is right.
add_dependencies(ukfse_tests ukfse_lessons)
file(GLOB lessons CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/[0-9]*.cpp)
foreach(lesson IN LISTS lessons)
  cmake_path(GET lesson STEM name)
  add_test(NAME lessons/${name} COMMAND ${name})
  set_tests_properties(lessons/${name} PROPERTIES LABELS lessons TIMEOUT 300)
endforeach()
