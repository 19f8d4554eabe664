# The headers, a package for find_package(ukfse), the programs that have been built, and archives of all from CPack.

include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_DATADIR}/cmake/ukfse)
# A program written against one release works with every later one.
write_basic_package_version_file(ukfseConfigVersion.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/ukfse TYPE INCLUDE)
install(TARGETS ukfse EXPORT ukfseTargets)
install(EXPORT ukfseTargets NAMESPACE ukfse:: DESTINATION ${package_directory})
install(FILES cmake/Compiled.cmake cmake/ukfseConfig.cmake ${PROJECT_BINARY_DIR}/ukfseConfigVersion.cmake
        DESTINATION ${package_directory})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/ukfse)

if(UKFSE_BUILD_EXAMPLES OR UKFSE_BUILD_TESTS)
  foreach(program satellite imu navigate)
    install(PROGRAMS $<TARGET_FILE:${program}> TYPE BIN OPTIONAL
            RENAME ukfse-${program}${CMAKE_EXECUTABLE_SUFFIX})
  endforeach()
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_SKIP_INSTALL_ALL_DEPENDENCY ON)  # A program that is not built is left out.
  set(CPACK_GENERATOR TGZ ZIP)
  set(CPACK_PACKAGE_FILE_NAME ukfse-${PROJECT_VERSION})
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_SOURCE_GENERATOR TGZ)
  string(REGEX REPLACE "[^A-Za-z0-9/]" "." source_pattern "${PROJECT_SOURCE_DIR}")
  set(CPACK_SOURCE_IGNORE_FILES "^${source_pattern}/(build|[.]git)/")
  set(CPACK_VERBATIM_VARIABLES ON)
  include(CPack)
endif()
