# cmake -DCOMPILER=COMMAND -DSOURCE=FILE -P ExpectError.cmake
#
# The file starts with "// error: TEXT". Passes if it does not compile, and the compiler's first error contains TEXT.
cmake_minimum_required(VERSION 3.22)

file(READ ${SOURCE} code)
if(NOT code MATCHES "^// error: ([^\r\n]+)")
  message(FATAL_ERROR "${SOURCE} must start with '// error: TEXT'")
endif()
set(expected "${CMAKE_MATCH_1}")

set(ENV{LC_ALL} C)
execute_process(COMMAND ${COMPILER} -fsyntax-only -fdiagnostics-color=never ${SOURCE}
                RESULT_VARIABLE status ERROR_VARIABLE diagnostics)
if(status EQUAL 0)
  message(FATAL_ERROR "${SOURCE} compiles, and must not")
endif()

string(REGEX MATCH ": (fatal )?error: [^\n]*" first_error "${diagnostics}")
string(FIND "${first_error}" "${expected}" position)
if(position EQUAL -1)
  message(NOTICE "${diagnostics}")
  message(FATAL_ERROR "The first error should contain '${expected}', but is${first_error}")
endif()
