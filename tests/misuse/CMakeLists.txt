# Each file here is a wrong use, which must not compile, and must say why.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_test(NAME misuse/${name} COMMAND ${CMAKE_COMMAND} "-DCOMPILER=${user_compiler}" -DSOURCE=${source}
                                       -P ${PROJECT_SOURCE_DIR}/cmake/ExpectError.cmake)
  set_tests_properties(misuse/${name} PROPERTIES LABELS thorough)
endforeach()
add_test(NAME misuse/older_standard COMMAND ${CMAKE_COMMAND} "-DCOMPILER=${user_compiler};-std=c++17"
         -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/older_standard/main.cpp -P ${PROJECT_SOURCE_DIR}/cmake/ExpectError.cmake)
set_tests_properties(misuse/older_standard PROPERTIES LABELS thorough)
