# Settings for the project's own programs. Nothing here reaches a project that includes ukfse.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

find_package(Threads REQUIRED)
add_library(ukfse_development INTERFACE)
target_link_libraries(ukfse_development INTERFACE ukfse::ukfse Threads::Threads)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(ukfse_development INTERFACE -Wall -Wextra -Wpedantic -Wshadow)
endif()

# For code that takes longer to compile than to run. A Release build optimises it only lightly.
add_library(ukfse_light INTERFACE)
target_compile_options(ukfse_light INTERFACE $<$<CONFIG:Release>:-O1>)
# At that level g++ takes an object with no members for one that was never set.
target_compile_options(ukfse_light INTERFACE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  target_compile_options(ukfse_development INTERFACE -fpch-instantiate-templates)
  # The same checks as calls, and the quick code generator. That saves a quarter of the build, and doubles the run.
  target_compile_options(ukfse_light INTERFACE -fsanitize-address-outline-instrumentation "SHELL:-mllvm -fast-isel")
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # g++ collects its garbage first at 1 GiB, which saves a fifteenth of its time, and then often enough to stay under 2 GiB.
  target_compile_options(ukfse_development INTERFACE --param=ggc-min-heapsize=1048576 --param=ggc-min-expand=15)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # g++ 12 warns about its own std::string, and about its own AVX-512 intrinsics wherever Eigen uses them.
  target_compile_options(ukfse_development INTERFACE -Wno-restrict)
  if(CMAKE_CXX_FLAGS MATCHES "-march=|-mavx512")
    target_compile_options(ukfse_development INTERFACE -Wno-uninitialized -Wno-maybe-uninitialized)
  endif()
endif()
target_compile_options(ukfse_compiled PRIVATE $<TARGET_PROPERTY:ukfse_development,INTERFACE_COMPILE_OPTIONS>)
