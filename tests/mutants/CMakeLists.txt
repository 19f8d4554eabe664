# Tests of the tests. Each breaks one expression of the library on purpose, and passes if a test then fails.
#
# One program holds them all, so that each test file is compiled once. It is built with copies of the headers, in which
# the environment variable UKFSE_MUTANT switches one wrong expression on.
set(copies ${CMAKE_CURRENT_BINARY_DIR}/include)

# mutant(NAME TEST HEADER RIGHT WRONG [CASES]) runs tests/TEST_test.cpp with the expression WRONG for RIGHT in HEADER.
# CASES is a pattern of names, for a file whose earlier cases are slow.
function(mutant name test header right wrong)
  set(original ${PROJECT_SOURCE_DIR}/include/ukfse/${header})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${original})
  set(text "${text_of_${header}}")
  if(text STREQUAL "")
    file(READ ${original} text)
  endif()
  string(REPLACE "${right}" "(mutants::${name} ? ${wrong} : ${right})" broken "${text}")
  if("${broken}" STREQUAL "${text}")
    # Only this test fails, so that an edit to the library does not stop the build.
    add_test(NAME mutants/${name} COMMAND ${CMAKE_COMMAND} -E echo "${header} has no '${right}'")
  else()
    cmake_path(GET test FILENAME file)
    add_test(NAME mutants/${name} COMMAND mutants --abort --filenames-as-tags "${ARGN}[#${file}_test]~[.]")
  endif()
  set_tests_properties(mutants/${name} PROPERTIES LABELS thorough ENVIRONMENT UKFSE_MUTANT=${name}
                                                  PASS_REGULAR_EXPRESSION "assertions:.* failed")
  set(text_of_${header} "${broken}" PARENT_SCOPE)
  set(mutated_headers ${mutated_headers} ${header} PARENT_SCOPE)
  set(test_files ${test_files} ../${test}_test.cpp PARENT_SCOPE)
  set(switches "${switches}inline const bool ${name} = is_chosen(\"${name}\");\n" PARENT_SCOPE)
endfunction()

mutant(gain estimation/hypotheses filter/update.hpp "white_gain * white" "times(T(0.99), white_gain * white)")
mutant(carry laws/policies embedding/sphere.hpp "quaternion_product(quaternion_conjugate(to), from)"
       "quaternion_product(quaternion_conjugate(to), to)")
mutant(process_noise dynamics/integrators dynamics/detail/process_noise.hpp
       "noise_over<Chart>(h / 4, image.about_origin, dynamics, end, inputs...)"
       "noise_over<Chart>(h / 5, image.about_origin, dynamics, end, inputs...)")
mutant(sensor_noise estimation/hypotheses filter/detail/binding/measurement.hpp "read_noise<T, size>(argument_noise(x))"
       "read_noise<T, size>(scaled(argument_noise(x), 1.01))")
mutant(weights estimation/hypotheses estimation/hypotheses.hpp "fit[i] - likeliest" "0.99 * (fit[i] - likeliest)")
mutant(split laws/bayes filter/detail/nonlinear/split.hpp "part.log_likelihood - mixture_.log_likelihood"
       "(part.log_likelihood - mixture_.log_likelihood) / 2")
mutant(truncation filter/bounds detail/truncation.hpp "(mode + y / 2)" "(mode + y / Real(2.01))")
mutant(contradiction estimation/recovery estimation/detail/recovery/candidates.hpp
       "candidate.outliers -= outliers_per_forgiven_contradiction" "candidate.outliers")
mutant(repeats estimation/signal estimation/detail/signal/repeats.hpp "novelty_ != Novelty::frozen" true)
mutant(slow_error models/navigator models/navigator/detail/model.hpp "x[drift_row + i] * drift_sigma[i]"
       "x[drift_row + i] * 0.0")
mutant(sum_split estimation/gaussian_sum estimation/detail/sum/component.hpp "1.0 / 6" "1.0 / 6.1" "A split keeps*")
mutant(sum_merge estimation/gaussian_sum estimation/detail/sum/component.hpp
       "other.weight / (kept.weight + other.weight)" "0.99 * other.weight / (kept.weight + other.weight)"
       "A split keeps*")
mutant(albedo models/satellite_sensors models/satellite_sensors.hpp "albedo * sine * sine" "albedo * sine")
mutant(latency models/satellite_sensors models/satellite_sensors.hpp "-delay" "-delay * Real(0.99)")

# A copy whose mutant is gone would hide the library's own header.
file(GLOB_RECURSE stale RELATIVE ${copies}/ukfse ${copies}/ukfse/*)
list(REMOVE_ITEM stale ${mutated_headers})
foreach(header IN LISTS stale)
  file(REMOVE ${copies}/ukfse/${header})
endforeach()

foreach(header IN LISTS mutated_headers)
  set(text "${text_of_${header}}")
  file(CONFIGURE OUTPUT ${copies}/ukfse/${header} CONTENT "@text@" @ONLY)
endforeach()
configure_file(switches.hpp.in switches.hpp @ONLY)

list(REMOVE_DUPLICATES test_files)
add_executable(mutants EXCLUDE_FROM_ALL ${test_files})
target_include_directories(mutants BEFORE PRIVATE ${copies})
target_link_libraries(mutants PRIVATE ukfse_test_main ukfse_test_full)
target_precompile_headers(mutants PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/switches.hpp ../support/catch.hpp <Eigen/Dense>
                                          <ukfse/ukfse.hpp>)
target_compile_options(mutants PRIVATE -UUKFSE_COMPILED)  # The compiled estimators have no mutation.
# Each run stops at its first failure, so it is quickest with little optimisation.
target_compile_options(mutants PRIVATE -Og -DUKFSE_DETAIL_COMPACT)
add_dependencies(ukfse_tests mutants)
