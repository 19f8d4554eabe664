#pragma once

// A policy and a sensor behind function pointers, and in one lane. So the update in pieces is compiled once for its
// sizes, and serves every policy, every sensor and every number of lanes.

#include "ukfse/filter/detail/binding/measurement.hpp"
#include "ukfse/filter/detail/transport.hpp"

namespace ukfse::detail::nonlinear {

/// One lane of a vector, a block or an estimate.
template <class T, int N>
Vector<N, RealOf<T>> one_lane(const Vector<N, T>& all, int index) {
  Vector<N, RealOf<T>> one;
  for (int i = 0; i < N; ++i) one.coeffRef(i) = lane(all.coeff(i), index);
  return one;
}
template <class T, int Rows, int Cols>
UKFSE_DETAIL_RARE Block<RealOf<T>, Rows, Cols> one_lane(const Block<T, Rows, Cols>& all, int index) {
  Block<RealOf<T>, Rows, Cols> one{};
  for (int i = 0; i < Rows * Cols; ++i) one(i % Rows, i / Rows) = lane(all(i % Rows, i / Rows), index);
  return one;
}
template <class T, int N, int K>
Belief<RealOf<T>, N, K> one_lane(const Belief<T, N, K>& all, int index) {
  return {one_lane(all.mean, index), one_lane(all.root, index)};
}

/// The same in every lane.
template <class T, int N>
Vector<N, T> every_lane(const Vector<N, RealOf<T>>& one) {
  return to_vector<T>(one);
}
template <class T, int N, int K>
UKFSE_DETAIL_RARE Belief<T, N, K> every_lane(const Belief<RealOf<T>, N, K>& one) {
  Belief<T, N, K> all{every_lane<T>(one.mean), {}};
  for (int i = 0; i < K * K; ++i) all.root(i % K, i / K) = T(one.root(i % K, i / K));
  return all;
}

/// ⊞, ⊟ and the transport of a root, under any policy.
template <std::floating_point Real, int N, int K>
class AnyChart {
  using Point = Vector<N, Real>;
  using Step = Vector<K, Real>;

 public:
  /// The share of `carry_part` that restates a Gaussian in another point's chart.
  const Real between_charts;

  template <class T, class Method>
  AnyChart(const Setup<T, Method>& setup, int own_lane)
      : between_charts(detail::between_charts<Method>),
        policy_(&setup.policy),
        lane_(own_lane),
        plus_(plus_under<T, Method>),
        minus_(minus_under<T, Method>),
        squared_turn_(squared_turn_under<T, Method>),
        carry_(carry_under<T, Method>) {}

  Point plus(const Point& x, const Step& v) const { return plus_(*this, x, v); }
  Step minus(const Point& y, const Point& x) const { return minus_(*this, y, x); }
  Real squared_turn(const Point& x, const Step& v) const { return squared_turn_(*this, x, v); }

  /// Gives an estimate another mean, and carries its root over a share of the way.
  void move_to(const Point& to, Real share, Belief<Real, N, K>& belief) const {
    carry_(*this, share, belief.mean, to, belief.root);
    belief.mean = to;
  }
  UKFSE_DETAIL_APART void move_by(const Step& step, Real share, Belief<Real, N, K>& belief) const {
    move_to(plus(belief.mean, step), share, belief);
  }

 private:
  template <class Method>
  const Method& policy() const {
    return *static_cast<const Method*>(policy_);
  }

  template <class T, class Method>
  UKFSE_DETAIL_RARE static Point plus_under(const AnyChart& self, const Point& x, const Step& v) {
    return one_lane(about(self.policy<Method>().chart, every_lane<T>(x)).plus(every_lane<T>(v)), self.lane_);
  }
  template <class T, class Method>
  UKFSE_DETAIL_RARE static Step minus_under(const AnyChart& self, const Point& y, const Point& x) {
    return one_lane(about(self.policy<Method>().chart, every_lane<T>(x)).minus(every_lane<T>(y)), self.lane_);
  }
  template <class T, class Method>
  UKFSE_DETAIL_RARE static Real squared_turn_under(const AnyChart& self, const Point& x, const Step& v) {
    return lane(about(self.policy<Method>().chart, every_lane<T>(x)).squared_turn(every_lane<T>(v)), self.lane_);
  }
  template <class T, class Method>
  UKFSE_DETAIL_RARE static void carry_under(const AnyChart& self, Real share, const Point& from, const Point& to,
                                            Block<Real, K, K>& root) {
    const auto all = carry_part(self.policy<Method>(), T(share), every_lane<T>(from), every_lane<T>(to));
    constexpr int rows = decltype(all)::RowsAtCompileTime;
    Matrix<rows, rows, Real> one;
    for (int i = 0; i < rows * rows; ++i) one.data()[i] = lane(all.data()[i], self.lane_);
    multiply_leading(one, root);
  }

