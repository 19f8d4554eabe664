#pragma once

// Every filter behind one interface, so that the comparison is compiled once.
// T is double for one filter, and `Batch` for one in each lane.

#include <cstddef>
#include <memory>
#include <ukfse/filter/status.hpp>
#include <vector>

#include "satellite/choice.hpp"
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

/// The status of one run.
template <class Result>
  requires requires(Result result) { result.status; }
auto& status_of(Result& result, [[maybe_unused]] int lane) {
  if constexpr (requires { result.status[0]; }) {
    return result.status[static_cast<std::size_t>(lane)];
  } else {
    return result.status;
  }
}

/// What the filters of a run are given before its first step, for each lane.
struct RunStart {
  const Scenario& scenario;
  std::vector<ukfse::Gaussian<7>> priors = {};  ///< These two are for the orbit alone.
  std::vector<Vector<3>> first_gyros = {};
};

/// Makes the filters of one policy for one scenario.
struct Maker {
  std::unique_ptr<Contender<double>> (*one)(const RunStart& start, const Choice& choice, int lane);
  /// Compiling a policy for lanes too doubles its share of the build, so the policies that are seldom run go without.
  std::unique_ptr<Contender<Batch>> (*batch)(const RunStart& start, const Choice& choice, int lane) = nullptr;
};

// They are spread over several files, which build side by side. The demonstration needs only the first four.
extern const Maker paper_euclidean;
extern const Maker paper_projection;
extern const Maker paper_anchored;
extern const Maker orbit_anchored;
extern const Maker paper_lie_algebra;
extern const Maker paper_lie_identity;
extern const Maker paper_tangent_space;
extern const Maker orbit_euclidean;
extern const Maker orbit_projection;
extern const Maker orbit_lie_algebra;
extern const Maker orbit_lie_identity;
extern const Maker orbit_tangent_space;

/// Where one direction leaves the attitude open, it runs a bank of the default filter over the samples, and gives the
/// start of the likeliest.
ukfse::Gaussian<7> likeliest_orbit_prior(const OrbitSatellite& truth, const std::vector<Sample<double>>& samples);

/// Adds the refusals of `later` to the lanes of `result` that have none yet.
template <ukfse::Scalar T>
void note(ukfse::Result<T>& result, const ukfse::Result<T>& later) {
  if (later) return;
  for (int lane = 0; lane < width<T>; ++lane) {
    if (status_of(result, lane) == ukfse::Status::ok) status_of(result, lane) = status_of(later, lane);
  }
}

}  // namespace satellite
