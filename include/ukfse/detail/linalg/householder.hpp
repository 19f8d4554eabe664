#pragma once

// The Householder reflection I - scale u uᵀ, which takes a vector v onto one axis. The normal u is v, with the length
// of v added to its entry on that axis. That entry of u is the `lead`.

#include "ukfse/detail/linalg/vectors.hpp"

namespace ukfse::detail {

/// 2 / ‖u‖², from the length of v and the lead. Both have one sign.
template <class T>
UKFSE_DETAIL_INLINE inline T reflection_scale(const T& length, const T& lead) {
  return 1 / larger(length * lead, T(tiny<T>));
}

template <class T, int N>
class Reflection {
 public:
  Reflection() = default;

  /// It takes v to -`length` times the axis. A `length` with the sign of v's entry there loses no digits.
  Reflection(const Column<T, N>& v, int axis, const T& length) : normal_(v) {
    normal_[axis] += length;
    scale_ = reflection_scale(length, normal_[axis]);
  }

  Column<T, N> operator()(const Column<T, N>& v) const { return subtract(v, times(scale_ * dot(normal_, v), normal_)); }

 private:
  Column<T, N> normal_;
  T scale_;
};

}  // namespace ukfse::detail
