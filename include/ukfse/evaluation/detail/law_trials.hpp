#pragma once

// The simulations behind `check_laws`. Each gives its error as a multiple of what the law allows, or NaN if a step
// failed. They share one process and one sensor, so that one type of filter serves them all.

#include <cmath>
#include <limits>
#include <utility>

#include "ukfse/embedding/detail/feedback.hpp"
#include "ukfse/embedding/uncertainty.hpp"
#include "ukfse/evaluation/random.hpp"
#include "ukfse/filter/smoother.hpp"

namespace ukfse::detail {

template <Policy Method, class M, class T, Form Factoring>
class LawTrials {
  static constexpr int n = M::size;
  static constexpr int k = M::dimension;
  static constexpr double failed = std::numeric_limits<double>::quiet_NaN();
  using Point = Vector<n>;

  /// The identity on the manifold. Off it, one that `tidies` goes to the manifold, as a model that normalises does.
  struct Rest {
    M manifold;
    bool tidies;
    TangentNoise<M, double> noise;

    Vector<n, T> operator()(const Vector<n, T>& x, T /*dt*/) const { return tidies ? onto(manifold, x) : x; }
  };

  /// Reads the state, and after it one number that is not there.
  struct Gauge {
    T unit;
    T origin;
    Vector<n + 1, T> noise;

    Vector<n + 1, T> operator()(const Vector<n, T>& x) const {
      return tabulate<T, n + 1>([&](int i) { return i < n ? origin + unit * x[i] : not_a_number<T>; });
    }
  };

  using Filter = Smoother<Rest, n, T, Method, Factoring>;

 public:
  LawTrials(const Method& policy, const M& manifold, const Point& point, double wide, double precise)
      : policy_(policy), manifold_(manifold), point_(point), wide_(wide), precise_(precise) {}

  double arguments() {
    const bool on_manifold =
        squared_norm(subtract(onto(manifold_, point_), point_)) <= 1e-10 * (1 + squared_norm(point_));
    return on_manifold && policy_.valid() && precise_ > 0 && wide_ > precise_ ? 0 : failed;
  }

  /// It starts a little off the manifold, which shows a feedback that is unstable.
  double idle_step() {
    double worst = 0;
    for (const bool tidies : {false, true}) {
      Filter filter = start(wide_, {}, 0, tidies);
      if (!filter.reset({times(1 + 8 * epsilon<T>, filter.mean()), filter.covariance()})) return failed;
      const Gaussian<n> before = estimate_of(filter);
      for (int step = 0; step < 200; ++step) {
        if (!filter.predict(1)) return failed;
      }
      worst = worse(worst, apart(estimate_of(filter), before) / 0.02);
    }
    return worst;
  }

  double honest_posterior() { return std::abs(std::log(anees(wide_, precise_, 1))) / std::log(1.4); }

  /// The truth is 1.5 σ from the prior, and is read without noise.
  double updates_alone() {
    Filter filter = start(wide_);
    const Point truth = moved(point_, times(1.5 * wide_, draw<k>(1).normalized().eval()));
    for (int step = 0; step < 100; ++step) {
      if (!read(filter, truth, 10 * precise_)) return failed;
    }
    return std::sqrt(nees(estimate_of(filter), truth)) / 0.5;
  }

  double units() {
    const Point truth = moved(point_, draw<k>(wide_));
    const Gaussian<n> plain = fused(start(wide_), truth, 1);
    return worse(apart(fused(start(wide_), truth, 1e6), plain), apart(fused(start(wide_), truth, 1e-6), plain)) / 0.05;
  }

  /// What stands in the missing component's place and in its noise must not matter.
  double missing_component() {
    Filter filter = start(precise_);
    const auto result = read(filter, point_, precise_);
    return result && result.degrees_of_freedom == n ? 0 : failed;
  }

  /// Over a narrow prior, every choice of sigma points gives the Kalman filter.
  double published_settings() {
    const Point truth = moved(point_, draw<k>(10 * precise_));
    return apart(fused(start(10 * precise_, {.beta = 0, .kappa = 3.0 - k}), truth, 1),
                 fused(start(10 * precise_), truth, 1)) /
           0.05;
  }

  double restoring() {
    Filter filter = start(wide_);
    if (!read(filter, moved(point_, draw<k>(wide_)), 10 * precise_)) return failed;
    const Gaussian<n> before = estimate_of(filter);
    const Gaussian<n, T> saved{before.mean.template cast<float>().template cast<T>(),
                               before.covariance.template cast<float>().template cast<T>()};
    return filter.reset(saved) ? apart(estimate_of(filter), before) / 0.01 : failed;
  }

  double smoothing() {
    Filter filter = start(wide_);
    filter.keep();
    if (!filter.predict(1) || !read(filter, moved(point_, draw<k>(wide_)), 10 * precise_)) return failed;
    return apart(in_double(filter.smooth()[0]), estimate_of(filter)) / 0.2;
  }

