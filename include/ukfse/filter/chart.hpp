#pragma once

// Moving on a manifold and comparing its points: what a sensor's readings and a policy need of one.

#include "ukfse/filter/model.hpp"

namespace ukfse {

/// A manifold of `dimension` K in a space of `size` N, with maps that are templates on the scalar:
///   plus(x, v)     the retraction: the point reached from x along the tangent vector v, and plus(x, 0) = x
///   minus(y, x)    the v for which plus(x, v) = y
/// It may add, for speed or range:
///   tangent(x)     the N x K derivative of plus(x, v) at v = 0; otherwise found by differences
///   angle(v)       how far v turns, in radians; sigma points are then kept short of a half turn
///   vectorised     as for a model
template <class M>
concept Chart = requires(const M& m, const Vector<M::size>& x, const Vector<M::dimension>& v) {
  { m.plus(x, v) } -> std::convertible_to<Vector<M::size>>;
  { m.minus(x, x) } -> std::convertible_to<Vector<M::dimension>>;
};

}  // namespace ukfse
