// Anchored feedback, projection by polar decomposition and the Lie-algebra policy, on one model in SO(3): a rotation
// matrix driven by a gyro, which reads one of two known directions at each step.
//
// rotation/POLICY/D starts with an error of D degrees RMS. The counters cover every step of 200 runs of 20 s:
//   rmse_deg   the attitude error
//   anees      1 if the filter is as uncertain as it says
//   distance   the RMS of ‖RᵀR - I‖ after each update

#include <benchmark/benchmark.h>

#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "paper_log.hpp"
#include "ukfse/ukfse.hpp"

namespace {

using namespace ukfse;

constexpr RotationMatrix<3> rotations;
constexpr int runs = 200;
constexpr int steps = 200;
constexpr double dt = 0.1;
constexpr double gyro_noise = 0.01;
constexpr double reading_sigma = 0.05;

/// R ← R exp(rate dt), which is exact and stays on the group, so the policies differ in nothing else.
struct Turn {
  static constexpr bool vectorised = true;

  template <Scalar T>
  Vector<9, T> operator()(const Vector<9, T>& x, double /*dt*/, const Matrix<3>& turn) const {
    return stack(rotations.matrix(x).lazyProduct(turn));
  }
  auto noise(const Vector<9>& x) const { return TangentNoise{rotations, gyro_noise * std::sqrt(dt)}(x); }
};

struct InBody {
  static constexpr bool vectorised = true;
  double noise = reading_sigma * reading_sigma;

  template <Scalar T>
  Vector<3, T> operator()(const Vector<9, T>& x, const Vector<3>& reference) const {
    return rotations.matrix(x).transpose().lazyProduct(reference);
  }
};

struct Sample {
  Matrix<3> turn;
  Vector<3> reference;
  Vector<3> reading;
  Vector<9> truth;
};

/// A run whose truth starts `sigma` from the identity about each axis.
std::vector<Sample> simulate(int seed, double sigma) {
  std::mt19937_64 engine{static_cast<unsigned>(seed)};
  std::normal_distribution normal;
  const auto noise = [&](double scale) {
    return Vector<3>{scale * normal(engine), scale * normal(engine), scale * normal(engine)};
  };
  Vector<9> truth = rotations.plus(rotations.identity(), noise(sigma));
  std::vector<Sample> samples;
  for (int k = 0; k < steps; ++k) {
    const Vector<3> turn = dt * Vector<3>{0.3, 0.5 * std::sin(k * dt), -0.2};
    const Vector<3> reference = Vector<3>::Unit(k % 2);
    const Vector<3> measured = turn + noise(gyro_noise * std::sqrt(dt));
    truth = rotations.plus(truth, turn);
    samples.push_back({rotations.matrix(rotations.plus(rotations.identity(), measured)), reference,
                       InBody{}(truth, reference) + noise(reading_sigma), truth});
  }
  return samples;
}

template <class Method>
void rotation(benchmark::State& state) {
  const double sigma = static_cast<double>(state.range(0)) * degree / std::numbers::sqrt3;
  const Ukf start{Turn{}, tangent_prior(rotations, rotations.identity(), sigma), Method{rotations}};
  const auto step = [](auto& filter, const Sample& sample) {
    return filter.predict(dt, sample.turn) && filter.update(InBody{}, sample.reading, sample.reference);
  };

  double squared_error = 0;
  double nees = 0;
  double potential = 0;
  for (int run = 0; run < runs; ++run) {
    auto filter = start;
    for (const Sample& sample : simulate(run, sigma)) {
      if (!step(filter, sample)) return state.SkipWithError("a step failed");
      const Vector<3> error = rotations.minus(sample.truth, rotations.nearest(filter.mean()));
      squared_error += error.squaredNorm();
      nees += error.dot(tangent_covariance(rotations, filter.estimate()).inverse() * error) / 3;
      potential += rotations.potential(filter.mean());
    }
  }
  state.counters["rmse_deg"] = std::sqrt(squared_error / (runs * steps)) / degree;
  state.counters["anees"] = nees / (runs * steps);
  state.counters["distance"] = 2 * std::sqrt(potential / (runs * steps));
  time_steps(state, start, simulate(0, sigma), step);
}

BENCHMARK(rotation<Anchored<RotationMatrix<3>>>)->Name("rotation/anchored")->Arg(20)->Arg(60);
BENCHMARK(rotation<Projection<RotationMatrix<3>>>)->Name("rotation/projection")->Arg(20)->Arg(60);
BENCHMARK(rotation<LieAlgebra<RotationMatrix<3>>>)->Name("rotation/lie-algebra")->Arg(20)->Arg(60);

}  // namespace
