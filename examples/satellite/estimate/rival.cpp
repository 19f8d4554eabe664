#include "satellite/estimate/rival.hpp"

#include <cmath>
#include <utility>

#include "satellite/filters.hpp"

namespace satellite {
namespace {

using ukfse::Vector;

/// A gyro process whose noise levels may change from step to step, or else the model's rigid body.
struct Driven {
  TunedGyroProcess<std::remove_const_t<decltype(ukfse::gyro_offset_state)>> process;
  GyroModel model;

  [[gnu::noinline]] Vector<10> operator()(const Vector<10>& x, double dt, const Drive& drive) const {
    if (!model.body) return process(x, dt, drive.rate);
    return ukfse::stack(ukfse::Rk4{*model.body}(Vector<7>{x.head<7>()}, dt), x.tail<3>());
  }

  [[nodiscard, gnu::noinline]] ukfse::Root<10, 9> noise(const Vector<10>& x, double dt, const Drive& drive) const {
    ukfse::GyroProcess now{model.satellite};
    now.satellite.gyro_noise = drive.gyro_noise;
    now.satellite.spin_noise = drive.spin_noise;
    if (model.body) now.satellite.bias_walk = model.body->rate_noise;
    auto root = now.noise(x, dt, drive.rate);
    // A walk of the rate turns the attitude as a walk of the bias does, but the other way.
    if (model.body) root.factor.block<4, 3>(0, 3) *= -1;
    return root;
  }
};

/// What any of the sensors would read, less what it did. One type for all three is a third of the code.
struct Residual {
  double noise;
  Sensor sensor;
  const Readings* now;

  [[gnu::noinline]] Vector<3> operator()(const Vector<10>& x) const {
    const Vector<4> q = x.head<4>();
    if (sensor == Sensor::star)
      return ukfse::UnitQuaternion{}.minus(Vector<4>{q.normalized()}, Vector<4>{now->star->normalized()});
    if (sensor == Sensor::sun) return ukfse::to_body(q, *now->sun_model).normalized() - now->sun->normalized();
    return ukfse::to_body(q, *now->field) + x.tail<3>() - *now->mag;
  }
};

}  // namespace

struct Rival::AnyFilter {
  virtual ~AnyFilter() = default;
  [[nodiscard]] virtual std::unique_ptr<AnyFilter> clone() const = 0;
  virtual bool predict(double dt, const Drive& drive) = 0;
  virtual bool update(const Residual& sensor) = 0;
  [[nodiscard]] virtual Estimate estimate() const = 0;
};

namespace {

template <ukfse::Policy Method>
struct RivalUnder final : Rival::AnyFilter {
  ukfse::Ukf<Driven, 10, double, Method> filter;

  explicit RivalUnder(decltype(filter) made) : filter(std::move(made)) {}
  [[nodiscard]] std::unique_ptr<AnyFilter> clone() const override { return std::make_unique<RivalUnder>(*this); }
  bool predict(double dt, const Drive& drive) override { return bool{filter.predict(dt, drive)}; }
  bool update(const Residual& sensor) override { return bool{filter.update(sensor, Vector<3>{0, 0, 0})}; }
  [[nodiscard]] Estimate estimate() const override { return filter.estimate(); }
};

}  // namespace

Rival::Rival(const GyroModel& model, const Choice& choice) : model_(model), choice_(choice) {}
Rival::Rival(const Rival& other)
    : model_(other.model_), choice_(other.choice_), filter_(other.filter_ ? other.filter_->clone() : nullptr) {}
Rival::~Rival() = default;

void Rival::reset(const Estimate& state) {
  const Driven process{{model_.satellite, ukfse::gyro_offset_state, choice_}, model_};
  ukfse::Settings gated = settings(choice_);
  gated.gate = model_.gate;
  filter_ = with_policy(choice_.filter, ukfse::gyro_offset_state, [&]<class P>(const P& policy) {
    auto made = std::make_unique<RivalUnder<P>>(ukfse::Ukf{process, state, policy, gated});
    return std::unique_ptr<AnyFilter>{made->filter.ready() ? std::move(made) : nullptr};
  });
}

bool Rival::predict(double dt, const Drive& drive) {
  if (!filter_) return false;
  // Euler's equations are integrated in parts that each turn a little.
  constexpr double longest_turn = 0.25, most_parts = 1000;
  const double parts = model_.body ? std::floor(state().mean.segment<3>(4).norm() * dt / longest_turn) + 1 : 1;
  bool done = parts <= most_parts;
  for (int part = 0; done && part < static_cast<int>(parts); ++part) done = filter_->predict(dt / parts, drive);
  return done;
}

bool Rival::update(Sensor sensor, const Readings& now) {
  const double sigma =
      sensor == Sensor::star ? model_.star_noise : (sensor == Sensor::sun ? model_.sun_noise : model_.mag_noise);
  return filter_ && filter_->update({sigma * sigma, sensor, &now});
}

Estimate Rival::state() const { return filter_->estimate(); }

}  // namespace satellite
