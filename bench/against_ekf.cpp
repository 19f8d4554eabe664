// The cost of a gyro sample for models written as users write them, beside the hand-written EKF's.

#include <array>
#include <concepts>
#include <span>
#include <tuple>

#include "flight.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/ukfse.hpp"

namespace {

using namespace ukfse;
using namespace flight;

constexpr Product navigation{named<"attitude">(UnitQuaternion{}), named<"rest">(Reals<12>{})};

/// A predict and an update for each sample.
double attitude_run(auto filter) {
  for (const Sample& s : samples) {
    if (!filter.predict(dt, s.gyro) || !filter.update(VectorSensor{mag_sigma}, s.mag, s.field)) return NAN;
  }
  return to_eigen(Vector<4>{filter.mean().template head<4>()}).normalized().angularDistance(samples.back().attitude) /
         degree;
}

/// A predict for each sample, and a fix for each tenth.
double navigation_run(auto filter) {
  const Model gnss{[](const Vector<16>& x) -> Vector<3> { return x.segment<3>(7); }, fix_sigma* fix_sigma};
  for (int k = 0; const Sample& s : samples) {
    if (!filter.predict(dt, s.gyro, s.acc) || (++k % 10 == 0 && !filter.update(gnss, s.fix))) return NAN;
  }
  return (filter.mean().template segment<3>(7) - samples.back().position).norm();
}

/// A burst of ten samples, and then an update.
double burst_run(auto filter) {
  constexpr bool navigates = decltype(filter.estimate().mean)::SizeAtCompileTime == 16;
  const Model gnss{[](const Vector<16>& x) -> Vector<3> { return x.segment<3>(7); }, fix_sigma* fix_sigma};
  for (std::size_t k = 0; k < samples.size(); k += 10) {
    const std::span burst{&samples[k], 10};
    if constexpr (navigates) {
      const auto read = [](const Sample& s) { return std::tie(dt, s.gyro, s.acc); };
      if (!filter.predict_burst(burst, read) || !filter.update(gnss, burst.back().fix)) return NAN;
    } else {
      const auto read = [](const Sample& s) { return std::tie(dt, s.gyro); };
      if (!filter.predict_burst(burst, read) ||
          !filter.update(VectorSensor{mag_sigma}, burst.back().mag, burst.back().field))
        return NAN;
    }
  }
  if constexpr (navigates) return (filter.mean().template segment<3>(7) - samples.back().position).norm();
  return to_eigen(filter.mean().template head<4>()).normalized().angularDistance(samples.back().attitude) / degree;
}

const Gaussian prior7 = tangent_prior(gyro_state, stack(1.0, Vector<6>::Zero()), sigma6);
const auto spin = [](const auto& x, const Vector<3>& gyro) {
  using T = typename std::remove_cvref_t<decltype(x)>::Scalar;
  const Vector<3, T> rate = gyro.cast<T>() - x.template tail<3>();
  return stack(quaternion_derivative(Vector<4, T>{x.template head<4>()}, rate), Vector<3, T>::Zero());
};
const auto plain_spin = [](const Vector<7>& x, const Vector<3>& gyro) -> Vector<7> { return spin(x, gyro); };
const GyroSatellite<> satellite{.gyro_noise = gyro_noise, .spin_noise = 0, .bias_walk = walk};

const Gaussian prior16 = tangent_prior(navigation, stack(1.0, Vector<15>::Zero()), sigma15);
const auto fly = [](const auto& x, const Vector<3>& gyro, const Vector<3>& acc) {
  using T = typename std::remove_cvref_t<decltype(x)>::Scalar;
  const Vector<4, T> q = x.template head<4>();
  const Vector<3, T> rate = gyro.cast<T>() - x.template segment<3>(10);
  const Vector<3, T> force = acc.cast<T>() - x.template tail<3>();
  return stack(quaternion_derivative(q, rate), to_reference(q, force) - Vector<3>{0, 0, 9.81}.cast<T>(),
               x.template segment<3>(4), Vector<6, T>::Zero());
};
const auto plain_fly = [](const Vector<16>& x, const Vector<3>& gyro, const Vector<3>& acc) -> Vector<16> {
  return fly(x, gyro, acc);
};

auto vectorised_attitude() {
  return Ukf{Rk4{Model{Vectorised{spin}, TangentNoise{gyro_state, noise6}}}, prior7, Anchored{gyro_state}};
}
auto vectorised_navigation() {
  return Ukf{Rk4{Model{Vectorised{fly}, TangentNoise{navigation, noise15}}}, prior16, Anchored{navigation}};
}

double attitude_ekf() {
  hand::Attitude ekf{{1, 0, 0, 0}, {0, 0, 0}, sigma6.cwiseAbs2().asDiagonal(), noise6.cwiseAbs2()};
  for (const Sample& s : samples) {
    ekf.predict(dt, s.gyro);
    ekf.update(s.mag, s.field, mag_sigma);
  }
  return ekf.q.angularDistance(samples.back().attitude) / degree;
}

template <std::derived_from<hand::Navigation> Ekf>
double navigation_ekf() {
  const Vector<3> zero = Vector<3>::Zero();
  Ekf ekf{
      hand::Navigation{{1, 0, 0, 0}, zero, zero, zero, zero, sigma15.cwiseAbs2().asDiagonal(), noise15.cwiseAbs2()}};
  for (int k = 0; const Sample& s : samples) {
    ekf.predict(dt, s.gyro, s.acc);
    if (++k % 10 == 0) ekf.update(s.fix, fix_sigma);
  }
  return (ekf.position - samples.back().position).norm();
}

void timed(benchmark::State& state, double (*run)()) { time_flight(state, run); }

BENCHMARK_CAPTURE(timed, , attitude_ekf)->Name("attitude/ekf");
BENCHMARK_CAPTURE(timed, , [] {
  return attitude_run(Ukf{GyroProcess{satellite}, prior7, Anchored{gyro_state}});
})->Name("attitude/ready-made");
BENCHMARK_CAPTURE(timed, , [] { return attitude_run(vectorised_attitude()); })->Name("attitude/vectorised");
BENCHMARK_CAPTURE(timed, , [] {
  return attitude_run(Ukf{Rk4{Model{plain_spin, TangentNoise{gyro_state, noise6}}}, prior7, Anchored{gyro_state}});
})->Name("attitude/plain");
BENCHMARK_CAPTURE(timed, , [] { return burst_run(vectorised_attitude()); })->Name("attitude/burst");
BENCHMARK_CAPTURE(timed, , navigation_ekf<hand::Navigation>)->Name("navigation/ekf");
BENCHMARK_CAPTURE(timed, , navigation_ekf<hand::BlockNavigation>)->Name("navigation/block-ekf");
BENCHMARK_CAPTURE(timed, , [] { return navigation_run(vectorised_navigation()); })->Name("navigation/vectorised");
BENCHMARK_CAPTURE(timed, , [] {
  return navigation_run(Ukf{Rk4{Model{plain_fly, TangentNoise{navigation, noise15}}}, prior16, Anchored{navigation}});
})->Name("navigation/plain");
BENCHMARK_CAPTURE(timed, , [] { return burst_run(vectorised_navigation()); })->Name("navigation/burst");

/// The dearest update that the settings allow: one that runs out of pieces. An item is one predict and that update.
void worst_case(benchmark::State& state) {
  const auto bound = static_cast<int>(state.range(0));
  const Ukf start{
      GyroProcess{satellite}, satellite.prior({1, 0, 0, 0}, 120 * degree), Anchored{gyro_state}, {.max_pieces = bound}};
  const Sample& s = samples.front();
  for ([[maybe_unused]] auto pass : state) {
    auto filter = start;
    const bool predicted = static_cast<bool>(filter.predict(dt, s.gyro));
    // A precise reading that is a half turn from an all but unknown attitude.
    const auto result = filter.update(VectorSensor{1e-4}, Vector<3>{-1, 0, 0}, Vector<3>{1, 0, 0});
    if (!predicted || !result || 4 * result.pieces < 3 * bound) return state.SkipWithError("it left pieces unused");
    state.counters["pieces"] = result.pieces;
    benchmark::DoNotOptimize(&filter);
  }
  state.SetItemsProcessed(state.iterations());
}
BENCHMARK(worst_case)->Name("attitude/worst-case")->Arg(32)->Arg(256);

}  // namespace