  const void* policy_;
  int lane_;
  Point (*plus_)(const AnyChart&, const Point&, const Step&);
  Step (*minus_)(const AnyChart&, const Point&, const Point&);
  Real (*squared_turn_)(const AnyChart&, const Point&, const Step&);
  void (*carry_)(const AnyChart&, Real, const Point&, const Point&, Block<Real, K, K>&);
};

/// The reading is ẑ + A ζ + E ζ′ + noise, for white ζ′. E and the noise are given as square roots.
template <std::floating_point Real, int K, int Size, int ValueSize>
struct UKFSE_DETAIL_ABI Linearisation {
  Vector<ValueSize, Real> origin;  ///< The sensor's value about which the rest is stated.
  Vector<Size, Real> innovation;
  Block<Real, Size, K> slopes;
  Block<Real, Size, Size> curvature;
  Block<Real, Size, Size> noise;

  /// The factor of A Aᵀ + root rootᵀ + diag(variances).
  UKFSE_DETAIL_APART Factor<Real, Size> spread(const Block<Real, Size, Size>& root,
                                               const Vector<Size, Real>& variances = zeros<Real, Size>()) const {
    return factorise(CovarianceForm{}, read_noise<Real, Size>(variances), root, slopes);
  }
};

template <std::floating_point Real, int N, int K, int Size, int ValueSize>
class AnyMeasurement {
  using Line = Linearisation<Real, K, Size, ValueSize>;
  using Value = Vector<ValueSize, Real>;

 public:
  /// How many leading columns of a root reach the sensor. They must not be mixed with the others.
  const int columns;

  template <class T, class Method, class Sensor>
  AnyMeasurement(const Setup<T, Method>& setup, const Sensor& measurement, int own_lane)
      : columns(columns_read<Sensor, Method, N, K>),
        setup_(&setup),
        measurement_(&measurement),
        lane_(own_lane),
        linearise_(linearise_under<T, Method, Sensor>),
        residual_(residual_of<T, Sensor>) {}

  Line linearise(const Belief<Real, N, K>& region) const { return linearise_(*this, region); }
  /// The reading less the sensor's value at a state, in the chart about a linearisation's origin.
  Vector<Size, Real> residual(const Value& origin, const Vector<N, Real>& x) const {
    return residual_(*this, origin, x);
  }

 private:
  template <class T, class Method, class Sensor>
  UKFSE_DETAIL_RARE static Line linearise_under(const AnyMeasurement& self, const Belief<Real, N, K>& region) {
    const auto [image, noise, innovation] =
        expect(*static_cast<const Setup<T, Method>*>(self.setup_), every_lane<T>(region),
               *static_cast<const Sensor*>(self.measurement_));
    const int i = self.lane_;
    Block<Real, Size, K> slopes;
    extend(one_lane(image.slopes, i), slopes);
    return {one_lane(image.about_origin.origin, i), one_lane(innovation, i), slopes,
            factorise(CovarianceForm{}, no_noise<Real, Size>(), one_lane(image.curvature, i)).root,
            one_lane(factorise(CovarianceForm{}, noise).root, i)};
  }

  template <class T, class Sensor>
  UKFSE_DETAIL_RARE static Vector<Size, Real> residual_of(const AnyMeasurement& self, const Value& origin,
                                                          const Vector<N, Real>& x) {
    const Sensor& own = *static_cast<const Sensor*>(self.measurement_);
    return one_lane(own.residual(about(own.target(), every_lane<T>(origin)), own.at(every_lane<T>(x))), self.lane_);
  }

  const void* setup_;
  const void* measurement_;
  int lane_;
  Line (*linearise_)(const AnyMeasurement&, const Belief<Real, N, K>&);
  Vector<Size, Real> (*residual_)(const AnyMeasurement&, const Value&, const Vector<N, Real>&);
};

}  // namespace ukfse::detail::nonlinear
