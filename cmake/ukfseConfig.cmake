# Provides ukfse::ukfse. A project that already has an Eigen3::Eigen target keeps it.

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
