#pragma once

// The filters of the gyro model, and their start from an unknown attitude.

#include <algorithm>
#include <array>
#include <ukfse/estimation/hypotheses.hpp>
#include <ukfse/models/unknown_start.hpp>
#include <vector>

#include "satellite/compare/contender.hpp"

namespace satellite {

inline ukfse::GyroSatellite<> model_of(const OrbitSatellite& truth) {
  return {
      .gyro_noise = truth.gyro_noise, .spin_noise = 0, .bias_walk = truth.bias_walk, .bias_sigma = truth.bias_sigma};
}

template <ukfse::Scalar T, ukfse::Policy Method>
class OrbitContender final : public Contender<T> {
 public:
  [[gnu::cold]] OrbitContender(const OrbitSatellite& truth, const Choice& choice, const Method& policy,
                               const ukfse::Gaussian<7, T>& prior, const Vector<3, T>& gyro)
      : filter_(Process{model_of(truth), ukfse::gyro_state, choice}, prior, policy, settings(choice)),
        magnetometer_{truth.mag_noise},
        sun_sensor_{truth.sun_noise},
        star_tracker_{Vector<3>::Constant(truth.star_noise)},
        last_gyro_(gyro) {}

  ukfse::Result<T> step(const Sample<T>& sample) override { return step(sample, nullptr); }
  [[nodiscard]] ukfse::Gaussian<7, T> estimate() const override { return filter_.estimate(); }

  // With these, it can be one of several `Hypotheses`.
  [[nodiscard]] ukfse::Result<T> ready() const { return filter_.ready(); }
  [[nodiscard]] const Method& policy() const { return filter_.policy(); }
  [[nodiscard]] const Vector<7, T>& mean() const { return filter_.mean(); }

  /// Adds the magnetometer's log-likelihood to `evidence`, if that is given.
  ukfse::Result<T> step(const Sample<T>& sample, T* evidence) {
    const Vector<3, T> rate = (last_gyro_ + sample.gyr) * 0.5;
    last_gyro_ = sample.gyr;
    ukfse::Result<T> result = filter_.predict(OrbitSatellite::step, rate);
    const auto magnetic = filter_.update(magnetometer_, sample.mag, sample.field);
    note<T>(result, magnetic);
    if (evidence != nullptr) *evidence += magnetic.log_likelihood();
    if (sample.sun) {
      // A lane in eclipse refuses its reading of zero length, and stays as it was.
      ukfse::Result<T> solar = filter_.update(sun_sensor_, *sample.sun, sample.sun_model);
      for (int lane = 0; !solar && lane < width<T>; ++lane) {
        if (lane_of(*sample.sun, lane).isZero(0)) status_of(solar, lane) = ukfse::Status::ok;
      }
      note(result, solar);
    }
    if (sample.star) note<T>(result, filter_.update(star_tracker_, *sample.star));
    return result;
  }

 private:
  using Process = TunedGyroProcess<std::remove_const_t<decltype(ukfse::gyro_state)>>;

  ukfse::Ukf<Process, 7, T, Method> filter_;
  ukfse::VectorSensor<> magnetometer_;
  ukfse::DirectionSensor<> sun_sensor_;
  ukfse::StarTracker<> star_tracker_;
  Vector<3, T> last_gyro_;
};

/// The star tracker's attitude, or QUEST's from two directions, or else `rolls` rolls about the field. It is empty
/// where the readings are too wild to give any.
inline std::vector<ukfse::Gaussian<7>> priors_from(const OrbitSatellite& truth, const Sample<double>& first,
                                                   int rolls) {
  std::vector<ukfse::Gaussian<7>> priors;
  const auto add = [&](const std::optional<ukfse::AttitudeGuess>& guess) {
    if (!guess || !guess->attitude.allFinite() || !guess->covariance.allFinite()) return;
    priors.push_back(model_of(truth).prior(guess->attitude, ukfse::Root<3, 3>{guess->covariance.llt().matrixL()}));
  };
  if (first.star) {
    add({{first.star->normalized(), truth.star_noise * truth.star_noise * Matrix<3>::Identity()}});
    return priors;
  }
  const ukfse::SeenDirection field{first.mag, first.field, truth.mag_noise / first.field.norm()};
  if (first.sun)
    add(ukfse::quest(std::array{field, ukfse::SeenDirection{*first.sun, first.sun_model, truth.sun_noise}}));
  if (!priors.empty()) return priors;
  for (int i = 0; i < rolls; ++i) add(ukfse::roll_hypothesis(field, i, rolls));
  return priors;
}

/// Where there are several guesses, runs a bank of the default filter over a lane's samples and takes the likeliest.
template <ukfse::Scalar T>
ukfse::Gaussian<7> likeliest_prior(const OrbitSatellite& truth, const std::vector<Sample<T>>& samples, int lane) {
  constexpr int rolls = 12;
  const auto first = lane_of(samples.front(), lane);
  const std::vector priors = priors_from(truth, first, rolls);
  // Readings too wild to give a direction leave a prior that the filter refuses.
  if (priors.empty()) return {Vector<7>::Constant(NAN), Matrix<7>::Zero()};
  if (priors.size() < rolls) return priors.front();

  const auto from_prior = [&](int i) {
    return OrbitContender{truth, Choice{}, ukfse::Anchored{ukfse::gyro_state}, priors.begin()[i], first.gyr};
  };
  ukfse::Hypotheses bank{ukfse::array_of<rolls>(from_prior), Vector<rolls>::Ones(), {.merge_within = 0.1}};
  for (std::size_t k = 1; k < samples.size() && bank.remaining() > 1; ++k) {
    (void)bank.weigh([&](auto& trial) {
      double evidence = 0;
      return trial.step(lane_of(samples[k], lane), &evidence) ? evidence : -HUGE_VAL;
    });
  }
  return priors[static_cast<std::size_t>(bank.best_index())];
}

/// Makes the filters for a run, or for one in each lane. Every filter is given the same start.
struct OrbitFilters {
  static constexpr const auto& manifold = ukfse::gyro_state;
  OrbitSatellite truth;
  std::vector<ukfse::Gaussian<7>> priors = {};
  std::vector<Vector<3>> first_gyros = {};

  template <ukfse::Scalar T, ukfse::Policy Method>
  std::unique_ptr<Contender<T>> make(const Choice& choice, const Method& policy, int first_lane) const {
    ukfse::Gaussian<7, T> prior;
    Vector<3, T> gyro;
    for (int lane = 0; lane < width<T>; ++lane) {
      const auto run = static_cast<std::size_t>(first_lane + lane);
      set_lane(prior.mean, lane, priors[run].mean);
      set_lane(prior.covariance, lane, priors[run].covariance);
      set_lane(gyro, lane, first_gyros[run]);
    }
    return std::make_unique<OrbitContender<T, Method>>(truth, choice, policy, prior, gyro);
  }
};

/// Finds the unknown starting attitude from the run's first readings. It stops short of the samples that are scored.
template <ukfse::Scalar T>
OrbitFilters filters_for(const OrbitSatellite& truth, OrbitRun<T> run, std::uint64_t steps) {
  constexpr std::uint64_t search_steps = 300;
  std::vector<Sample<T>> samples;
  for (std::uint64_t k = 0; k <= std::min(steps / 2, search_steps); ++k) samples.push_back(run.next());
  OrbitFilters filters{truth};
  for (int lane = 0; lane < width<T>; ++lane) {
    filters.priors.push_back(likeliest_prior(truth, samples, lane));
    filters.first_gyros.push_back(lane_of(samples.front().gyr, lane));
  }
  return filters;
}

}  // namespace satellite
