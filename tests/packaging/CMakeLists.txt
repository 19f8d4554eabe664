# Each way for another project to get ukfse::ukfse. consume.cmake says what they are.
set(ways install archive subdirectory parent_eigen later_eigen sibling_eigen fetched_eigen)
find_package(Git QUIET)
if(Git_FOUND)
  list(APPEND ways fetch_content)
else()
  message(NOTICE "ukfse: git is not installed, so FetchContent is not tested")
endif()

foreach(way IN LISTS ways)
  add_test(NAME packaging/${way}
           COMMAND ${CMAKE_COMMAND} -DWAY=${way} -DSOURCE=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
                   -DGENERATOR=${CMAKE_GENERATOR} -DCOMPILER=${CMAKE_CXX_COMPILER} -DGIT=${GIT_EXECUTABLE}
                   -DEIGEN=$<JOIN:${eigen_directories},$<SEMICOLON>> -P ${CMAKE_CURRENT_SOURCE_DIR}/consume.cmake)
  set_tests_properties(packaging/${way} PROPERTIES LABELS packaging)
endforeach()

file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/include/*.hpp)
list(TRANSFORM headers REPLACE "(.+)" "#include <\\1>\n")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/every_header.hpp ${headers})
add_test(NAME packaging/among_others CONFIGURATIONS Thorough
         COMMAND ${CMAKE_COMMAND} "-DCOMPILER=${user_compiler};-I${CMAKE_CURRENT_BINARY_DIR}" -DPROGRAM=./among_others
                 -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/among_others.cpp -P ${PROJECT_SOURCE_DIR}/cmake/RunProgram.cmake)
add_test(NAME packaging/mixed_flags CONFIGURATIONS Thorough
         COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/mixed_flags.sh ${user_compiler} COMMAND_EXPAND_LISTS)
set_tests_properties(packaging/among_others packaging/mixed_flags PROPERTIES LABELS thorough)
set_tests_properties(packaging/mixed_flags PROPERTIES SKIP_REGULAR_EXPRESSION "^skipped")
