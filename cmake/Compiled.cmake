# ukfse_add_compiled(INCLUDE_DIRECTORY) adds the static library that `ukfse::compiled` stands for.
#
# It is built in the project that links it, and only then. So it always has that project's compiler and flags, which an
# installed binary would not.
function(ukfse_add_compiled include_directory)
  file(GLOB sources ${include_directory}/ukfse/models/detail/compiled/*.cpp)
  add_library(ukfse_compiled STATIC EXCLUDE_FROM_ALL ${sources})
  target_link_libraries(ukfse_compiled PUBLIC ukfse::ukfse)
  target_compile_definitions(ukfse_compiled PUBLIC UKFSE_COMPILED)
  set_target_properties(ukfse_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_SCAN_FOR_MODULES OFF)
  # Position-independent code is as fast as any other only if calls within it may be inlined.
  target_compile_options(ukfse_compiled PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
endfunction()
