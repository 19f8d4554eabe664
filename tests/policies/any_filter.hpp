#pragma once

// One model under every policy, form and scalar, behind one interface in double, so that a test is compiled once.
// The state is an attitude that turns at a given rate, and beside it three numbers that form a linear system.

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "ukfse/filter/smoother.hpp"
#include "ukfse/models/attitude.hpp"
#include "ukfse/ukfse.hpp"

namespace any_filter {

using namespace ukfse;

inline constexpr Product state{named<"attitude">(UnitQuaternion{}), named<"linear">(Reals<3>{})};
using State = std::remove_const_t<decltype(state)>;
using Present = std::array<bool, 3>;
inline constexpr Present whole{true, true, true};

/// The linear part follows dx/dt = a x + noise of density q. The attitude walks by `walk` radians per √s.
struct Motion {
  static constexpr bool vectorised = true;
  Matrix<3> a = Matrix<3>::Zero();
  Matrix<3> q = Matrix<3>::Zero();
  double walk = 0;

  template <class T>
  [[gnu::noinline]] Vector<7, T> operator()(const Vector<7, T>& x, const Vector<3>& rate) const {
    return stack(quaternion_derivative(state.part<"attitude">(x), rate), times(a, state.part<"linear">(x)));
  }
  template <class T>
  [[gnu::noinline]] Matrix<7, 7, T> noise(const Vector<7, T>& x) const {
    const Vector<4, T> unit = state.part<"attitude">(x).normalized();
    Matrix<7, 7, T> density = tangent_prior(state, stack(unit, 0, 0, 0), stack(walk, walk, walk, 0, 0, 0)).covariance;
    density.template bottomRightCorner<3, 3>() = q.cast<T>();
    return density;
  }

  template <class T>
  static Vector<3, T> times(const Matrix<3>& m, const Vector<3, T>& v) {
    Vector<3, T> product;
    for (int i = 0; i < 3; ++i) product[i] = T(m(i, 0)) * v[0] + T(m(i, 1)) * v[1] + T(m(i, 2)) * v[2];
    return product;
  }
};

/// Reads h times the linear part, plus `field` in the body frame.
struct Gauge {
  static constexpr bool vectorised = true;
  Matrix<3> h = Matrix<3>::Identity();
  Matrix<3> noise = Matrix<3>::Identity();
  Vector<3> field = Vector<3>::Zero();

  template <class T>
  [[gnu::noinline]] Vector<3, T> operator()(const Vector<7, T>& x) const {
    return Motion::times(h, state.part<"linear">(x)) + to_body(state.part<"attitude">(x), field);
  }
};

struct Setup {
  Gaussian<7> prior;
  Motion motion{};
  Settings settings{};
};

struct Outcome : Result<> {
  double miss = 0;  ///< The innovation's length.
};

/// A prediction, and then a reading if any of it is present.
struct Step {
  double dt;
  Vector<3> rate;
  Gauge gauge;
  Vector<3> reading;
  Present present;
};

class Filter {
 public:
  virtual ~Filter() = default;
  virtual Result<> ready() const = 0;
  virtual Result<> predict(double dt, const Vector<3>& rate) = 0;
  virtual Outcome read(const Gauge& gauge, const Vector<3>& reading, const Present& present) = 0;
  virtual Outcome sight(double sigma, const Vector<3>& reading, const Vector<3>& direction) = 0;
  virtual Outcome track(const Vector<3>& sigma, const Vector<4>& reading) = 0;
  virtual Result<> widen(const Vector<6>& sigma) = 0;
  virtual Result<> reset(const Gaussian<7>& prior) = 0;
  virtual Gaussian<7> estimate() const = 0;
  /// The filter object's own bytes.
  virtual std::string bytes() const = 0;
  /// The smoothed estimate now and after each step. Empty if a step fails.
  virtual std::vector<Gaussian<7>> smooth(const std::vector<Step>& steps) const = 0;
};

template <class To, class From>
Gaussian<7, To> converted(const Gaussian<7, From>& from) {
  return {from.mean.template cast<To>(), from.covariance.template cast<To>()};
}

template <class Method, class Factoring, class T>
class FilterOf final : public Filter {
 public:
  FilterOf(const Setup& setup, double alpha)
      : filter_(Euler{StableEmbedding{setup.motion, state, alpha}}, converted<T>(setup.prior), policy(),
                setup.settings) {}

