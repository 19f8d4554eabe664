#include "satellite/estimate/rival.hpp"

#include <ukfse/models/attitude/process.hpp>

#include "satellite/filters.hpp"

namespace satellite {
namespace {

/// The estimator's own process, but that the gyro's step is the one that the choice of filter takes.
struct Driven {
  TunedGyroProcess<std::remove_const_t<decltype(ukfse::gyro_offset_state)>> tuned;
  GyroModel model;
  ukfse::AttitudeProcess<> usual{model.settings({})};

  [[gnu::noinline]] Vector<10> operator()(const Vector<10>& x, double dt, const Drive& drive) const {
    return usual.has_gyro() ? tuned(x, dt, drive.rate) : usual(x, dt, drive.rate, {});
  }

  [[nodiscard]] ukfse::Root<10, 9> noise(const Vector<10>& x, double dt, const Drive& drive) const {
    return usual.noise(x, dt, drive.rate, {0, drive.gyro_noise, drive.spin_noise});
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
      : filter(process, ukfse::Gaussian<10>{start.mean, start.covariance}, policy,
               settings(choice, process.model.gate)) {}

  bool predict(double dt, const Drive& drive) override {
    const int parts = filter.process().usual.parts(filter.mean(), dt, drive.rate);
    bool done = parts > 0;
    for (int part = 0; done && part < parts; ++part) done = bool{filter.predict(dt / parts, drive)};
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
