#include "satellite/estimate/rival.hpp"

#include <cmath>

#include "satellite/filters.hpp"

namespace satellite {
namespace {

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

template <ukfse::Policy Method>
struct RivalUnder final : Rival {
  ukfse::Ukf<Driven, 10, double, Method> filter;

  [[gnu::cold]] RivalUnder(const Driven& process, const Estimate& start, const Method& policy, const Choice& choice)
      : filter(process, start, policy, settings(choice, process.model.gate)) {}

  bool predict(double dt, const Drive& drive) override {
    // Euler's equations are integrated in parts that each turn a little.
    constexpr double longest_turn = 0.25;
    constexpr double most_parts = 1000;
    const double turn = filter.process().model.body ? filter.mean().template segment<3>(4).norm() * dt : 0;
    const double parts = std::floor(turn / longest_turn) + 1;
    bool done = parts <= most_parts;
    for (int part = 0; done && part < static_cast<int>(parts); ++part) done = bool{filter.predict(dt / parts, drive)};
    return done;
  }
  bool update(Sensor sensor, const Readings& now) override {
    const GyroModel& model = filter.process().model;
    const double sigma = std::array{model.mag_noise, model.sun_noise, model.star_noise}[index_of(sensor)];
    return bool{filter.update(Residual{sigma * sigma, sensor, &now}, Vector<3>{0, 0, 0})};
  }
  [[nodiscard]] Estimate state() const override { return filter.estimate(); }
};

}  // namespace

std::unique_ptr<Rival> start_rival(const GyroModel& model, const Choice& choice, const Estimate& state) {
  const Driven process{{model.satellite, ukfse::gyro_offset_state, choice}, model};
  return with_policy(choice.filter, ukfse::gyro_offset_state, [&]<ukfse::Policy P>(const P& policy) {
    auto made = std::make_unique<RivalUnder<P>>(process, state, policy, choice);
    return std::unique_ptr<Rival>{made->filter.ready() ? std::move(made) : nullptr};
  });
}

}  // namespace satellite
