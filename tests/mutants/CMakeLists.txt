# Tests of the tests. Each breaks one line of the library on purpose, and passes if a test then fails.

# mutant(NAME TEST HEADER RIGHT WRONG) builds tests/TEST_test.cpp with a copy of HEADER that has WRONG for RIGHT.
function(mutant name test header right wrong)
  set(original ${PROJECT_SOURCE_DIR}/include/ukfse/${header})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${original})
  file(READ ${original} text)
  string(REPLACE "${right}" "${wrong}" broken "${text}")
  if("${broken}" STREQUAL "${text}")
    # Only this test fails, so that an edit to the library does not stop the build.
    add_test(NAME mutants/${name} COMMAND ${CMAKE_COMMAND} -E echo "${header} has no '${right}'")
  else()
    file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/${name}/ukfse/${header} CONTENT "@broken@" @ONLY)
    add_executable(mutant_${name} EXCLUDE_FROM_ALL ../${test}_test.cpp)
    target_include_directories(mutant_${name} BEFORE PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name})
    target_link_libraries(mutant_${name} PRIVATE ukfse_test_main ukfse_test_full)
    target_compile_options(mutant_${name} PRIVATE -UUKFSE_COMPILED)  # The compiled estimators have no mutation.
    # It stops at its first failure, so it is quickest with little optimisation.
    target_compile_options(mutant_${name} PRIVATE -Og -fno-inline)
    add_dependencies(ukfse_tests mutant_${name})
    add_test(NAME mutants/${name} COMMAND mutant_${name} --abort)
  endif()
  set_tests_properties(mutants/${name} PROPERTIES LABELS thorough PASS_REGULAR_EXPRESSION "assertions:.* failed")
endfunction()

mutant(gain estimation/hypotheses filter/update.hpp "= white_gain * white" "= times(T(0.99), white_gain * white)")
mutant(carry laws/policies embedding/sphere.hpp "quaternion_conjugate(to), from)" "quaternion_conjugate(to), to)")
mutant(process_noise dynamics/integrators dynamics/detail/process_noise.hpp "(h / 4, " "(h / 5, ")
mutant(sensor_noise estimation/hypotheses filter/detail/binding/measurement.hpp "read_noise<T, size>(argument_noise(x))"
       "read_noise<T, size>(scaled(argument_noise(x), 1.01))")
mutant(weights estimation/hypotheses estimation/hypotheses.hpp "exp(fit[i] - likeliest)" "exp(0.99 * (fit[i] - likeliest))")
mutant(split laws/bayes filter/detail/nonlinear/split.hpp "exp(part.log_likelihood - mixture_.log_likelihood)"
       "exp((part.log_likelihood - mixture_.log_likelihood) / 2)")
mutant(truncation filter/bounds detail/truncation.hpp "(mode + y / 2)" "(mode + y / Real(2.01))")
mutant(contradiction estimation/recovery estimation/detail/recovery/candidates.hpp "candidate.outliers -= outliers"
       "candidate.outliers -= 0 * outliers")
mutant(repeats estimation/signal estimation/detail/signal/repeats.hpp "if (novelty_ != Novelty::frozen) novelty_ ="
       "novelty_ =")
mutant(slow_error models/navigator models/navigator/detail/model.hpp "x[drift_row + i] * drift_sigma[i]"
       "x[drift_row + i] * 0.0")
