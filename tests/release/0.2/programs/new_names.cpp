// The header paths and the names that are new in 0.2, used as its docs use them.

#include <array>
#include <tuple>
#include <ukfse/estimation/consider.hpp>
#include <ukfse/estimation/estimator.hpp>
#include <ukfse/estimation/fit_noise.hpp>
#include <ukfse/estimation/fixed_lag_smoother.hpp>
#include <ukfse/estimation/guarded.hpp>
#include <ukfse/estimation/hypotheses.hpp>
#include <ukfse/estimation/map_estimate.hpp>
#include <ukfse/estimation/timeline.hpp>
#include <ukfse/evaluation/laws.hpp>
#include <ukfse/filter/predict.hpp>
#include <ukfse/filter/update.hpp>
#include <ukfse/models/attitude_angles.hpp>
#include <ukfse/models/imu/axis_check.hpp>
#include <ukfse/models/navigation.hpp>
#include <ukfse/models/orbit/orbital_frame.hpp>
#include <ukfse/models/rigid_body.hpp>
#include <ukfse/models/wgs84.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;
using uk::about_reference_axes, uk::reference_covariance, uk::reference_sigma, uk::roll_pitch_yaw_sigma;
using uk::check_laws, uk::check_unseen_direction, uk::Law, uk::LawResult, uk::LawSettings;
using uk::GnssPosition, uk::GnssVelocity, uk::InertialNoise, uk::NoSlip, uk::Strapdown, uk::ZeroVelocity;
using uk::ImuAxisCheck, uk::ImuAxisFault, uk::orbit::orbital_frame, uk::rigid_body_state, uk::RigidBody;

bool estimation() {
  const uk::Model walk{[](const uk::Vector<2>& x, double /*dt*/) { return x; }, uk::Density{0.01}};
  const uk::Model sum{[](const uk::Vector<2>& x) { return x.sum(); }, 0.04};
  const auto at = [&](int i) {
    return uk::Ukf{walk, uk::Gaussian<2>{{5.0 * i, 0}, uk::Matrix<2>::Identity()}, uk::Euclidean{}, {.max_pieces = 8}};
  };
  auto filter = at(0);
  const auto look = filter.preview(sum, 1.0);
  bool good = look && look.pieces == 1 && !look.too_nonlinear && look.expected[0] == 0 && look.gain(0, 0) > 0.4;
  good = good && filter.predict_burst(std::array{std::tuple{0.1}, std::tuple{0.1}});
  good = good && uk::map_estimate(filter, [](const uk::Vector<2>& x) { return x[0]; }).image.mean.size() == 1;

  uk::Hypotheses bank{uk::array_of<2>(at), {1, 1}, {.prune_below = 0, .merge_within = 0}};
  good = good && bank.weigh([&](auto& one) { return one.update(sum, 5.0).log_likelihood(); });
  good = good && bank.best_index() == 1 && bank.weight(1) > 0.99 && bank.remaining() == 2 && bank[0].ready();

  uk::Timeline timeline{uk::Guarded{bank, {.patience = 5, .jump_ratio = 8}}, 4, 10.0};
  good = good && timeline.predict(0) && timeline.update(2, sum, 5.0) && timeline.update(1, sum, 5.0);
  good = good && timeline.time() == 2 && timeline.filter().report().spikes == 0;

  uk::ConsiderFilter schmidt{at(0), {false, true}};
  good = good && schmidt.update(sum, 1.0) && schmidt.mean()[1] == 0;

  uk::FixedLagSmoother smoother{at(0), 0};
  smoother.keep();
  const auto fit = uk::fit_noise(uk::Vector<1>{1.0}, [](const uk::Vector<1>& s) {
    return -100 * (std::log(s[0]) + 2 / (s[0] * s[0]));
  });
  return good && smoother.smoothed() && uk::robust_log_likelihood(look) < 0 && fit.determined[0] &&
         std::abs(fit.sigmas[0] - 2) < 0.05;
}

bool navigation() {
  const uk::Vector<4> east = uk::from_roll_pitch_yaw(uk::Vector<3>{0, 0, 90 * uk::degree});
  const uk::NavigationSolution start{.position = {0.8, 0.2, 500}, .attitude = east};
  const uk::NavigationSolution back = uk::navigation_solution(uk::navigation_prior(start));
  return std::abs(back.heading() - uk::roll_pitch_yaw(east)[2]) < 1e-9 &&
         std::abs(uk::wgs84::to_geodetic(uk::wgs84::to_ecef(back.position)).height - 500) < 1e-3;
}

int main() { return estimation() && navigation() ? 0 : 1; }
