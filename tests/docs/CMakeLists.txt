# Each page that has a ```cpp block becomes the test docs/PAGE. No two such pages may share a file name.
file(GLOB_RECURSE pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/*.md)
list(APPEND pages ${PROJECT_SOURCE_DIR}/README.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages})
foreach(page IN LISTS pages)
  file(STRINGS ${page} fences REGEX "^ *```cpp")
  if(fences)
    cmake_path(GET page STEM name)
    add_test(NAME docs/${name} COMMAND ${CMAKE_COMMAND} "-DCOMPILER=${user_compiler}" -DPAGE=${page}
                                       -P ${CMAKE_CURRENT_SOURCE_DIR}/run_page.cmake)
    set_tests_properties(docs/${name} PROPERTIES LABELS docs)
  endif()
endforeach()
