#pragma once

// Finds a sensor whose axes are mirrored, flipped or swapped. No estimator can: it just gives a wrong orientation.
//
//   ukfse::ImuAxisCheck check;
//   check.update(dt, gyro, accelerometer, magnetometer);  // The samples that `ImuEstimator` accepts.
//   if (const auto fault = check.magnetometer()) log("the magnetometer's axes are not the gyro's");
//
// A vector v that is fixed in the room turns in the sensor frame as dv/dt = −ω × v. The check tries that equation with
// the gyro's axes in each of their 48 orders and signs. It cannot see an accelerometer or a magnetometer with all three
// axes reversed, for −v obeys it too. It never allocates or throws.

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>

#include "ukfse/filter/types.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"

namespace ukfse {

/// The motion shows that a sensor's axes are not the gyro's.
struct ImuAxisFault {
  /// The signed permutation that best turns the gyro's readings onto that sensor's axes. If the gyro is the one that is
  /// right, its transpose or the negative of that mends the sensor's readings.
  Matrix<3, 3> gyro_to_sensor;
  /// No other permutation fits nearly as well. That takes turns about more than one axis.
  bool unique;
};

namespace detail::imu {

/// Compares one sensor with the gyro. Both sides of the equation pass the same low-pass filter, which keeps it exact
/// and takes out noise and most of the carrier's acceleration.
class AxisEvidence {
 public:
  /// With `has_offset`, each permutation is judged with the constant offset of v that suits it best.
  explicit AxisEvidence(bool has_offset) : has_offset_(has_offset) {}

  void add(double dt, const Vector<3>& gyro, const Vector<3>* reading) {
    turn_ += dt * gyro;
    elapsed_ += dt;
    if (reading == nullptr || !(elapsed_ > 0)) return;
    if (last_ && elapsed_ < 2 * axis_smoothing_time) {
      Terms terms;
      terms << *reading - *last_, turn_, (*reading + *last_) / 2 * turn_.transpose();
      const double share = elapsed_ / (axis_smoothing_time + elapsed_);
      once_ += share * (terms / elapsed_ - once_);
      twice_ += share * (once_ - twice_);
      if (unjudged_ += elapsed_; unjudged_ >= axis_smoothing_time) judge(reading->squaredNorm());
    }
    last_ = *reading;
    turn_.setZero();
    elapsed_ = 0;
  }

  [[nodiscard]] const std::optional<ImuAxisFault>& fault() const { return fault_; }

 private:
  using Terms = Matrix<3, 5>;  ///< dv/dt, ω and v ωᵀ.

  static constexpr std::size_t count = 48;

  /// The first is the identity.
  static Matrix<3, 3> permutation(std::size_t k) {
    Matrix<3, 3> matrix = Matrix<3, 3>::Zero();
    const std::size_t order = k / 8;
    for (std::size_t i = 0; i < 3; ++i) {
      const std::size_t row = (order + (order < 3 ? i : 2 * i)) % 3;
      matrix(static_cast<int>(row), static_cast<int>(i)) = ((k >> i) & 1U) != 0 ? -1 : 1;
    }
    return matrix;
  }

  void judge(double strength_square) {
    unjudged_ = 0;
    const Vector<3> change = twice_.col(0);
    const Vector<3> rate = twice_.col(1);
    // No moment counts for more than one, so that a passing magnet or a blow cannot decide.
    const double weight =
        1 / (change.squaredNorm() + twice_.rightCols<3>().squaredNorm() + clear_rate * clear_rate * strength_square);
    if (!std::isfinite(weight)) return;
    changes_ += weight * change.squaredNorm();
    rates_ += weight * (rate.squaredNorm() * Matrix<3, 3>::Identity() - rate * rate.transpose());
    const Matrix<3, 3> inverse = (rates_ + (axis_ridge * rates_.trace() + 1e-30) * Matrix<3, 3>::Identity()).inverse();
    turning_ += axis_smoothing_time * rate.squaredNorm() / (rate.squaredNorm() + clear_rate * clear_rate);

    std::array<double, count> misfits{};
    for (std::size_t k = 0; k < count; ++k) {
      const Matrix<3, 3> axes = permutation(k);
      Vector<3> residual = change;
      for (int i = 0; i < 3; ++i) residual += axes.col(i).cross(twice_.col(2 + i));
      Fit& fit = fits_[k];
      fit.squares += weight * residual.squaredNorm();
      fit.by_offset += weight * rate.cross(Vector<3>{axes.transpose() * residual});
      misfits[k] = (std::max)(0.0, fit.squares - (has_offset_ ? fit.by_offset.dot(inverse * fit.by_offset) : 0));
    }
    const auto best = static_cast<std::size_t>(std::ranges::min_element(misfits) - misfits.begin());
    fault_.reset();
    if (turning_ < axis_turning_time) return;
    const double bar = (axis_margin + axis_early_margin / turning_) * misfits[best] + axis_tie_share * changes_;
    if (misfits[0] <= bar || changes_ <= bar) return;
    fault_ = {permutation(best), std::ranges::count_if(misfits, [&](double misfit) { return misfit <= bar; }) == 1};
  }

  struct Fit {
    double squares = 0;
    Vector<3> by_offset = Vector<3>::Zero();
  };

  bool has_offset_;
  std::optional<Vector<3>> last_;
  Vector<3> turn_ = Vector<3>::Zero();  ///< rad, since the last reading.
  double elapsed_ = 0;                  ///< s since the last reading.
  double unjudged_ = 0;                 ///< s since the last judgement.
  Terms once_ = Terms::Zero();
  Terms twice_ = Terms::Zero();
  double turning_ = 0;                         ///< s
  double changes_ = 0;                         ///< The misfit of a gyro that reads nothing.
  Matrix<3, 3> rates_ = Matrix<3, 3>::Zero();  ///< The normal matrix of the offset's fit, on the gyro's axes.
  std::array<Fit, count> fits_{};
  std::optional<ImuAxisFault> fault_;
};

}  // namespace detail::imu

class UKFSE_DETAIL_ABI ImuAxisCheck {
 public:
  /// dt is in seconds and the gyro in rad/s. The other two may have any unit, and one that reads zero counts as none.
  /// A sample that is not finite, or has a negative dt, is ignored.
  void update(double dt, const Vector<3>& gyro, const Vector<3>& accelerometer,
              const std::optional<Vector<3>>& magnetometer = std::nullopt) {
    const double strength = magnetometer ? magnetometer->squaredNorm() : 0;
    if (dt < 0 || !std::isfinite(dt + gyro.squaredNorm() + accelerometer.squaredNorm() + strength)) return;
    accelerometer_.add(dt, gyro, accelerometer.isZero() ? nullptr : &accelerometer);
    magnetometer_.add(dt, gyro, magnetometer && strength > 0 ? &*magnetometer : nullptr);
  }

  /// Each is empty while the sensor agrees with the gyro, or the motion has not shown otherwise. If both sensors have
  /// the same fault, it is the gyro's.
  [[nodiscard]] std::optional<ImuAxisFault> accelerometer() const { return accelerometer_.fault(); }
  [[nodiscard]] std::optional<ImuAxisFault> magnetometer() const { return magnetometer_.fault(); }

 private:
  detail::imu::AxisEvidence accelerometer_{false};
  detail::imu::AxisEvidence magnetometer_{true};
};

}  // namespace ukfse