  template <class Function>
  double unseen_direction(const Function& function) {
    constexpr int steps = 2000;
    const double noise = 10 * precise_;
    const double walk = precise_;
    Filter filter = start(wide_, {}, walk);
    Point truth = moved(point_, draw<k>(wide_ / 2));
    for (int step = 0; step < steps; ++step) {
      truth = moved(truth, draw<k>(walk));
      const auto value = call(function, to_vector<T>(truth));
      const auto reading = add(value, to_vector<T>(draw<size_of<std::remove_const_t<decltype(value)>>>(noise)));
      if (!filter.predict(1) || !filter.update(Model{function, noise * noise}, reading)) return failed;
    }
    // The narrow directions add little to the trace.
    const double variance = tangent_covariance(manifold_, estimate_of(filter)).trace();
    return std::abs(std::sqrt(variance / (wide_ * wide_ + steps * walk * walk)) - 1) / 0.1;
  }

  /// The mean NEES, per dimension, after one reading, over the runs that do not report `too_nonlinear`.
  double anees(double prior_sigma, double noise, double unit) {
    double sum = 0;
    double count = 0;
    for (int run = 0; run < 100 + 400 / k; ++run) {
      Filter filter = start(prior_sigma);
      const Point truth = moved(point_, draw<k>(prior_sigma));
      const auto result = read(filter, add(truth, draw<n>(noise)), noise, unit);
      if (!result) return failed;
      if (!result.too_nonlinear) {
        sum += nees(estimate_of(filter), truth) / k;
        ++count;
      }
    }
    return sum / count;
  }

 private:
  template <class U>
  static Vector<n, U> onto(const M& manifold, const Vector<n, U>& x) {
    if constexpr (Projectable<M>) {
      return manifold.nearest(x);
    } else if constexpr (Constraint<M>) {
      return settle(manifold, x);
    } else {
      return x;
    }
  }

  static double worse(double a, double b) { return a > b || std::isnan(a) ? a : b; }

  template <int Size>
  Vector<Size> draw(double sigma) {
    return random_.normal(Vector<Size>::Constant(sigma));
  }

  Point moved(const Point& x, const Vector<k>& v) const {
    if constexpr (Chart<M>) {
      return manifold_.plus(x, v);
    } else {
      return onto(manifold_, add(x, product(tangent(manifold_, x), v)));
    }
  }

  Vector<k> error(const Point& truth, const Point& mean) const {
    if constexpr (Chart<M>) {
      return manifold_.minus(truth, mean);
    } else {
      return product(cotangent(manifold_, mean), subtract(truth, mean));
    }
  }

  Filter start(double sigma, const Settings& settings = {}, double walk = 0, bool tidies = false) const {
    const Gaussian<n> prior = tangent_prior(manifold_, point_, sigma);
    const Gaussian<n, T> own{prior.mean.template cast<T>(), prior.covariance.template cast<T>()};
    return Filter{Ukf{Rest{manifold_, tidies, {manifold_, walk}}, own, policy_, Factoring{}, settings}};
  }

  static auto read(Filter& filter, const Point& values, double noise, double unit = 1) {
    Gauge gauge{static_cast<T>(unit), static_cast<T>(unit == 1 ? 0 : 3 * unit), {}};
    gauge.noise.setConstant(static_cast<T>(noise * noise * unit * unit));
    gauge.noise[n] = -1;
    Partial<n + 1, T> reading{gauge(to_vector<T>(values)), {}};
    for (std::size_t i = 0; i < n; ++i) reading.present[i] = true;
    return filter.update(gauge, reading);
  }

  Gaussian<n> fused(Filter filter, const Point& truth, double unit) const {
    const bool taken = filter.predict(1) && read(filter, truth, 10 * precise_, unit);
    return taken ? estimate_of(filter) : Gaussian<n>{Point::Constant(failed), Matrix<n>::Zero()};
  }

  static Gaussian<n> in_double(const Gaussian<n, T>& estimate) {
    return {estimate.mean.template cast<double>(), estimate.covariance.template cast<double>()};
  }
  static Gaussian<n> estimate_of(const Filter& filter) { return in_double(filter.estimate()); }

  double nees(const Gaussian<n>& estimate, const Point& truth) const {
    const Vector<k> miss = error(truth, estimate.mean);
    return dot(miss, solve_symmetric(tangent_covariance(manifold_, estimate), miss));
  }

  /// The distance between the means in σ, or the relative difference in σ, whichever is larger.
  double apart(const Gaussian<n>& a, const Gaussian<n>& b) const {
    const double spread = (a.covariance - b.covariance).norm() / b.covariance.norm() / 2;
    return worse(std::sqrt(nees(b, a.mean)), spread);
  }

  Method policy_;
  M manifold_;
  Point point_;
  double wide_;
  double precise_;
  Random<double> random_{1};
};

}  // namespace ukfse::detail
