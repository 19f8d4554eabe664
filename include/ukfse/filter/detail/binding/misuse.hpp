#pragma once

// Each way in which a model can be wrong, and what the compiler then says.

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

enum class Misuse {
  none,
  misspelt,
  not_const,
  double_only,
  needs_integrator,
  wrong_arguments,
  returns_expression,
  returns_no_numbers,
  returns_other_size,
  no_noise,
  noise_of_dynamic_size,
  noise_is_expression,
  noise_is_no_covariance,
  process_noise_of_other_size,
  sensor_noise_of_other_size,
  density_in_dynamics,
  density_in_sensor,
  readings_without_maps,
  readings_of_other_size,
};

/// `static_assert(Explained<misuse, Model>::done)` stops the compiler with the reason. It names the model as it does
/// so.
template <Misuse Found, class... Context>
struct Explained {
  using enum Misuse;
  static_assert(Found != misspelt, "ukfse: the member is spelt `vectorised`");
  static_assert(Found != not_const, "ukfse: the model's operator() must be const, and a lambda may not be mutable");
  static_assert(Found != double_only,
                "ukfse: the model is written for double alone. For a float prior, for lanes, or to be vectorised, it "
                "must be a template on its scalar");
  static_assert(Found != needs_integrator,
                "ukfse: the model takes one argument fewer than it is given. If it gives dx/dt, wrap it in an "
                "integrator: ukfse::Rk4{dynamics}");
  static_assert(Found != wrong_arguments,
                "ukfse: the model cannot be called with this state and these inputs. It needs a const operator() "
                "for a state of the prior's size and scalar: f(x, dt, inputs...) for a process, and f(x, inputs...) "
                "for a sensor or for dynamics inside Euler or Rk4");
  static_assert(Found != returns_expression,
                "ukfse: the model returns an Eigen expression, which may refer to its temporaries. Give it a return "
                "type, as in -> Vector<3>, or return ukfse::stack(expression)");
  static_assert(Found != returns_no_numbers,
                "ukfse: a model must return a number or a fixed-size Eigen vector, such as Vector<3>");
  static_assert(Found != returns_other_size, "ukfse: the model must return a vector of the same size as the state");
  static_assert(Found != no_noise,
                "ukfse: the model has no usable member `noise`. Give it a covariance, or a const function of the "
                "model's arguments; pair a lambda with its noise as ukfse::Model{function, noise}");
  static_assert(Found != noise_of_dynamic_size, "ukfse: noise must be of a fixed size. Use Vector<N> or Matrix<N>");
  static_assert(Found != noise_is_expression,
                "ukfse: the noise function returns an Eigen expression, which may refer to its temporaries. Give it a "
                "return type, or return expression.eval()");
  static_assert(Found != noise_is_no_covariance,
                "ukfse: noise must be a variance, a vector of variances, a square matrix or a Root, of a fixed size");
  static_assert(Found != process_noise_of_other_size, "ukfse: the process noise must have the size of the state");
  static_assert(Found != sensor_noise_of_other_size,
                "ukfse: the sensor's noise must have the size of its reading, or on a manifold its dimension");
  static_assert(Found != density_in_dynamics,
                "ukfse: the noise of dynamics is a density already, so leave out Density{}");
  static_assert(Found != density_in_sensor,
                "ukfse: Density{} is for a process. A sensor's noise is that of one reading");
  static_assert(Found != readings_without_maps,
                "ukfse: a sensor's manifold needs size, dimension, plus(x, v) and minus(y, x)");
  static_assert(Found != readings_of_other_size, "ukfse: the sensor's value and its manifold differ in size");
  static constexpr bool done = true;
};

}  // namespace ukfse::detail