  Result<> ready() const override { return {filter_.ready().status}; }
  Result<> predict(double dt, const Vector<3>& rate) override {
    return {filter_.predict(static_cast<T>(dt), rate).status};
  }
  Outcome read(const Gauge& gauge, const Vector<3>& reading, const Present& present) override {
    return outcome(filter_.update(gauge, Partial{reading, present}));
  }
  Outcome sight(double sigma, const Vector<3>& reading, const Vector<3>& direction) override {
    return outcome(filter_.update(DirectionSensor{sigma}, reading, direction));
  }
  Outcome track(const Vector<3>& sigma, const Vector<4>& reading) override {
    return outcome(filter_.update(StarTracker{sigma}, reading));
  }
  Result<> widen(const Vector<6>& sigma) override { return {filter_.widen(TangentNoise{state, sigma}).status}; }
  Result<> reset(const Gaussian<7>& prior) override { return {filter_.reset(converted<T>(prior)).status}; }
  Gaussian<7> estimate() const override { return converted<double>(filter_.estimate()); }
  std::string bytes() const override { return {reinterpret_cast<const char*>(&filter_), sizeof filter_}; }

  std::vector<Gaussian<7>> smooth(const std::vector<Step>& steps) const override {
    Smoother smoother{filter_};
    smoother.keep();
    for (const Step& step : steps) {
      if (!smoother.predict(static_cast<T>(step.dt), step.rate)) return {};
      if (step.present != Present{} && !smoother.update(step.gauge, Partial{step.reading, step.present})) return {};
      smoother.keep();
    }
    std::vector<Gaussian<7>> estimates;
    for (const auto& estimate : smoother.smooth()) estimates.push_back(converted<double>(estimate));
    return estimates;
  }

 private:
  static Method policy() {
    if constexpr (std::same_as<Method, Euclidean>) {
      return {};
    } else {
      return Method{state};
    }
  }
  template <int Size>
  static Outcome outcome(const UpdateResult<Size, T>& result) {
    return {{result.status}, result.innovation.norm()};
  }

  Ukf<Euler<StableEmbedding<Motion, State>>, 7, T, Method, Factoring> filter_;
};

struct Variant {
  std::string policy;
  bool square_root;
  bool single;
  double alpha;
  std::unique_ptr<Filter> (*factory)(const Setup&, double alpha);

  std::unique_ptr<Filter> make(const Setup& setup) const { return factory(setup, alpha); }
  std::string name() const { return policy + (square_root ? ", square root" : "") + (single ? ", float" : ""); }
  /// For a result of size 1 after a few steps.
  double tolerance() const { return single ? 5e-5 : 1e-10; }
};

template <class Method, class Factoring, class T>
Variant variant(const char* policy, double alpha) {
  return {policy, std::same_as<Factoring, SquareRootForm>, std::same_as<T, float>, alpha,
          [](const Setup& setup, double pull) -> std::unique_ptr<Filter> {
            return std::make_unique<FilterOf<Method, Factoring, T>>(setup, pull);
          }};
}

/// A policy is tried with each form and each scalar, and `InFull` with each pair of the two.
template <class Method, bool InFull = false>
void add_variants(std::vector<Variant>& all, const char* policy, double alpha = 0) {
  all.push_back(variant<Method, CovarianceForm, double>(policy, alpha));
  all.push_back(variant<Method, SquareRootForm, float>(policy, alpha));
  if constexpr (InFull) {
    all.push_back(variant<Method, SquareRootForm, double>(policy, alpha));
    all.push_back(variant<Method, CovarianceForm, float>(policy, alpha));
  }
}

/// For each policy, the covariance form in double comes first.
inline std::vector<Variant> variants() {
  std::vector<Variant> all;
  add_variants<Euclidean, true>(all, "Euclidean");
  add_variants<Euclidean, true>(all, "StableEmbedding", 2);
  add_variants<Anchored<State>, true>(all, "Anchored");
  add_variants<Projection<State>>(all, "Projection");
  add_variants<NewtonProjection<State>>(all, "NewtonProjection");
  add_variants<LieAlgebra<State>>(all, "LieAlgebra");
  add_variants<LieIdentity<State>>(all, "LieIdentity");
  add_variants<TangentSpace<State>>(all, "TangentSpace");
  return all;
}

}  // namespace any_filter
