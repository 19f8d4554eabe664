#pragma once

// Explains magnetometer readings that the filter did not expect. A magnet on the sensor turns with it and a field in
// the room does not, so a few seconds of turning tell them apart. Nothing here is public.

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>

#include "ukfse/filter/types.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"

namespace ukfse::detail::imu {

/// What the filter should change.
template <std::floating_point Real>
struct FieldChange {
  Vector<3, Real> offset;  ///< µT to add to the magnetometer's offset.
  bool new_field;          ///< The field, and with it north, is to be taken afresh.
};

template <std::floating_point Real>
class FieldWatch {
  using Vector3 = Vector<3, Real>;
  using Matrix3 = Matrix<3, 3, Real>;

 public:
  /// `innovation` is a window's mean field less `expected`, in the level frame, and `axes` its mean attitude.
  /// `tolerance` is the innovation that an undisturbed field may give, in µT.
  std::optional<FieldChange<Real>> observe(Real elapsed, const Vector3& innovation, const Matrix3& axes,
                                           const Vector3& expected, Real tolerance, bool disturbed) {
    if (!first_axes_) first_axes_ = axes;
    sums_.time += elapsed;
    sums_.count += 1;
    sums_.disturbed += disturbed ? Real{1} : Real{0};
    sums_.squares += innovation.squaredNorm();
    sums_.level += innovation;
    sums_.body += axes.transpose().lazyProduct(innovation);
    sums_.axes += axes;
    sums_.normal += axes.transpose().lazyProduct(axes);
    if (sums_.time < static_cast<Real>(fit_time) || sums_.count < static_cast<Real>(fewest_to_fit)) return std::nullopt;
    const auto change = judge(expected, tolerance);
    sums_ = {};
    return change;
  }

  /// Whether the present field has held while the sensor turned for longer than a passing disturbance would.
  bool proven() const { return agreed_ >= static_cast<Real>(field_memory); }

  /// The mean square of the differences in the horizontal and vertical parts, which no error of heading explains.
  static Real shape_error(const Vector3& a, const Vector3& b) {
    const Real horizontal = a.template head<2>().norm() - b.template head<2>().norm();
    const Real vertical = a.z() - b.z();
    return (horizontal * horizontal + vertical * vertical) / 2;
  }

 private:
  struct Sums {
    Real time = 0;
    Real count = 0;
    Real disturbed = 0;
    Real squares = 0;
    Vector3 level = Vector3::Zero();
    Vector3 body = Vector3::Zero();
    Matrix3 axes = Matrix3::Zero();
    Matrix3 normal = Matrix3::Zero();
  };

  /// Fits innovation = field + axes · offset by least squares: with the offset alone, the field alone, and both.
  std::optional<FieldChange<Real>> judge(const Vector3& expected, Real tolerance) {
    const Real squares = sums_.squares / sums_.count;
    const Vector3 level = sums_.level / sums_.count;
    const Vector3 body = sums_.body / sums_.count;
    const Matrix3 axes = sums_.axes / sums_.count;
    const Matrix3 normal = sums_.normal / sums_.count;
    const Matrix3 spread = normal - axes.transpose().lazyProduct(axes);
    const Matrix3 ridge = static_cast<Real>(fit_ridge) * Matrix3::Identity();
    const bool turned = spread.trace() > static_cast<Real>(least_turning);

    const Vector3 alone = Matrix3{normal + ridge}.inverse().lazyProduct(body);
    const Vector3 centred = body - axes.transpose().lazyProduct(level);
    const Vector3 joint = Matrix3{spread + ridge}.inverse().lazyProduct(centred);
    const Real left_by_offset = squares - alone.dot(body);
    const Real left_by_field = squares - level.squaredNorm();
    const Real left_by_both = left_by_field - joint.dot(centred);
    const auto fits = [&](Real left) { return left < tolerance * tolerance; };
    const auto ratio = static_cast<Real>(fit_ratio);

    // The field differs from place to place too, and a hand turns as it moves. An offset must explain more than that.
    const auto explains = [&](Real left) {
      return turned && ratio * left < left_by_field &&
             left_by_field - left > static_cast<Real>(least_explained) * tolerance * tolerance;
    };
    const bool both = explains(left_by_both);
    const Vector3 offset = both ? joint : Vector3{0, 0, 0};
    const Vector3 shift = level - axes.lazyProduct(offset);

    // An offset that was there all along was at first taken for a part of the field.
    if (both && fits(left_by_both) && !proven() && (shift + first_axes_->lazyProduct(offset)).norm() < shift.norm()) {
      return FieldChange<Real>{offset, true};
    }
    if (explains(left_by_offset) && fits(left_by_offset)) {
      contested_ = 0;
      return FieldChange<Real>{alone, false};
    }
    if (2 * sums_.disturbed < sums_.count) {
      contested_ = 0;
      if (turned) agreed_ = (std::min)(agreed_ + sums_.time, static_cast<Real>(longest_disturbance));
      return std::nullopt;
    }

    // A sensor that does not turn may be lying beside a magnet, unless only the heading is off.
    const bool same_shape = fits(shape_error(expected + shift, expected) / static_cast<Real>(same_shape_share));
    const bool credible = turned ? fits(left_by_both) : same_shape && fits(left_by_field);
    contested_ = credible ? contested_ + sums_.time : 0;
    // The Earth's field has one strength and dip, so a field of another shape must hold longest to replace a proven
    // one.
    const Real needed = proven() && !same_shape ? static_cast<Real>(longest_disturbance) : agreed_;
    if (contested_ < (std::max)(needed, static_cast<Real>(field_memory))) return std::nullopt;
    return FieldChange<Real>{offset, true};
  }

  Sums sums_;
  std::optional<Matrix3> first_axes_;
  Real agreed_ = 0;     ///< s of turning in the present field.
  Real contested_ = 0;  ///< s for which another has held.
};

}  // namespace ukfse::detail::imu
