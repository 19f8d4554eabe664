# VERSION/ holds what a release documented and wrote. Never edit it: it must work with every later release.
# Each program there becomes the test release/VERSION/NAME. examples/release_test.cpp checks the flags and the files.
file(GLOB programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */programs/*.cpp)
foreach(program IN LISTS programs)
  string(REGEX REPLACE "/programs/(.*)\\.cpp$" "/\\1" name ${program})
  user_program(release/${name} ${CMAKE_CURRENT_SOURCE_DIR}/${program} thorough)
endforeach()
