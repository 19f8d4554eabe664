#pragma once

// What goes into an update beside the sensor, and what comes out of it.

#include <array>
#include <cstddef>
#include <numbers>

#include "ukfse/detail/linalg/products.hpp"
#include "ukfse/filter/form.hpp"
#include "ukfse/filter/status.hpp"

namespace ukfse {

/// A reading with components missing: `Partial{z, {true, false, true}}`. A missing one plays no part: its value, its
/// prediction and its noise may be anything.
template <int Size, Scalar T = double>
struct Partial {
  Vector<Size, T> values;
  std::array<bool, std::size_t{Size}> present;
};

template <FixedVector V>
Partial(V, std::array<bool, std::size_t{V::RowsAtCompileTime}>) -> Partial<V::RowsAtCompileTime, typename V::Scalar>;

namespace detail {

template <class Z>
concept IsPartial = requires(const Z& z) { Partial{z.values, z.present}; };

/// Numbers whose count is checked as the program runs.
template <class Z>
concept IsSequence = !Numbers<Z> && requires(const Z& z) {
  z.size();
  requires Numbers<std::remove_cvref_t<decltype(z[0])>>;
};

struct UpdateAccess;

}  // namespace detail

/// A number, a fixed-size vector, an `Eigen::Quaternion` or a `Partial`. Or a sequence such as `Eigen::VectorXd`,
/// `std::array` or `std::vector`, which gives `Status::bad_reading` if its size is wrong.
template <class Z>
concept Reading = detail::Numbers<Z> || detail::IsPartial<Z> || detail::IsSequence<Z>;

/// The result of an update. The figures hold for `Status::ok` and `Status::outlier`.
template <int Size, Scalar T = double>
class [[nodiscard]] UKFSE_DETAIL_ABI UpdateResult : public Result<T> {
 public:
  /// The reading less its prediction; on a manifold, in the tangent space. Zero where a component is missing.
  Vector<Size, T> innovation = Vector<Size, T>::Zero();
  /// The normalised innovation squared, or squared Mahalanobis distance: chi-square with `degrees_of_freedom` if the
  /// filter is consistent. For an update in pieces it is that of the best solution.
  T nis = T(0);
  /// The number of components read.
  int degrees_of_freedom = Size;
  /// How often the sensor was linearised. For filters in lanes, the most that any took.
  int pieces = 1;
  /// The update was taken, but σ may be wrong, because one Gaussian cannot hold the posterior. The sensor is too
  /// nonlinear over the estimate, or the predictions since the last update were. A `GaussianSum` holds more.
  detail::ConditionOf<T> too_nonlinear = !detail::always<T>();

  /// As predicted before any piece. A missing component has the identity's row and column.
  Matrix<Size, Size, T> innovation_covariance() const { return detail::square(root_); }

  /// The logarithm of the reading's probability density before the update.
  T log_likelihood() const {
    using Real = RealOf<T>;
    const Real constant = static_cast<Real>(degrees_of_freedom) * std::log(2 * std::numbers::pi_v<Real>);
    return -(nis + constant + detail::log_determinant(root_)) / 2 + log_density_offset_;
  }

 private:
  friend struct detail::UpdateAccess;
  T log_density_offset_ = T(0);  ///< What the reading's log-density has beyond that of one Gaussian with this NIS.
  detail::Block<T, Size, Size> root_{};
};

/// What `preview` gives: the result of an update that was not made, and two things more. Both are those of the update
/// taken whole, as `innovation_covariance()` is.
template <int Size, int ReadingSize, int StateSize, Scalar T = double>
struct [[nodiscard]] UKFSE_DETAIL_ABI Preview : UpdateResult<Size, T> {
  /// The predicted measurement.
  Vector<ReadingSize, T> expected = Vector<ReadingSize, T>::Zero();
  /// The Kalman gain: to first order, the update would add gain · innovation to `mean()`.
  Matrix<StateSize, Size, T> gain = Matrix<StateSize, Size, T>::Zero();
};

/// The result of `constrain`.
template <Scalar T = double>
struct [[nodiscard]] BoundResult : Result<T> {
  /// The logarithm of the probability that the estimate gave to the bounds, beyond what they had said before.
  T log_probability = T(0);
};

namespace detail {

struct UpdateAccess {
  template <int Size, class T>
  static Block<T, Size, Size>& root(UpdateResult<Size, T>& result) {
    return result.root_;
  }
  /// Makes `log_likelihood()` this, but for its power of 2π. The NIS must be set first.
  template <int Size, class T>
  static void set_log_density(UpdateResult<Size, T>& result, const ConditionOf<T>& where, const T& log_density) {
    const T offset = log_density + (result.nis + log_determinant(result.root_)) / 2;
    result.log_density_offset_ = choose(where, offset, result.log_density_offset_);
  }

  /// Adds to `log_likelihood()`.
  template <int Size, class T>
  static void add_log_likelihood(UpdateResult<Size, T>& result, const T& more) {
    result.log_density_offset_ += more;
  }
};

}  // namespace detail
}  // namespace ukfse
