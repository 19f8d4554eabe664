# Each file here is a wrong use, which must not compile, and must say why.
#
# They all include ukfse.hpp, so it is precompiled first.
set(precompiled ${CMAKE_CURRENT_BINARY_DIR}/precompiled.hpp)
file(CONFIGURE OUTPUT ${precompiled} CONTENT "#include <ukfse/ukfse.hpp>\n")
add_test(NAME misuse/precompile COMMAND ${user_compiler} -x c++-header ${precompiled} -o ${precompiled}.gch
         COMMAND_EXPAND_LISTS)
set_tests_properties(misuse/precompile PROPERTIES LABELS thorough FIXTURES_SETUP misuse)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_test(NAME misuse/${name} COMMAND ${CMAKE_COMMAND} "-DCOMPILER=${user_compiler};-include;${precompiled}"
                                       -DSOURCE=${source} -P ${PROJECT_SOURCE_DIR}/cmake/ExpectError.cmake)
  set_tests_properties(misuse/${name} PROPERTIES LABELS thorough FIXTURES_REQUIRED misuse)
endforeach()
add_test(NAME misuse/older_standard COMMAND ${CMAKE_COMMAND} "-DCOMPILER=${user_compiler};-std=c++17"
         -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/older_standard/main.cpp -P ${PROJECT_SOURCE_DIR}/cmake/ExpectError.cmake)
set_tests_properties(misuse/older_standard PROPERTIES LABELS thorough)
