# user_program(TEST SOURCE LABEL) adds a test that passes if the program of that one file exits with 0. It is compiled
# as a user would, with warnings as errors and with assertions, and optimised only lightly.
add_library(ukfse_user_settings INTERFACE)
target_link_libraries(ukfse_user_settings INTERFACE ukfse_development ukfse::compiled)
target_compile_options(ukfse_user_settings INTERFACE -Og -UNDEBUG -Werror -Wno-shadow)

add_library(ukfse_user_headers OBJECT support/precompiled.cpp)
target_link_libraries(ukfse_user_headers PRIVATE ukfse_user_settings)
target_precompile_headers(ukfse_user_headers PRIVATE <ukfse/ukfse.hpp>)

function(user_program test source label)
  string(REPLACE "/" "_" program ${test})
  add_executable(${program} ${source})
  target_link_libraries(${program} PRIVATE ukfse_user_settings)
  # Only a program that includes the header anyway takes it precompiled, so no missing include is hidden.
  file(STRINGS ${source} includes_all REGEX "^#include <ukfse/ukfse.hpp>")
  if(includes_all)
    target_precompile_headers(${program} REUSE_FROM ukfse_user_headers)
  endif()
  add_dependencies(ukfse_tests ${program})
  add_test(NAME ${test} COMMAND ${program})
  set_tests_properties(${test} PROPERTIES LABELS ${label} TIMEOUT 120)
endfunction()
