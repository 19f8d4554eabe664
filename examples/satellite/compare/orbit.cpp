// The filters of the gyro model, and their start from an unknown attitude.

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <span>
#include <ukfse/estimation/hypotheses.hpp>
#include <ukfse/models/unknown_start.hpp>
#include <vector>

#include "satellite/compare/contender.hpp"

namespace satellite {
namespace {

using namespace ukfse;

constexpr std::uint64_t search_steps = 300;

constexpr int rolls = 12;

/// The star tracker's attitude, or QUEST's from two directions, or else several rolls about the first direction. It is
/// empty where the readings are too wild to give any.
std::vector<AttitudeGuess> guess_attitudes(const std::optional<Vector<4>>& star, double star_sigma,
                                           std::span<const SeenDirection> seen) {
  std::vector<AttitudeGuess> guesses;
  const auto add = [&](const std::optional<AttitudeGuess>& guess) {
    if (guess && guess->attitude.allFinite() && guess->covariance.allFinite()) guesses.push_back(*guess);
  };
  if (star) {
    add(AttitudeGuess{star->normalized(), star_sigma * star_sigma * Matrix<3>::Identity()});
    return guesses;
  }
  if (seen.size() > 1) add(quest(seen));
  if (seen.empty() || !guesses.empty()) return guesses;
  for (int i = 0; i < rolls; ++i) add(roll_hypothesis(seen.front(), i, rolls));
  return guesses;
}

GyroSatellite<> model_of(const OrbitSatellite& truth) {
  return {
      .gyro_noise = truth.gyro_noise, .spin_noise = 0, .bias_walk = truth.bias_walk, .bias_sigma = truth.bias_sigma};
}

template <Scalar T, Policy Method>
class OrbitContender final : public Contender<T> {
 public:
  OrbitContender(const OrbitSatellite& truth, const Choice& choice, const Method& policy, const Gaussian<7, T>& prior,
                 const Sample<T>& first)
      : filter_(Process{model_of(truth), gyro_state, choice}, prior, policy, settings(choice)),
        magnetometer_{truth.mag_noise},
        sun_sensor_{truth.sun_noise},
        star_tracker_{Vector<3>::Constant(truth.star_noise)},
        last_gyro_(first.gyr) {}

  Result<T> step(const Sample<T>& sample) override { return step(sample, nullptr); }
  [[nodiscard]] Gaussian<7, T> estimate() const override { return filter_.estimate(); }

  // With these, it can be one of several `Hypotheses`.
  [[nodiscard]] Result<T> ready() const { return filter_.ready(); }
  [[nodiscard]] const Method& policy() const { return filter_.policy(); }
  [[nodiscard]] const Vector<7, T>& mean() const { return filter_.mean(); }

  /// Adds the magnetometer's log-likelihood to `evidence`, if that is given.
  Result<T> step(const Sample<T>& sample, T* evidence) {
    const Vector<3, T> rate = (last_gyro_ + sample.gyr) * 0.5;
    last_gyro_ = sample.gyr;
    Result<T> result = filter_.predict(OrbitSatellite::step, rate);
    const auto magnetic = filter_.update(magnetometer_, sample.mag, sample.field);
    note<T>(result, magnetic);
    if (evidence != nullptr) *evidence += magnetic.log_likelihood();
    if (sample.sun) {
      // A lane in eclipse refuses its reading of zero length, and stays as it was.
      Result<T> solar = filter_.update(sun_sensor_, *sample.sun, sample.sun_model);
      for (int lane = 0; !solar && lane < width<T>; ++lane) {
        if (lane_of(*sample.sun, lane).isZero(0)) status_of(solar, lane) = Status::ok;
      }
      note(result, solar);
    }
    if (sample.star) note<T>(result, filter_.update(star_tracker_, *sample.star));
    return result;
  }

 private:
  using Process = TunedGyroProcess<std::remove_const_t<decltype(gyro_state)>>;

  Ukf<Process, 7, T, Method> filter_;
  VectorSensor<> magnetometer_;
  DirectionSensor<> sun_sensor_;
  StarTracker<> star_tracker_;
  Vector<3, T> last_gyro_;
};

/// Where there are several guesses, runs a bank of the default filter over the samples and takes the likeliest.
Gaussian<7> find_start(const OrbitSatellite& truth, const std::vector<Sample<double>>& samples) {
  const Sample<double>& first = samples.front();
  const std::array seen{SeenDirection{first.mag, first.field, truth.mag_noise / first.field.norm()},
                        SeenDirection{first.sun.value_or(Vector<3>::Zero()), first.sun_model, truth.sun_noise}};
  std::vector<Gaussian<7>> priors;
  for (const AttitudeGuess& guess : guess_attitudes(first.star, truth.star_noise, seen))
    priors.push_back(model_of(truth).prior(guess.attitude, Root<3, 3>{guess.covariance.llt().matrixL()}));
  // Readings too wild to give a direction leave a prior that the filter refuses.
  if (priors.empty()) return {Vector<7>::Constant(std::numeric_limits<double>::quiet_NaN()), Matrix<7>::Zero()};
  if (priors.size() < rolls) return priors.front();

  Hypotheses bank{array_of<rolls>([&](int i) {
                    return OrbitContender{truth, Choice{}, Anchored{gyro_state}, priors[static_cast<std::size_t>(i)],
                                          samples.front()};
                  }),
                  Vector<rolls>::Ones(),
                  {.merge_within = 0.1}};
  for (std::size_t k = 1; k < samples.size() && bank.remaining() > 1; ++k) {
    (void)bank.weigh([&](auto& trial) {
      double evidence = 0;
      return trial.step(samples[k], &evidence) ? evidence : -HUGE_VAL;
    });
  }
  return priors[static_cast<std::size_t>(bank.best_index())];
}

}  // namespace

template <Scalar T>
Entry<T> entry_for(const OrbitSatellite& truth, OrbitRun<T> run, std::uint64_t steps) {
  // The search stops short of the samples that are scored.
  std::vector<Sample<T>> samples;
  for (std::uint64_t k = 0; k <= std::min(steps / 2, search_steps); ++k) samples.push_back(run.next());
  Gaussian<7, T> prior;
  std::vector<Gaussian<7>> starts;
  for (int lane = 0; lane < width<T>; ++lane) {
    std::vector<Sample<double>> own;
    own.reserve(samples.size());
    for (const Sample<T>& sample : samples) own.push_back(lane_of(sample, lane));
    const Gaussian<7>& start = starts.emplace_back(find_start(truth, own));
    set_lane(prior.mean, lane, start.mean);
    set_lane(prior.covariance, lane, start.covariance);
  }
  return [truth, prior, starts, first = samples.front()](const Choice& choice) {
    return with_policy(choice.filter, gyro_state, [&]<class P>(const P& policy) -> std::unique_ptr<Contender<T>> {
      if constexpr (std::same_as<T, double> || runs_in_lanes<P>) {
        return std::make_unique<OrbitContender<T, P>>(truth, choice, policy, prior, first);
      } else {
        return std::make_unique<LaneByLane>([&](int lane) {
          return std::make_unique<OrbitContender<double, P>>(
              truth, choice, policy, starts[static_cast<std::size_t>(lane)], lane_of(first, lane));
        });
      }
    });
  };
}

template Entry<double> entry_for(const OrbitSatellite&, OrbitRun<double>, std::uint64_t);
template Entry<Batch> entry_for(const OrbitSatellite&, OrbitRun<Batch>, std::uint64_t);

}  // namespace satellite
