# cmake -DCOMPILER=COMMAND -DPAGE=FILE -P run_page.cmake
#
# Compiles each ```cpp block of a Markdown page as a complete program, in the working directory, and runs it.
cmake_minimum_required(VERSION 3.22)

file(READ ${PAGE} rest)
cmake_path(GET PAGE STEM name)
set(line 1)

# Moves `rest` past the next match of a pattern, keeps `line` up to date, and gives the text before the match.
function(take_through pattern before_variable)
  string(REGEX MATCH "${pattern}" match "${rest}")
  if(match STREQUAL "")
    message(FATAL_ERROR "${PAGE}:${line}: the block is not closed")
  endif()
  string(FIND "${rest}" "${match}" position)
  string(SUBSTRING "${rest}" 0 ${position} before)
  string(LENGTH "${before}${match}" length)
  string(SUBSTRING "${rest}" ${length} -1 rest)
  string(REGEX REPLACE "[^\n]" "" line_ends "${before}${match}")
  string(LENGTH "${line_ends}" count)
  math(EXPR line "${line} + ${count}")
  set(line ${line} PARENT_SCOPE)
  set(rest "${rest}" PARENT_SCOPE)
  set(${before_variable} "${before}" PARENT_SCOPE)
endfunction()

set(opening "```cpp[^\n`]*\n")
while(rest MATCHES "${opening}")
  take_through("${opening}" prose)
  set(first_line ${line})
  take_through("\n *```" code)

  set(program ${CMAKE_CURRENT_BINARY_DIR}/${name}_${first_line})
  file(WRITE ${program}.cpp "#line ${first_line} \"${PAGE}\"\n${code}\n")
  set(SOURCE ${program}.cpp)
  set(PROGRAM ${program})
  include(${CMAKE_CURRENT_LIST_DIR}/../../cmake/RunProgram.cmake)
endwhile()
