// The default filter of the gyro model, which also finds the start for every other.

#include <array>
#include <ukfse/estimation/hypotheses.hpp>
#include <ukfse/models/unknown_start.hpp>
#include <vector>

#include "satellite/compare/orbit.hpp"

namespace satellite {
namespace {

using Anchored = ukfse::Anchored<OrbitState>;

/// The star tracker's attitude, or QUEST's from two directions, or else `rolls` rolls about the field. It is empty
/// where the readings are too far out of range to give any.
std::vector<ukfse::Gaussian<7>> priors_from(const OrbitSatellite& truth, const Sample<double>& first, int rolls) {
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

}  // namespace

ukfse::Gaussian<7> likeliest_orbit_prior(const OrbitSatellite& truth, const std::vector<Sample<double>>& samples) {
  constexpr int rolls = 12;
  const Sample<double>& first = samples.front();
  const std::vector priors = priors_from(truth, first, rolls);
  // Readings that give no direction leave a prior that the filter refuses.
  if (priors.empty()) return {Vector<7>::Constant(NAN), Matrix<7>::Zero()};
  if (priors.size() < rolls) return priors.front();

  const auto from_prior = [&](int i) {
    return OrbitContender{truth, Choice{}, ukfse::Anchored{ukfse::gyro_state}, priors.begin()[i], first.gyr};
  };
  ukfse::Hypotheses bank{ukfse::array_of<rolls>(from_prior), Vector<rolls>::Ones(), {.merge_within = 0.1}};
  for (std::size_t k = 1; k < samples.size() && bank.remaining() > 1; ++k) {
    (void)bank.weigh([&](auto& trial) {
      double evidence = 0;
      return trial.step(samples[k], &evidence) ? evidence : -HUGE_VAL;
    });
  }
  return priors[static_cast<std::size_t>(bank.best_index())];
}

const Maker orbit_anchored{orbit_contender<double, Anchored>, orbit_contender<Batch, Anchored>};

}  // namespace satellite
