# Builds and runs the project in consumer/, in a temporary folder outside the checkout. WAY is how it gets ukfse:
#
#   install         find_package, after cmake --install and a move of the prefix
#   archive         find_package, in an unpacked CPack archive
#   subdirectory    add_subdirectory
#   parent_eigen    add_subdirectory, with Eigen3::Eigen defined by the parent
#   later_eigen     add_subdirectory, after which the parent finds Eigen 5 (a stand-in, beside the installed Eigen)
#   sibling_eigen   the same, where it is another folder of the parent that finds it
#   fetched_eigen   add_subdirectory, with Eigen not installed (a local copy stands in for the download)
#   fetch_content   FetchContent, from a git repository made of the files as they are now
#
# With WITH_PROGRAMS it also runs the README's program and the first lesson. With WITH_COMPILED it also runs a program
# that links ukfse::compiled, built from `all` of its sources or from the `imu`'s alone.
cmake_minimum_required(VERSION 3.22)

execute_process(COMMAND mktemp -d OUTPUT_VARIABLE work OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
list(GET EIGEN 0 eigen)

function(fail text)
  file(REMOVE_RECURSE ${work})
  message(FATAL_ERROR "${text}")
endfunction()

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${work} RESULT_VARIABLE status COMMAND_ECHO STDOUT)
  if(NOT status EQUAL 0)
    fail("The last command failed: ${status}")
  endif()
endfunction()

# An Eigen package for the copy that this build uses, whether it was installed or downloaded.
file(WRITE ${work}/eigen/Eigen3Config.cmake "add_library(Eigen3::Eigen INTERFACE IMPORTED)
target_include_directories(Eigen3::Eigen INTERFACE \"${eigen}\")\n")
file(WRITE ${work}/eigen/Eigen3ConfigVersion.cmake "set(PACKAGE_VERSION 3.4.0)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)\n")
set(configure ${CMAKE_COMMAND} -G ${GENERATOR} -DCMAKE_CXX_COMPILER=${COMPILER} --no-warn-unused-cli)
if(NOT EXISTS ${eigen}/../../share/eigen3/cmake)
  list(APPEND configure -DEigen3_DIR=${work}/eigen)
endif()

if(WAY MATCHES "install|archive")
  run(${configure} -S ${SOURCE} -B library -DUKFSE_BUILD_EXAMPLES=OFF -DUKFSE_BUILD_TESTS=OFF
      -DUKFSE_BUILD_BENCHMARKS=OFF)
  if(WAY STREQUAL "install")
    run(${CMAKE_COMMAND} --install library --prefix ${work}/before-the-move)
    file(RENAME ${work}/before-the-move ${work}/ukfse-${VERSION})
  else()
    cmake_path(REPLACE_FILENAME CMAKE_COMMAND cpack OUTPUT_VARIABLE cpack)
    run(${cpack} --config library/CPackConfig.cmake -B archives)
    run(${CMAKE_COMMAND} -E tar xf archives/ukfse-${VERSION}.tar.gz)
  endif()
  file(REMOVE_RECURSE ${work}/library)
  set(options -DCMAKE_PREFIX_PATH=${work}/ukfse-${VERSION})
elseif(WAY STREQUAL "fetch_content")
  file(COPY ${SOURCE}/CMakeLists.txt ${SOURCE}/LICENSE ${SOURCE}/bench ${SOURCE}/cmake ${SOURCE}/examples
       ${SOURCE}/include ${SOURCE}/tests DESTINATION ${work}/repository)
  # Git exports these to its hooks, where they would point the commands below at the checkout.
  foreach(variable GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_OBJECT_DIRECTORY GIT_COMMON_DIR)
    unset(ENV{${variable}})
  endforeach()
  set(git ${GIT} -C repository -c user.name=test -c user.email=test@example.invalid -c commit.gpgSign=false)
  run(${git} init --quiet --initial-branch=main)
  run(${git} add --all)
  run(${git} commit --quiet --message=Snapshot)
  set(options -DLOCATION=file://${work}/repository)
else()
  set(options -DLOCATION=${SOURCE})
  if(WAY MATCHES "later|sibling")
    file(WRITE ${work}/five/Eigen3Config.cmake "include(${work}/eigen/Eigen3Config.cmake)
target_compile_definitions(Eigen3::Eigen INTERFACE EIGEN_FIVE)\n")
    file(WRITE ${work}/five/Eigen3ConfigVersion.cmake "set(PACKAGE_VERSION 5.0.0)
if(PACKAGE_FIND_VERSION_MAJOR EQUAL 5)\n  set(PACKAGE_VERSION_COMPATIBLE TRUE)\nendif()\n")
    file(WRITE ${work}/consumer/sibling/CMakeLists.txt
         "find_package(Eigen3 5 REQUIRED PATHS ${work}/five NO_DEFAULT_PATH)\n")
    list(APPEND options -DFIVE=${work}/five -DCMAKE_CXX_FLAGS=-DWANTS_EIGEN_FIVE)
  elseif(WAY MATCHES "eigen")
    list(APPEND options -DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON -DEIGEN=${eigen})
  endif()
  if(WAY STREQUAL "fetched_eigen")
    list(APPEND options -DFETCHCONTENT_SOURCE_DIR_EIGEN3=${eigen})
  endif()
endif()

file(COPY ${CMAKE_CURRENT_LIST_DIR}/consumer DESTINATION ${work})
if(WITH_PROGRAMS)
  file(READ ${SOURCE}/README.md readme)
  if(NOT readme MATCHES "\n```cpp\r?\n([^`]+)```")
    fail("README.md has no program")
  endif()
  file(WRITE ${work}/consumer/readme.cpp "${CMAKE_MATCH_1}")
  file(GLOB lesson ${SOURCE}/examples/01_*.cpp)
  file(COPY_FILE ${lesson} ${work}/consumer/lesson.cpp)
  list(APPEND options -DWITH_PROGRAMS=ON -DCMAKE_CXX_FLAGS=-Og)  # It compiles sooner than -O0.
endif()
if(WITH_COMPILED STREQUAL "all")
  file(COPY_FILE ${CMAKE_CURRENT_LIST_DIR}/estimators.cpp ${work}/consumer/estimators.cpp)
elseif(WITH_COMPILED STREQUAL "imu")
  file(GLOB lesson ${SOURCE}/examples/*_imu_estimator.cpp)
  file(COPY_FILE ${lesson} ${work}/consumer/estimators.cpp)
endif()
run(${configure} -S consumer -B build -DWAY=${WAY} -DVERSION=${VERSION} -DWITH_COMPILED=${WITH_COMPILED} ${options})
run(${CMAKE_COMMAND} --build build --config Debug)
run(${CMAKE_CTEST_COMMAND} --test-dir build -C Debug --output-on-failure --no-tests=error)

run(${CMAKE_COMMAND} --install build --config Debug --prefix ${work}/installed)
if(EXISTS ${work}/installed)
  fail("ukfse adds files to the consumer's install")
endif()
file(REMOVE_RECURSE ${work})
