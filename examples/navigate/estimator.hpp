#pragma once

// The navigator: a bank of filters round the compass, guarded against bad samples, on a timeline for late fixes.

#include <ukfse/estimation/fit_noise.hpp>
#include <ukfse/estimation/guarded.hpp>
#include <ukfse/estimation/hypotheses.hpp>
#include <ukfse/estimation/timeline.hpp>
#include <ukfse/models/navigation.hpp>
#include <ukfse/ukfse.hpp>

#include "navigate/settings.hpp"
#include "navigate/start.hpp"

namespace navigate {

using Filter =
    decltype(ukfse::Ukf{ukfse::Strapdown{}, ukfse::Gaussian<16>{}, ukfse::Anchored{ukfse::navigation_state}});

/// `Kind` is `Filter` or its smoother. With one heading, the start's own is used.
template <ukfse::Estimator Kind, std::size_t Headings>
class Navigator {
 public:
  Navigator(const Leg& leg, const Settings& settings)
      : settings_(settings),
        timeline_(ukfse::Guarded{bank(leg.start)}, samples_held(leg.rows)),
        begin_(leg.rows.front().t) {}

  /// Predicts up to a row, and fuses what arrived with it.
  ukfse::Result<> take(const Row& row) {
    if (const auto done = timeline_.predict(row.t, row.gyro, row.acc); !done) return done;
    if (row.has_imu()) gyro_ = row.gyro;

    if (const auto& fix = row.position; fix && fix->t >= begin_) {
      tally_.add_position(fuse<ukfse::GnssPosition>(*fix, settings_.fix_sigma));
    }
    if (const auto& fix = row.velocity; fix && fix->t >= begin_) {
      (void)fuse<ukfse::GnssVelocity>(*fix, Vector<3>::Constant(settings_.velocity_sigma), gyro_);
    }
    if (settings_.wheels && row.t >= next_slip_) {
      next_slip_ = row.t + slip_interval;
      (void)timeline_.update(row.t, *settings_.wheels, Vector<2>{0, 0}, gyro_);  // A skid is an outlier.
    }
    return {};
  }

  /// Asks a smoother for an estimate at time t.
  ukfse::Result<> keep(double t) {
    return timeline_.apply(t, [](auto& guarded) { guarded.keep(); });
  }

  const auto& guarded() const { return timeline_.filter(); }
  const Tally& tally() const { return tally_; }

 private:
  auto bank(const ukfse::NavigationSolution& start) const {
    constexpr double apart = 2 * std::numbers::pi / Headings;
    return ukfse::Hypotheses{ukfse::array_of<Headings>([&](int i) {
                               ukfse::NavigationSolution own = start;
                               own.attitude = ukfse::compose(ukfse::from_roll_pitch_yaw(Vector<3>{0, 0, i * apart}),
                                                             start.attitude);
                               own.attitude_sigma.z() = std::min(start.attitude_sigma.z(), apart / 2);
                               return Kind{Filter{ukfse::Strapdown{settings_.imu}, ukfse::navigation_prior(own),
                                                  ukfse::Anchored{ukfse::navigation_state}}};
                             }),
                             Vector<Headings>::Ones(),
                             {.merge_within = 0.1}};
  }

  /// A reading beyond the gate may be wild, or the IMU may have erred on a bump. It is fused all the same, with a σ
  /// that puts it at the gate. A wild one then moves nothing, and a good one keeps the filter from coasting away.
  template <ukfse::ModelPart Sensor, ukfse::FixedVector... Inputs>
  ukfse::UpdateResult<3> fuse(const Fix& fix, const Vector<3>& added_sigma, const Inputs&... inputs) {
    const Eigen::Array3d variance = fix.sigma.cwiseAbs2() + added_sigma.cwiseAbs2();
    const auto result = timeline_.update(fix.t, Sensor{variance.sqrt(), settings_.lever_arm}, fix.value, inputs...);
    tally_.log_likelihood += ukfse::robust_log_likelihood(result);
    if (result.status == ukfse::Status::outlier) {
      const Sensor doubted{(variance + result.innovation.squaredNorm() / 16).sqrt(), settings_.lever_arm};
      (void)timeline_.update(fix.t, doubted, fix.value, inputs...);
    }
    return result;
  }

  /// Enough to go back for the latest fix. A row brings at most seven samples.
  static std::size_t samples_held(std::span<const Row> rows) {
    std::ptrdiff_t most = 0;
    for (auto row = rows.begin(); row != rows.end(); ++row) {
      const auto& fix = row->position ? row->position : row->velocity;
      if (fix) most = std::max(most, row - std::ranges::upper_bound(rows.begin(), row, fix->t, {}, &Row::t));
    }
    return 7 * static_cast<std::size_t>(most + 2);
  }

  Settings settings_;
  ukfse::Timeline<ukfse::Guarded<ukfse::Hypotheses<Kind, Headings>>> timeline_;
  double begin_, next_slip_ = begin_;
  Vector<3> gyro_ = Vector<3>::Zero();
  Tally tally_;
};

}  // namespace navigate
