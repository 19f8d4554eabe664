// The filters of the gyro model, and their start from an unknown attitude.

#include <algorithm>
#include <array>
#include <limits>
#include <ukfse/models/unknown_start.hpp>
#include <vector>

#include "satellite/compare/contender.hpp"

namespace satellite {
namespace {

using namespace ukfse;

constexpr std::size_t rolls = 12;
constexpr std::uint64_t search_steps = 300;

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

/// The attitudes that one run's first sample allows: the star tracker's, QUEST's, or several rolls about the field.
template <Scalar T>
std::vector<AttitudeGuess> guesses(const OrbitSatellite& truth, const Sample<T>& first, int lane) {
  if (first.star) return {{lane_of(*first.star, lane), std::pow(truth.star_noise, 2) * Matrix<3>::Identity()}};
  const Vector<3> field = lane_of(first.field, lane);
  const std::array seen{
      SeenDirection{lane_of(first.mag, lane), field, truth.mag_noise / field.norm()},
      SeenDirection{first.sun ? lane_of(*first.sun, lane) : Vector<3>::Zero(), first.sun_model, truth.sun_noise}};
  if (const auto guess = quest(seen)) return {*guess};
  std::vector<AttitudeGuess> rolled;
  for (std::size_t i = 0; i < rolls; ++i) {
    if (const auto guess = roll_hypothesis(seen[0], static_cast<int>(i), rolls)) rolled.push_back(*guess);
  }
  // Readings too wild to give a direction leave a prior that the filter refuses.
  if (rolled.empty()) return {{Vector<4>::Constant(std::numeric_limits<double>::quiet_NaN()), Matrix<3>::Zero()}};
  return rolled;
}

/// The start from the guess numbered which(lane) in each lane.
template <Scalar T, class Which>
Gaussian<7, T> prior_from(const OrbitSatellite& truth, const std::vector<std::vector<AttitudeGuess>>& lanes,
                          const Which& which) {
  Gaussian<7, T> all;
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    const AttitudeGuess& guess = lanes[lane][which(lane) % lanes[lane].size()];
    const Gaussian<7> one = model_of(truth).prior(guess.attitude, Root<3, 3>{guess.covariance.llt().matrixL()});
    set_lane(all.mean, static_cast<int>(lane), one.mean);
    set_lane(all.covariance, static_cast<int>(lane), one.covariance);
  }
  return all;
}

/// Where there are several guesses, runs the default filter from each over the samples and takes the likeliest.
template <Scalar T>
Gaussian<7, T> find_start(const OrbitSatellite& truth, const std::vector<Sample<T>>& samples) {
  std::vector<std::vector<AttitudeGuess>> lanes;
  lanes.reserve(width<T>);
  for (int lane = 0; lane < width<T>; ++lane) lanes.push_back(guesses(truth, samples.front(), lane));
  const bool in_doubt = std::ranges::any_of(lanes, [](const auto& lane) { return lane.size() > 1; });

  std::vector<std::vector<HypothesisOutcome>> outcomes(lanes.size());
  for (std::size_t i = 0; in_doubt && i < rolls; ++i) {
    OrbitContender trial{truth, Choice{}, Anchored{gyro_state},
                         prior_from<T>(truth, lanes, [i](std::size_t /*lane*/) { return i; }), samples.front()};
    Result<T> result;
    T evidence(0);
    for (std::size_t k = 1; k < samples.size(); ++k) note(result, trial.step(samples[k], &evidence));
    const Vector<8, T> end = stack(trial.estimate().mean, evidence);
    for (int lane = 0; lane < width<T>; ++lane) {
      const Vector<8> one = lane_of(end, lane);
      const bool alive = status_of(result, lane) == Status::ok;
      outcomes[static_cast<std::size_t>(lane)].push_back(
          {alive ? one[7] : -std::numeric_limits<double>::infinity(), one.head<4>()});
    }
  }
  return prior_from<T>(truth, lanes, [&](std::size_t lane) {
    return rank_hypotheses(outcomes[lane]).value_or(HypothesisRanking{}).best;
  });
}

}  // namespace

template <Scalar T>
Entry<T> entry_for(const OrbitSatellite& truth, OrbitRun<T> run, std::uint64_t steps) {
  // The search stops short of the samples that are scored.
  std::vector<Sample<T>> samples;
  for (std::uint64_t k = 0; k <= std::min(steps / 2, search_steps); ++k) samples.push_back(run.next());
  return [truth, prior = find_start(truth, samples), first = samples.front()](const Choice& choice) {
    return with_policy(choice.filter, gyro_state, [&]<class P>(const P& policy) -> std::unique_ptr<Contender<T>> {
      return std::make_unique<OrbitContender<T, P>>(truth, choice, policy, prior, first);
    });
  };
}

template Entry<double> entry_for(const OrbitSatellite&, OrbitRun<double>, std::uint64_t);
template Entry<Batch> entry_for(const OrbitSatellite&, OrbitRun<Batch>, std::uint64_t);

}  // namespace satellite
