# Which test files are compiled together, and which program they go into.
#
#   unit_tests        lightly optimised, since most tests hold dozens of filter types
#   optimised_tests   with the build type's own flags, as users build
#   slow_tests        slow to build, so left to `tests/run.sh --thorough`
#
# Keep a unit under a minute and 2 GiB.
set(unit_tests_kind light)
set(optimised_tests_kind full)
set(slow_tests_kind light)

# These run for so short a time that under the sanitizers they are soonest done with no optimisation at all.
set(brief_units dynamics estimation_linear examples examples_satellite filter laws_manifolds optimised_filter)

# unit_of(DIR/NAME UNIT PROGRAM) sets the variables UNIT and PROGRAM.
function(unit_of name unit_variable program_variable)
  string(REGEX MATCH "^[a-z]+" unit ${name})
  set(program unit_tests)
  if(name MATCHES "^(detail/.*|filter/(linear|smoother))$")
    set(unit optimised_filter)
    set(program optimised_tests)
  elseif(name MATCHES "^(evaluation/lanes|models/(endurance|paper_satellite))$")
    set(unit optimised_models)
    set(program optimised_tests)
  elseif(name MATCHES "^(embedding/filtering|laws/manifolds|policies/faults)")
    string(REPLACE "/" "_" unit ${CMAKE_MATCH_1})
    set(program slow_tests)
  elseif(name MATCHES "^(models/attitude|models/imu|models/navigat|models/sensor|examples/satellite|embedding/ma|estimation/(linear|nesting|gaussian)|laws/inv)")
    string(REGEX REPLACE "/(linear|nesting)" "/linear" unit ${CMAKE_MATCH_1})
    string(REPLACE "/" "_" unit ${unit})
  endif()
  set(${unit_variable} ${unit} PARENT_SCOPE)
  set(${program_variable} ${program} PARENT_SCOPE)
endfunction()
