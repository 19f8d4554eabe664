#pragma once

#include <concepts>
#include <optional>

#include "satellite/types.hpp"

namespace satellite {

/// One time of a simulated run, or of one run in each lane. SI units, but microtesla.
template <ukfse::Scalar T>
struct Sample {
  double t = 0;
  Vector<4, T> truth;
  Vector<3, T> gyr;
  Vector<3, T> mag;
  Vector<3, T> field;
  std::optional<Vector<3, T>> sun = {};  ///< Absent if every lane is in eclipse, and zero in a lane that is.
  Vector<3> sun_model = {0, 0, 0};
  std::optional<Vector<4, T>> star = {};
};

/// How many runs a T holds.
template <ukfse::Scalar T>
inline constexpr int width = 1;
template <int Width>
inline constexpr int width<ukfse::Lanes<double, Width>> = Width;

/// One run's part of a vector.
template <int N, ukfse::Scalar T>
Vector<N> lane_of(const Vector<N, T>& all, [[maybe_unused]] int lane) {
  if constexpr (std::floating_point<T>) {
    return all;
  } else {
    return all.unaryExpr([lane](const T& value) { return value[lane]; });
  }
}

template <ukfse::Scalar T>
Sample<double> lane_of(const Sample<T>& all, int lane) {
  Sample<double> one{all.t, lane_of(all.truth, lane), lane_of(all.gyr, lane), lane_of(all.mag, lane),
                     lane_of(all.field, lane)};
  if (all.sun) one.sun = lane_of(*all.sun, lane);
  one.sun_model = all.sun_model;
  if (all.star) one.star = lane_of(*all.star, lane);
  return one;
}

/// Writes one run's part of a vector or matrix.
template <int Rows, int Cols, ukfse::Scalar T>
void set_lane(Matrix<Rows, Cols, T>& all, [[maybe_unused]] int lane, const Matrix<Rows, Cols>& value) {
  if constexpr (std::floating_point<T>) {
    all = value;
  } else {
    for (int i = 0; i < Rows * Cols; ++i) all(i).set(lane, value(i));
  }
}

}  // namespace satellite
