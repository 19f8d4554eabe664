# Each way for another project to get ukfse::ukfse. consume.cmake says what they are.
set(ways install archive subdirectory parent_eigen later_eigen sibling_eigen fetched_eigen)
find_package(Git QUIET)
if(Git_FOUND)
  list(APPEND ways fetch_content)
else()
  message(NOTICE "ukfse: git is not installed, so FetchContent is not tested")
endif()

function(consume name way)
  add_test(NAME packaging/${name}
           COMMAND ${CMAKE_COMMAND} ${ARGN} -DWAY=${way} -DSOURCE=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
                   -DGENERATOR=${CMAKE_GENERATOR} -DCOMPILER=${CMAKE_CXX_COMPILER} -DGIT=${GIT_EXECUTABLE}
                   -DEIGEN=$<JOIN:${eigen_directories},$<SEMICOLON>> -P ${CMAKE_CURRENT_SOURCE_DIR}/consume.cmake)
  set_tests_properties(packaging/${name} PROPERTIES LABELS packaging)
endfunction()

foreach(way IN LISTS ways)
  consume(${way} ${way})
endforeach()

if(UKFSE_INSTALL)
  add_test(NAME packaging/programs
           COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR} -DCONFIG=$<CONFIG> -DVERSION=${PROJECT_VERSION}
                   -P ${CMAKE_CURRENT_SOURCE_DIR}/programs.cmake)
  set_tests_properties(packaging/programs PROPERTIES LABELS packaging)
endif()

if(NOT UKFSE_THOROUGH_TESTS)
  return()
endif()

# The manual's first two programs run in each of the three usual ways. The whole of ukfse::compiled is slow to build, so
# that is done once, from the install.
consume(install_programs install -DWITH_PROGRAMS=ON -DWITH_COMPILED=all)
consume(subdirectory_programs subdirectory -DWITH_PROGRAMS=ON -DWITH_COMPILED=imu)
set_tests_properties(packaging/install_programs packaging/subdirectory_programs PROPERTIES LABELS thorough COST 100)
if(Git_FOUND)
  consume(fetch_content_programs fetch_content -DWITH_PROGRAMS=ON)
  set_tests_properties(packaging/fetch_content_programs PROPERTIES LABELS thorough)
endif()

# same_numbers(NAME SOURCE TOLERANCE FLAG...) checks that a program prints the same with these flags as it does when it
# is built as the project's own are.
function(same_numbers name source tolerance)
  cmake_path(GET source STEM usual)
  if(NOT TARGET usual_${usual})
    add_executable(usual_${usual} ${source})
    target_link_libraries(usual_${usual} PRIVATE ukfse_development ukfse::compiled)
  endif()
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ukfse_development)
  target_compile_options(${name} PRIVATE -O1 ${ARGN})
  add_dependencies(ukfse_tests usual_${usual} ${name})
  add_test(NAME packaging/${name} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/same_numbers.sh ${tolerance}
                                          $<TARGET_FILE:usual_${usual}> $<TARGET_FILE:${name}>)
  set_tests_properties(packaging/${name} PROPERTIES LABELS thorough)
endfunction()

# Both differ by rounding alone, from the order of sums and from fused multiplications.
same_numbers(header_only estimators.cpp 1e-9)
same_numbers(no_simd filters.cpp 1e-9 -DUKFSE_NO_SIMD)
same_numbers(no_extensions filters.cpp 1e-9 -DUKFSE_DETAIL_PLAIN)

file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/include/*.hpp)
list(TRANSFORM headers REPLACE "(.+)" "#include <\\1>\n")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/every_header.hpp ${headers})
add_test(NAME packaging/among_others
         COMMAND ${CMAKE_COMMAND} "-DCOMPILER=${user_compiler};-I${CMAKE_CURRENT_BINARY_DIR}" -DPROGRAM=./among_others
                 -DSOURCE=${CMAKE_CURRENT_SOURCE_DIR}/among_others.cpp -P ${PROJECT_SOURCE_DIR}/cmake/RunProgram.cmake)
add_test(NAME packaging/mixed_flags
         COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/mixed_flags.sh ${user_compiler} COMMAND_EXPAND_LISTS)
set_tests_properties(packaging/among_others packaging/mixed_flags PROPERTIES LABELS thorough)
set_tests_properties(packaging/mixed_flags PROPERTIES SKIP_REGULAR_EXPRESSION "^skipped")
