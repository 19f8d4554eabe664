# cmake -DBUILD=FOLDER -DCONFIG=NAME -DVERSION=NUMBER -P programs.cmake
#
# Installs and packs the build in FOLDER, outside the checkout, and runs the programs from each.
cmake_minimum_required(VERSION 3.22)

execute_process(COMMAND mktemp -d OUTPUT_VARIABLE work OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${work} RESULT_VARIABLE status COMMAND_ECHO STDOUT OUTPUT_QUIET)
  if(NOT status EQUAL 0)
    file(REMOVE_RECURSE ${work})
    message(FATAL_ERROR "The last command failed: ${status}")
  endif()
endfunction()

cmake_path(REPLACE_FILENAME CMAKE_COMMAND cpack OUTPUT_VARIABLE cpack)
run(${CMAKE_COMMAND} --install ${BUILD} --config "${CONFIG}" --prefix ${work}/installed)
run(${cpack} --config ${BUILD}/CPackConfig.cmake -C "${CONFIG}" -G TGZ -B archives)
run(${CMAKE_COMMAND} -E tar xf archives/ukfse-${VERSION}.tar.gz)

foreach(folder ${work}/installed/bin ${work}/ukfse-${VERSION}/bin)
  run(${folder}/ukfse-satellite simulate --scenario orbit --duration 30 -o log.csv)
  run(${folder}/ukfse-satellite estimate --causal log.csv)
  run(${folder}/ukfse-imu --help)
  run(${folder}/ukfse-navigate --help)
endforeach()
file(REMOVE_RECURSE ${work})
