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
