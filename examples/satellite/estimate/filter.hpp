#pragma once

// One interface to the filters of every policy, so that each is compiled once and the rest of `estimate` is no
// template.

#include <memory>
#include <optional>
#include <ukfse/filter/noise.hpp>
#include <ukfse/filter/status.hpp>
#include <ukfse/models/gyro_satellite.hpp>
#include <ukfse/models/paper_satellite.hpp>
#include <ukfse/models/rigid_body.hpp>
#include <vector>

#include "satellite/estimate/rows.hpp"
#include "satellite/filters.hpp"

namespace satellite {

/// What became of one reading.
struct Fusion : ukfse::Result<> {
  ukfse::Vector<3> innovation = ukfse::Vector<3>::Zero();
  double log_likelihood = 0;  ///< With tails so heavy that a few wild readings decide nothing.
};

/// What drives a step of the gyro model.
struct Drive {
  ukfse::Vector<3> rate = ukfse::Vector<3>::Zero();
  double gyro_noise = 0, spin_noise = 0;  ///< In place of the model's own.
};

template <int Size>
class AnyFilter {
 public:
  using Estimate = ukfse::Gaussian<Size>;

  virtual ~AnyFilter() = default;

  [[nodiscard]] virtual std::unique_ptr<AnyFilter> clone() const = 0;

  /// The paper's model needs no drive.
  virtual ukfse::Status predict(double dt, const Drive& drive) = 0;
  /// The paper's model reads its gyro together with its magnetometer.
  virtual Fusion update(Sensor sensor, const Readings& now) = 0;
  virtual ukfse::Status widen(const ukfse::Root<Size, Size - 1>& noise) = 0;
  [[nodiscard]] virtual const ukfse::Vector<Size>& mean() const = 0;
  [[nodiscard]] virtual Estimate estimate() const = 0;

  /// As `ukfse::Smoother`'s. Only for a filter that was made to smooth.
  virtual void keep() = 0;
  /// Starts a second smoother here, which steps along with the first.
  virtual void overlap() = 0;
  /// Ends the first smoother, and gives its estimates. The second, if there is one, takes its place.
  virtual std::vector<Estimate> smooth() = 0;
};

/// Its state is `ukfse::gyro_offset_state`. An offset that is not tracked is known exactly. Without a gyro, the rate
/// stands in the place of the bias.
using GyroFilter = AnyFilter<10>;
using PaperFilter = AnyFilter<7>;

struct GyroModel {
  ukfse::GyroSatellite<> satellite;
  double mag_noise = 1.5;    ///< µT.
  double sun_noise = 0.03;   ///< rad.
  double star_noise = 1e-3;  ///< rad.
  double gate = 0.9999;
  std::optional<ukfse::RigidBody<>> body = {};  ///< Drives the attitude where there is no gyro.

  /// The body's rate, for a state and a reading of the gyro.
  [[nodiscard]] ukfse::Vector<3> rate(const ukfse::Vector<10>& x, const ukfse::Vector<3>& gyro) const {
    return body ? ukfse::Vector<3>{x.segment<3>(4)} : ukfse::Vector<3>{gyro - x.segment<3>(4)};
  }
};

struct PaperModel {
  ukfse::PaperSatellite satellite;
  double gate = 1;
};

/// Each throws a `Failure` if the prior or the settings are refused.
std::unique_ptr<GyroFilter> make_filter(const GyroModel& model, const Choice& choice, const GyroFilter::Estimate& prior,
                                        bool smooth);
std::unique_ptr<PaperFilter> make_filter(const PaperModel& model, const Choice& choice,
                                         const PaperFilter::Estimate& prior, bool smooth);
/// The gyro model under any filter but the default one.
std::unique_ptr<GyroFilter> make_rival(const GyroModel& model, const Choice& choice, const GyroFilter::Estimate& prior,
                                       bool smooth);

}  // namespace satellite
