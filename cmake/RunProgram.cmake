# cmake -DCOMPILER=COMMAND -DSOURCE=FILE -DPROGRAM=FILE -P RunProgram.cmake
#
# Compiles one file as a user would, with warnings as errors, and runs it. Passes if it exits with 0.
cmake_minimum_required(VERSION 3.22)

execute_process(COMMAND ${COMPILER} -Og -Wall -Wextra -Wpedantic -Werror -pthread ${SOURCE} -o ${PROGRAM}
                RESULT_VARIABLE status)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "${SOURCE} does not compile")
endif()
execute_process(COMMAND ${PROGRAM} TIMEOUT 120 RESULT_VARIABLE status)
if(NOT status EQUAL 0)
  message(FATAL_ERROR "${SOURCE} failed: ${status}")
endif()
