#pragma once

// One linear system of three states and its exact Kalman filter, so that tests can share a type of filter.

#include <Eigen/Dense>

#include "support/kalman.hpp"
#include "support/numbers.hpp"
#include "ukfse/filter/ukf.hpp"

namespace linear {

using ukfse::Gaussian;
using ukfse::Matrix;
using ukfse::Vector;

/// Position, velocity, and a bias of the position sensor. The input is an acceleration.
struct Cart {
  double push_variance = 0.04;  ///< Per second.

  static Matrix<3> transition(double dt) { return Matrix<3>{{1, dt, 0}, {0, 1, 0}, {0, 0, 1}}; }
  Vector<3> operator()(const Vector<3>& x, double dt, double push) const {
    return {x[0] + dt * x[1], x[1] + dt * push, x[2]};
  }
  Vector<3> noise(const Vector<3>& /*x*/, double dt, double /*push*/) const { return {0, push_variance * dt, 0}; }
};

struct Gauge {
  Matrix<2, 3> h{{1, 0, 1}, {0, 1, 0}};
  Vector<2> noise{0.25, 0.09};

  Vector<2> operator()(const Vector<3>& x) const { return h * x; }
};

using Filter = ukfse::Ukf<Cart, 3>;

inline Gaussian<3> prior(double position = 0) {
  return {{position, 1, 0}, Matrix<3>{{4, 0.5, 0}, {0.5, 1, 0}, {0, 0, 0.3}}};
}

struct Exact : ExactKalman {
  explicit Exact(const Gaussian<3>& start) : ExactKalman{start.mean, start.covariance} {}

  void advance(double dt, const Cart& cart = {}) {
    predict(Cart::transition(dt), Matrix<3>(cart.noise({}, dt, 0).asDiagonal()));
  }

  /// Gives the reading's probability density.
  double read(const Vector<2>& z, const Gauge& gauge = {}) {
    update(gauge.h, Matrix<2>(gauge.noise.asDiagonal()), z);
    const Matrix<2> covariance = s;
    const Vector<2> miss = innovation;
    return std::exp(-miss.dot(covariance.inverse() * miss) / 2) /
           (2 * std::numbers::pi * std::sqrt(covariance.determinant()));
  }

  double apart(const Gaussian<3>& estimate) const {
    return std::max(gap(estimate.mean, x), gap(estimate.covariance, p));
  }
};

inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// A cart at about 1 m/s, read every half second.
inline Vector<2> reading(int k) { return {0.5 * k + std::sin(3.0 * k), 1 + 0.3 * std::cos(5.0 * k)}; }

}  // namespace linear
