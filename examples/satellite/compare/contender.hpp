#pragma once

// Every filter behind one interface, so that the comparison is compiled once and each model's filters in one file.
// T is double for one filter, and `Batch` for one in each lane.

#include <array>
#include <concepts>
#include <functional>
#include <memory>

#include "satellite/filters.hpp"
#include "satellite/scenario/scenario.hpp"

namespace satellite {

using Batch = ukfse::Lanes<>;

template <ukfse::Scalar T>
class Contender {
 public:
  virtual ~Contender() = default;

  /// Predicts to the next sample and fuses its readings. Gives each lane's first refusal.
  virtual ukfse::Result<T> step(const Sample<T>& sample) = 0;
  [[nodiscard]] virtual ukfse::Gaussian<7, T> estimate() const = 0;
};

/// Makes a filter at the start of a run.
template <ukfse::Scalar T>
using Entry = std::function<std::unique_ptr<Contender<T>>(const Choice&)>;

/// The paper's filters know where the satellite starts, so they need nothing of the run.
template <ukfse::Scalar T>
Entry<T> entry_for(const ukfse::PaperSatellite& truth, const PaperRun<T>& run, std::uint64_t steps);

/// Finds the unknown starting attitude from the run's first readings. Every filter is given that same start.
template <ukfse::Scalar T>
Entry<T> entry_for(const OrbitSatellite& truth, OrbitRun<T> run, std::uint64_t steps);

/// The status of one run.
template <class Result>
auto& status_of(Result& result, [[maybe_unused]] int lane) {
  if constexpr (requires { result.status[0]; }) {
    return result.status[static_cast<std::size_t>(lane)];
  } else {
    return result.status;
  }
}

/// Whether a policy is compiled for lanes too. That doubles its share of the build, so the rivals that are seldom run
/// go without.
template <class Method>
inline constexpr bool runs_in_lanes = std::same_as<Method, ukfse::Euclidean>;
template <class Manifold>
inline constexpr bool runs_in_lanes<ukfse::Anchored<Manifold>> = true;

/// A filter of its own for each lane.
class LaneByLane final : public Contender<Batch> {
 public:
  explicit LaneByLane(const std::function<std::unique_ptr<Contender<double>>(int)>& make) {
    for (int lane = 0; auto& filter : filters_) filter = make(lane++);
  }

  ukfse::Result<Batch> step(const Sample<Batch>& sample) override {
    ukfse::Result<Batch> result;
    for (int lane = 0; auto& filter : filters_)
      status_of(result, lane) = filter->step(lane_of(sample, lane)).status, ++lane;
    return result;
  }
  [[nodiscard]] ukfse::Gaussian<7, Batch> estimate() const override {
    ukfse::Gaussian<7, Batch> all{ukfse::Vector<7, Batch>::Zero(), ukfse::Matrix<7, 7, Batch>::Zero()};
    for (int lane = 0; const auto& filter : filters_) {
      const ukfse::Gaussian<7> one = filter->estimate();
      set_lane(all.mean, lane, one.mean), set_lane(all.covariance, lane, one.covariance), ++lane;
    }
    return all;
  }

 private:
  std::array<std::unique_ptr<Contender<double>>, width<Batch>> filters_;
};

/// Adds the refusals of `later` to the lanes of `result` that have none yet.
template <ukfse::Scalar T>
void note(ukfse::Result<T>& result, const ukfse::Result<T>& later) {
  if (later) return;
  for (int lane = 0; lane < width<T>; ++lane) {
    if (status_of(result, lane) == ukfse::Status::ok) status_of(result, lane) = status_of(later, lane);
  }
}

}  // namespace satellite
