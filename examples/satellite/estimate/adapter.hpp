#pragma once

// Puts a `Ukf` or a `Smoother` behind `AnyFilter`.

#include <list>
#include <stdexcept>
#include <ukfse/estimation/fit_noise.hpp>
#include <ukfse/filter/smoother.hpp>
#include <utility>

#include "satellite/estimate/filter.hpp"

namespace satellite {

template <int Size>
Fusion fusion_of(const ukfse::UpdateResult<Size>& result, const ukfse::Vector<3>& innovation) {
  return {{result.status}, innovation, ukfse::robust_log_likelihood(result)};
}

/// `Calls` has predict(steps, dt, drive) and update(steps, sensor, readings). A `Smoother` may also serve where nothing
/// is smoothed, which is slower but saves compiling its filter's steps a second time.
template <int Size, class Steps, class Calls>
class Adapter final : public AnyFilter<Size> {
 public:
  Adapter(Steps steps, Calls calls, bool smooth) : calls_(std::move(calls)), smooth_(smooth) {
    runs_.push_back(std::move(steps));
    if (const auto ready = filter().ready(); !ready) throw examples::Failure{describe(ready.status)};
  }

  [[nodiscard]] std::unique_ptr<AnyFilter<Size>> clone() const override { return std::make_unique<Adapter>(*this); }

  ukfse::Status predict(double dt, const Drive& drive) override {
    if constexpr (is_smoother) {
      if (!smooth_) runs_.front() = Steps{filter()};
    }
    return each([&](Steps& steps) { return calls_.predict(steps, dt, drive).status; });
  }
  Fusion update(Sensor sensor, const Readings& now) override {
    return each([&](Steps& steps) { return calls_.update(steps, sensor, now); });
  }
  ukfse::Status widen(const ukfse::Root<Size, Size - 1>& noise) override {
    return each([&](Steps& steps) { return steps.widen(noise).status; });
  }
  [[nodiscard]] const ukfse::Vector<Size>& mean() const override { return filter().mean(); }
  [[nodiscard]] ukfse::Gaussian<Size> estimate() const override { return filter().estimate(); }

  void keep() override {
    if constexpr (is_smoother) {
      for (Steps& steps : runs_) steps.keep();
    }
  }
  void overlap() override {
    if constexpr (is_smoother) runs_.emplace_back(filter());
  }
  std::vector<ukfse::Gaussian<Size>> smooth() override {
    if constexpr (is_smoother) {
      auto estimates = runs_.front().smooth();
      if (runs_.size() > 1) runs_.pop_front();
      return estimates;
    } else {
      throw std::logic_error{"this filter was not made to smooth"};
    }
  }

 private:
  static constexpr bool is_smoother = requires(Steps steps) { steps.keep(); };

  /// The runs hold the same estimate, so a step has the same result in each.
  auto each(const auto& step) {
    for (auto run = runs_.begin();;) {
      auto result = step(*run);
      if (++run == runs_.end()) return result;
    }
  }

  [[nodiscard]] const auto& filter() const {
    if constexpr (is_smoother) {
      return runs_.front().filter();
    } else {
      return runs_.front();
    }
  }

  std::list<Steps> runs_;
  Calls calls_;
  bool smooth_;
};

template <int Size, class Steps, class Calls>
std::unique_ptr<AnyFilter<Size>> adapt(Steps steps, Calls calls, bool smooth) {
  return std::make_unique<Adapter<Size, Steps, Calls>>(std::move(steps), std::move(calls), smooth);
}

/// A gyro process whose noise levels may change from step to step, or else the model's rigid body.
template <class Process, bool InLanes>
struct Driven {
  static constexpr bool vectorised = InLanes;
  Process process;
  GyroModel model;

  template <ukfse::Scalar T>
  ukfse::Vector<10, T> operator()(const ukfse::Vector<10, T>& x, double dt, const Drive& drive) const {
    return model.body ? tumble(x, dt) : process(x, dt, drive.rate);
  }

  template <ukfse::Scalar T>
  [[nodiscard, gnu::noinline]] ukfse::Vector<10, T> tumble(const ukfse::Vector<10, T>& x, double dt) const {
    return ukfse::stack(ukfse::Rk4{*model.body}(ukfse::stack(x.template head<7>()), dt), x.template tail<3>());
  }

  [[nodiscard, gnu::noinline]] ukfse::Root<10, 9> noise(const ukfse::Vector<10>& x, double dt,
                                                        const Drive& drive) const {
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

struct GyroCalls {
  GyroModel model;

  static ukfse::Result<> predict(auto& steps, double dt, const Drive& drive) { return steps.predict(dt, drive); }

  Fusion update(auto& steps, Sensor sensor, const Readings& now) const {
    if (sensor == Sensor::magnetometer) {
      const auto result = steps.update(ukfse::OffsetMagnetometer{model.mag_noise}, *now.mag, *now.field);
      return fusion_of(result, result.innovation);
    }
    if (sensor == Sensor::sun) {
      const auto result = steps.update(ukfse::DirectionSensor{model.sun_noise}, *now.sun, *now.sun_model);
      return fusion_of(result, ukfse::stack(result.innovation, 0.0));
    }
    const auto result = steps.update(ukfse::StarTracker{ukfse::Vector<3>::Constant(model.star_noise)}, *now.star);
    return fusion_of(result, result.innovation);
  }
};

/// The search tries many starts, so each filter iterates towards its own solution, and does not cut its prior for
/// others.
template <ukfse::Policy Method>
ukfse::Settings gated(const Choice& choice, const Method& /*policy*/, double gate) {
  constexpr int too_few_to_cut = 9;
  ukfse::Settings all = settings(choice);
  all.gate = gate;
  all.max_pieces = std::min(Method::max_pieces, too_few_to_cut);
  return all;
}

}  // namespace satellite
