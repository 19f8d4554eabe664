# Provides ukfse::ukfse and ukfse::compiled. A project that already has an Eigen3::Eigen target keeps it.

if(NOT TARGET Eigen3::Eigen)
  include(CMakeFindDependencyMacro)
  find_dependency(Eigen3 CONFIG)
  if(Eigen3_VERSION VERSION_LESS 3.4)
    set(ukfse_FOUND FALSE)
    set(ukfse_NOT_FOUND_MESSAGE "ukfse needs Eigen 3.4 or later, and found ${Eigen3_VERSION}")
    return()
  endif()
endif()

if(NOT TARGET ukfse::ukfse)
  include("${CMAKE_CURRENT_LIST_DIR}/ukfseTargets.cmake")
  target_link_libraries(ukfse::ukfse INTERFACE Eigen3::Eigen)
endif()

if(NOT TARGET ukfse_compiled)
  include("${CMAKE_CURRENT_LIST_DIR}/Compiled.cmake")
  get_target_property(ukfse_include_directory ukfse::ukfse INTERFACE_INCLUDE_DIRECTORIES)
  ukfse_add_compiled("${ukfse_include_directory}")
  unset(ukfse_include_directory)
endif()
if(NOT TARGET ukfse::compiled)
  # It is imported, so that a library which links it can itself be exported.
  add_library(ukfse::compiled INTERFACE IMPORTED)
  target_link_libraries(ukfse::compiled INTERFACE ukfse_compiled)
endif()
