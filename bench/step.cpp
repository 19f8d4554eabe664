// One predict and one update of the public Ukf, on the paper's model and tuning.

#include "paper_log.hpp"
#include "textbook.hpp"
#include "ukfse/ukfse.hpp"

namespace {

using namespace ukfse;

const PaperSatellite satellite{};
constexpr Settings paper{.gamma = 0.01};

auto embedded() { return Euler{StableEmbedding{PaperDynamics{satellite}, paper_state, 2.0}}; }

template <class Filter, class Sensor = PaperSensors>
void time_filter(benchmark::State& state, const Filter& start, const Sensor& sensor = PaperSensors{satellite}) {
  time_steps(state, start, paper_log(), [&](Filter& filter, const PaperSample& sample) {
    return filter.predict(satellite.step) && filter.update(sensor, sample.reading, sample.field);
  });
}

void ukf_se(benchmark::State& state) {
  time_filter(state, Ukf{embedded(), satellite.paper_prior(), Euclidean{}, paper});
}
BENCHMARK(ukf_se)->Name("step/ukf-se");

void anchored(benchmark::State& state) {
  time_filter(state, Ukf{Euler{PaperDynamics{satellite}}, satellite.paper_prior(), Anchored{paper_state}, paper});
}
BENCHMARK(anchored)->Name("step/anchored");

void square_root(benchmark::State& state) {
  time_filter(state, Ukf{embedded(), satellite.paper_prior(), Euclidean{}, SquareRootForm{}, paper});
}
BENCHMARK(square_root)->Name("step/square-root");

/// The baseline's own model functions, which take double alone.
void scalar_model(benchmark::State& state) {
  const textbook::Filter baseline;
  const Model process{[](const Vector<7>& x, double /*dt*/) { return textbook::advance(x); }, baseline.q};
  const Model sensor{
      [](const Vector<7>& x, const Vector<3>& field) { return stack(textbook::rotation(x) * field, x.tail<3>()); },
      baseline.r};
  time_filter(state, Ukf{process, satellite.paper_prior(), Euclidean{}, paper}, sensor);
}
BENCHMARK(scalar_model)->Name("step/scalar-model");

/// A different stretch of noise in each lane.
void batch(benchmark::State& state) {
  constexpr int lanes = sizeof(Lanes<>) / sizeof(double);
  const PaperSensors sensors{satellite};
  std::mt19937_64 engine{2};
  std::normal_distribution normal;
  std::vector<std::pair<Vector<3>, Vector<6, Lanes<>>>> samples;
  for (const PaperSample& sample : paper_log()) {
    Vector<6, Lanes<>> reading = sample.reading.cast<Lanes<>>();
    for (int i = 0; i < 6; ++i) {
      for (int k = 0; k < lanes; ++k)
        reading[i].set(k, sample.reading[i] + std::sqrt(sensors.noise[i]) * normal(engine));
    }
    samples.emplace_back(sample.field, reading);
  }
  const auto step = [&](auto& filter, const auto& sample) {
    return filter.predict(satellite.step) && filter.update(sensors, sample.second, sample.first);
  };
  time_steps(state, Ukf{embedded(), satellite.paper_prior<Lanes<>>(), Euclidean{}, paper}, samples, step, lanes);
}
BENCHMARK(batch)->Name("batch/ukf-se");

}  // namespace
