#pragma once

// Puts a `Ukf` or a `Smoother` behind `AnyFilter`.

#include <stdexcept>
#include <ukfse/filter/smoother.hpp>
#include <utility>

#include "satellite/estimate/filter.hpp"

namespace satellite {

template <int Size>
Fusion fusion_of(const ukfse::UpdateResult<Size>& result, const ukfse::Vector<3>& innovation) {
  const bool figures = result || result.status == ukfse::Status::outlier;
  return {{result.status}, innovation, result.nis, figures ? result.log_likelihood() : 0};
}

/// `Calls` has predict(steps, dt, drive) and update(steps, sensor, readings). A `Smoother` may also serve where nothing
/// is smoothed, which is slower but saves compiling its filter's steps a second time.
template <int Size, class Steps, class Calls>
class Adapter final : public AnyFilter<Size> {
 public:
  Adapter(Steps steps, Calls calls, bool smooth) : steps_(std::move(steps)), calls_(std::move(calls)), smooth_(smooth) {
    if (const auto ready = filter().ready(); !ready) throw examples::Failure{describe(ready.status)};
  }

  ukfse::Status predict(double dt, const Drive& drive) override {
    if constexpr (is_smoother) {
      if (!smooth_) steps_ = Steps{filter()};
    }
    return calls_.predict(steps_, dt, drive).status;
  }
  Fusion update(Sensor sensor, const Readings& now) override { return calls_.update(steps_, sensor, now); }
  ukfse::Status widen(const ukfse::Root<Size, Size - 1>& noise) override { return steps_.widen(noise).status; }
  [[nodiscard]] const ukfse::Vector<Size>& mean() const override { return filter().mean(); }
  [[nodiscard]] ukfse::Gaussian<Size> estimate() const override { return filter().estimate(); }

  void keep() override {
    if constexpr (is_smoother) steps_.keep();
  }
  [[nodiscard]] std::vector<ukfse::Gaussian<Size>> smooth() const override {
    if constexpr (is_smoother) {
      return steps_.smooth();
    } else {
      throw std::logic_error{"this filter was not made to smooth"};
    }
  }

 private:
  static constexpr bool is_smoother = requires(Steps steps) { steps.keep(); };

  [[nodiscard]] const auto& filter() const {
    if constexpr (is_smoother) {
      return steps_.filter();
    } else {
      return steps_;
    }
  }

  Steps steps_;
  Calls calls_;
  bool smooth_;
};

template <int Size, class Steps, class Calls>
std::unique_ptr<AnyFilter<Size>> adapt(Steps steps, Calls calls, bool smooth) {
  return std::make_unique<Adapter<Size, Steps, Calls>>(std::move(steps), std::move(calls), smooth);
}

/// A gyro process whose noise levels may change from step to step.
template <class Process, bool InLanes>
struct Driven {
  static constexpr bool vectorised = InLanes;
  Process process;
  ukfse::GyroSatellite<> satellite;

  template <ukfse::Scalar T>
  ukfse::Vector<10, T> operator()(const ukfse::Vector<10, T>& x, double dt, const Drive& drive) const {
    return process(x, dt, drive.rate);
  }

  [[nodiscard, gnu::noinline]] ukfse::Root<10, 9> noise(const ukfse::Vector<10>& x, double dt,
                                                        const Drive& drive) const {
    ukfse::GyroProcess now{satellite};
    now.satellite.gyro_noise = drive.gyro_noise;
    now.satellite.spin_noise = drive.spin_noise;
    return now.noise(x, dt, drive.rate);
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

inline ukfse::Settings gated(const Choice& choice, double gate) {
  ukfse::Settings all = settings(choice);
  all.gate = gate;
  return all;
}

}  // namespace satellite
