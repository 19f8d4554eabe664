// The concepts say what a model is. tests/misuse checks what the filter says of one that is not.

#include "support/catch.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

using State = Vector<2>;

struct Pendulum {
  Vector<2> noise{0, 0.01};
  State operator()(const State& x, double torque) const { return {x[1], torque - std::sin(x[0])}; }
};

struct Glide {
  double noise = 0.1;
  State operator()(const State& x, double dt) const { return {x[0] + dt * x[1], x[1]}; }
};

struct Range {
  double operator()(const State& x, const State& beacon) const { return (x - beacon).norm(); }
  double noise(const State& x, const State& /*beacon*/) const { return x.norm(); }
};

struct Silent {
  State operator()(const State& x, double /*dt*/) const { return x; }
};

struct Changing {
  double noise = 1;
  State operator()(const State& x, double /*dt*/) { return x; }
};

constexpr auto step = [](const State& x, double /*dt*/) { return x; };
constexpr auto rate = [](const State& x) { return x; };
constexpr auto slipping = [](const State& x, const Vector<1>& w, double dt) -> State { return x * (1 + dt * w[0]); };

}  // namespace

TEST_CASE("A discrete model takes dt and its inputs, gives a state, and has a noise of that size") {
  STATIC_REQUIRE(DiscreteModel<Glide, State>);
  STATIC_REQUIRE(DiscreteModel<decltype(Model{step, Density{0.1}}), State>);
  STATIC_REQUIRE(DiscreteModel<decltype(NonAdditive{slipping, 0.1}), State>);
  STATIC_REQUIRE(DiscreteModel<Rk4<Pendulum>, State, double>);
  STATIC_REQUIRE(DiscreteModel<decltype(Model{Rk4{rate}, 0.1}), State>);

  STATIC_REQUIRE_FALSE(DiscreteModel<int, State>);
  STATIC_REQUIRE_FALSE(DiscreteModel<Silent, State>);
  STATIC_REQUIRE_FALSE(DiscreteModel<Changing, State>);
  STATIC_REQUIRE_FALSE(DiscreteModel<Glide, Vector<3>>);
  STATIC_REQUIRE_FALSE(DiscreteModel<Glide, State, double>);
  STATIC_REQUIRE_FALSE(DiscreteModel<Rk4<Pendulum>, State>);
  STATIC_REQUIRE_FALSE(DiscreteModel<decltype(Model{rate, 0.1}), State>);
  STATIC_REQUIRE_FALSE(DiscreteModel<decltype(Model{step, Vector<3>{1, 1, 1}}), State>);
}

TEST_CASE("A continuous model takes no dt, and its noise is no Density") {
  STATIC_REQUIRE(ContinuousModel<Pendulum, State, double>);
  STATIC_REQUIRE(ContinuousModel<StableEmbedding<Pendulum, UnitVector<2>>, State, double>);
  STATIC_REQUIRE(ContinuousModel<decltype(Model{rate, TangentNoise{UnitVector<2>{}, 0.1}}), State>);

  STATIC_REQUIRE_FALSE(ContinuousModel<Pendulum, State>);
  STATIC_REQUIRE_FALSE(ContinuousModel<StableEmbedding<Pendulum, UnitVector<2>>, State>);
  STATIC_REQUIRE_FALSE(ContinuousModel<decltype(Model{rate, Density{0.1}}), State>);
  STATIC_REQUIRE_FALSE(ContinuousModel<Range, State, State>);
}

TEST_CASE("A sensor gives numbers, and its noise has their size or its manifold's dimension") {
  STATIC_REQUIRE(SensorModel<Range, State, State>);
  STATIC_REQUIRE(SensorModel<decltype(Model{rate, Vector<1>{0.1}, UnitVector<2>{}}), State>);

  STATIC_REQUIRE_FALSE(SensorModel<Range, State>);
  STATIC_REQUIRE_FALSE(SensorModel<decltype(rate), State>);
  STATIC_REQUIRE_FALSE(SensorModel<decltype(Model{rate, Vector<2>{0.1, 0.1}, UnitVector<2>{}}), State>);
  STATIC_REQUIRE_FALSE(SensorModel<decltype(Model{rate, 0.1, UnitVector<3>{}}), State>);
}
