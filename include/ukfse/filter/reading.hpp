#pragma once

// What goes into an update beside the sensor, and what comes out of it.

#include <array>
#include <cstddef>
#include <numbers>

#include "ukfse/detail/block.hpp"
#include "ukfse/detail/chi_square.hpp"
#include "ukfse/filter/form.hpp"
#include "ukfse/filter/status.hpp"

namespace ukfse {

/// A reading with components missing: `Partial{z, {true, false, true}}`. A missing one may hold anything.
template <int Size, Scalar T = double>
struct Partial {
  Vector<Size, T> values;
  std::array<bool, std::size_t{Size}> present;
};

template <FixedVector V>
Partial(V, std::array<bool, std::size_t{V::RowsAtCompileTime}>) -> Partial<V::RowsAtCompileTime, typename V::Scalar>;

/// A number, a vector or a `Partial`.
template <class Z>
concept Reading = detail::Numbers<Z> || requires(const Z& z) { Partial{z.values, z.present}; };

namespace detail {
struct UpdateAccess;
}

/// The result of an update. The figures hold for `Status::ok` and `Status::outlier`.
template <int Size, Scalar T = double>
class [[nodiscard]] UpdateResult : public Result<T> {
 public:
  /// The reading less its prediction; on a manifold, in the tangent space. Zero where a component is missing.
  Vector<Size, T> innovation = Vector<Size, T>::Zero();
  /// The normalised innovation squared: chi-square with `degrees_of_freedom` if the filter is consistent.
  T nis = T(0);
  /// The number of components read.
  int degrees_of_freedom = Size;

  /// A missing component has the identity's row and column.
  Matrix<Size, Size, T> innovation_covariance() const { return detail::square(root_); }

  /// The logarithm of the reading's probability density before the update.
  T log_likelihood() const {
    using detail::log;
    using Real = detail::RealOf<T>;
    T sum = nis + static_cast<Real>(degrees_of_freedom) * std::log(2 * std::numbers::pi_v<Real>);
    for (int i = 0; i < Size; ++i) sum += 2 * log(root_(i, i));
    return -sum / 2;
  }

 private:
  friend struct detail::UpdateAccess;
  detail::Block<T, Size, Size> root_{};
};

namespace detail {

struct UpdateAccess {
  template <int Size, class T>
  static Block<T, Size, Size>& root(UpdateResult<Size, T>& result) {
    return result.root_;
  }
};

template <Reading Z>
const auto& values_of(const Z& reading) {
  if constexpr (Numbers<Z>) {
    return reading;
  } else {
    return reading.values;
  }
}

/// Gives the missing components of a reading their predicted values.
template <class T, int Size>
void fill_missing(const std::array<bool, std::size_t{Size}>& present, const Vector<Size, T>& predicted,
                  Vector<Size, T>& values) {
  for (int i = 0; i < Size; ++i) {
    if (!present[static_cast<std::size_t>(i)]) values[i] = predicted[i];
  }
}

/// Turns each missing component into unit noise that was read as zero, which tells the filter nothing.
template <class T, int Size, int Cols>
void drop_missing(const std::array<bool, std::size_t{Size}>& present, Sources<T, Size, Cols>& sources,
                  UpdateResult<Size, T>& result) {
  for (int i = 0; i < Size; ++i) {
    if (present[static_cast<std::size_t>(i)]) continue;
    for (int j = 0; j < Cols; ++j) sources.columns(i, j) = T(0);
    sources.variances[i] = T(1);
    result.innovation[i] = T(0);
    --result.degrees_of_freedom;
  }
}

/// Whether this NIS lies inside a gate that rejects the share `tail` of good readings.
template <class T>
ConditionOf<T> inside_gate(const T& nis, int degrees, RealOf<T> tail) {
  using Real = RealOf<T>;
  const auto margin = [&](Real x) {
    // More than three tenths of any chi-square distribution lies above its mean.
    if (x <= static_cast<Real>(degrees) && 10 * tail <= 3) return Real(0);
    return degrees == 0 ? Real(0) : chi_square_tail(x, degrees) - tail;
  };
  return by_lane(nis, margin) >= T(0);
}

}  // namespace detail
}  // namespace ukfse
