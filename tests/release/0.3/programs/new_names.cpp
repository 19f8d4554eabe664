// The header paths and the names that are new in 0.3, used as its docs use them.

#include <Eigen/Geometry>
#include <array>
#include <cmath>
#include <ukfse/estimation/fit_noise.hpp>
#include <ukfse/estimation/map_estimate.hpp>
#include <ukfse/estimation/timeline.hpp>
#include <ukfse/evaluation/consistency.hpp>
#include <ukfse/models/attitude/estimate.hpp>
#include <ukfse/models/attitude/settings.hpp>
#include <ukfse/models/attitude_estimator.hpp>
#include <ukfse/models/imu.hpp>
#include <ukfse/models/navigator.hpp>
#include <ukfse/models/navigator/settings.hpp>
#include <ukfse/models/navigator/smoother.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;

bool manifolds() {
  constexpr uk::ExtendedPose<2, 2> map;
  const uk::Vector<map.size> x = map.plus(map.identity(), uk::stack(0.0, 1.0, 2.0, 3.0, 4.0));
  const uk::Pose<3> pose;
  const Eigen::Isometry3d there{Eigen::Translation3d{1, 2, 3}};
  return map.vector(x, 1)[0] == 3 && map.rotation(x)(0, 0) == 1 &&
         pose.isometry(uk::tangent_prior(pose, there, 0.1).mean).isApprox(there);
}

bool estimation() {
  const uk::Model walk{[](const uk::Vector<1>& x, double /*dt*/) { return x; }, uk::Density{0.01}};
  const auto level = [](const uk::Vector<1>& x) { return x[0]; };
  uk::Ukf filter{walk, uk::tangent_prior(uk::Reals<1>{}, 0.0, 1.0)};

  const uk::Consistency found = uk::check_consistency(
      filter, [&](auto& run) { run.predict(1.0), run.update(uk::Model{level, 0.04}); }, {.count = 400});
  bool good = std::abs(found.anees - 1) < 0.3 && found.anees_of_all == found.anees && found.far_off == 0 &&
              found.warned == 0 && found.rms_error > 0;

  const auto place = [](const uk::Vector<1>& x, const uk::Vector<1>& w) { return uk::Vector<1>{x + w}; };
  good = good && std::abs(uk::map_estimate(filter, uk::NonAdditive{place, 3.0}).image.covariance(0, 0) - 4) < 1e-9;

  uk::Timeline timeline{filter, 4};
  good = good && timeline.ready() && timeline.predict(0) && timeline.constrain(1, level, 0, 100);
  const uk::BoundResult<double> bound = filter.constrain(level, 0, 100);
  good = good && bound && std::abs(bound.log_probability - std::log(0.5)) < 1e-3;
  good = good && filter.constrain(level, 1e3, 2e3).status == uk::Status::infeasible;

  const std::array levels{uk::NoiseLevel{.start = 1, .lowest = 0.1, .highest = 10, .usual = 2, .factor = 3},
                          uk::NoiseLevel{.start = 5, .fixed = true}};
  const auto fit =
      uk::fit_noise(levels, [](const uk::Vector<2>& s) { return -100 * (std::log(s[0]) + 2 / (s[0] * s[0])); });
  return good && std::abs(fit.sigmas[0] - 2) < 0.05 && fit.sigmas[1] == 5;
}

bool attitude() {
  const uk::AttitudeSettings settings{.gyro_noise = 1e-3,
                                      .spin_noise = 0.02,
                                      .bias_walk = 3e-5,
                                      .bias = {0, 0, 0},
                                      .bias_sigma = 0.05,
                                      .offset_sigma = 3,
                                      .offset_walk = 0.01,
                                      .inertia = {},
                                      .rate_noise = 1e-4,
                                      .rate = {0, 0, 0},
                                      .rate_sigma = 0.05,
                                      .gate = 0.9999,
                                      .guard = {}};
  uk::AttitudeEstimator estimator{settings};
  const uk::Vector<3> field{0, 30, 0}, sun{0, 0, 1}, gyro{0, 0, 0};
  bool good = bool{estimator.ready()};
  for (int k = 0; k < 5; ++k) {
    good = good && estimator.predict(1.0, gyro) && estimator.update(uk::VectorSensor{1.5}, field, field) &&
           estimator.update(uk::DirectionSensor{0.03}, sun, sun, 3) && estimator.predict(1.0, gyro, 1e-3, 0.0);
  }
  const auto [q, sigma, rate, bias, bias_sigma, offset, offset_sigma, found, doubted] = estimator.estimate();
  const uk::AttitudeReport report = estimator.report();
  const uk::AttitudeEstimate<> now = estimator.estimate();
  good = good && found && !doubted[3] && report.starts == 1 && report.accepted == 10 && now.attitude == q;
  good = good && now.sigma == sigma && now.rate == rate && now.bias == bias && now.bias_sigma == bias_sigma;
  good = good && now.offset == offset && now.offset_sigma == offset_sigma && now.found && now.doubted == doubted;
  return good && estimator.reset(estimator.state()) && estimator.reset(q, 0.1) && !uk::ImuEstimate<>{}.inconsistent &&
         sizeof(uk::ImuEstimate<>::gyro_turn_ratio) == sizeof(double);
}

bool navigation() {
  const uk::NavigatorSettings settings{.gyro_noise = {3e-3, 3e-3, 3e-3},
                                       .acc_noise = 0.02,
                                       .gyro_walk = 3e-5,
                                       .acc_walk = 1e-3,
                                       .gyro_bias_sigma = 0.02,
                                       .acc_bias_sigma = 0.2,
                                       .gyro_scale_sigma = 0.02,
                                       .lever_arm = {0, 0, -1},
                                       .fix_sigma = {},
                                       .velocity_sigma = {},
                                       .fix_drift = 0.1,
                                       .fix_delay = 0,
                                       .fix_delay_sigma = 0,
                                       .wheeled = false,
                                       .mount = {},
                                       .slip_sigma = {0.3, 0.3},
                                       .step = 0.1};
  const uk::GnssFix fix{.position = {48 * uk::degree, 11 * uk::degree, 500},
                        .position_sigma = {0.1, 0.1, 0.2},
                        .velocity = {0, 0, uk::GnssFix::missing},
                        .velocity_sigma = {0.1, 0.1, 0.1}};
  const auto stand = [&](auto& one) {
    bool good = bool{one.ready()};
    for (int k = 0; k <= 100; ++k) {
      good = good && one.predict(0.02 * k, uk::Vector<3>{0, 0, 0}, uk::Vector<3>{0, 0, -9.81});
      good = good && (k % 10 != 0 || one.update(0.02 * k, fix));
    }
    const uk::NavigatorReport r = one.report();
    return good && r.outliers + r.times_lost + r.spikes == 0 && r.fixes <= 11 && !r.mount &&
           std::isfinite(r.log_likelihood + r.fix_delay + r.fix_delay_sigma + r.gyro_scale + r.gyro_scale_sigma +
                         r.mount_sigma + r.ahead_of_axle) &&
           !(r.nis < 0);
  };
  uk::Navigator navigator{settings};
  uk::NavigationSmoother smoother{settings};
  return stand(navigator) && std::abs(navigator.solution().position.height - 499) < 0.5 &&
         navigator.start(navigator.solution()) && stand(smoother) && smoother.smooth().size() == 101;
}

int main() { return !manifolds() ? 1 : !estimation() ? 2 : !attitude() ? 3 : !navigation() ? 4 : 0; }
