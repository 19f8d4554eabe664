// This is also cross-compiled for other vector units, so it keeps to few filter types and starts no thread.

#include <limits>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/evaluation/random.hpp"
#include "ukfse/evaluation/score.hpp"
#include "ukfse/models/paper_satellite.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

using Wide = Lanes<>;
constexpr int width = sizeof(Wide) / sizeof(double);
constexpr std::uint64_t seed = 5;
const PaperSatellite satellite{};

template <class T>
auto embedded() {
  return Ukf{Euler{StableEmbedding{PaperDynamics{satellite}, paper_state, 2.0}}, satellite.paper_prior<T>(),
             Euclidean{}, Settings{.gamma = 0.01}};
}

template <class T>
auto anchored() {
  return Ukf{Euler{PaperDynamics{satellite}}, satellite.exact_prior<T>(), Anchored{paper_state}};
}

template <int Rows, int Cols>
Matrix<Rows, Cols> lane(const Matrix<Rows, Cols, Wide>& all, int index) {
  return all.unaryExpr([index](const Wide& value) { return value[index]; });
}

/// Steps the filter through ten seconds of a run. spoil(k, reading) may change reading k.
template <class T, class Filter, class Spoil>
Score<T> fly(Filter& filter, Random<T> random, const Spoil& spoil) {
  const Euler flow{PaperDynamics{satellite}};
  const PaperSensors sensors{satellite};
  Vector<7, T> truth = satellite.exact_prior<T>().mean;
  Score<T> score;
  for (int k = 1; k <= 100; ++k) {
    truth = paper_state.nearest(flow(truth, satellite.step));
    for (int i = 4; i < 7; ++i) truth[i] += random.normal(0.003);
    const Vector<3> field = satellite.field(k * satellite.step);
    Vector<6, T> reading = sensors(truth, field) + random.normal(sensors.noise.cwiseSqrt());
    spoil(k, reading);
    score.check(filter.predict(satellite.step));
    score.check(filter.update(sensors, reading, field));
    score.add(UnitQuaternion{}, filter.estimate(), truth);
  }
  return score;
}

constexpr auto clean = [](int /*k*/, auto& /*reading*/) {};

template <class Batch, class Single>
void check_lanes(Batch batch, const Single& start) {
  const Score<Wide> scores = fly(batch, Random<Wide>{seed}, clean);
  for (int i = 0; i < width; ++i) {
    Single single = start;
    const Score<double> score = fly(single, Random{seed, static_cast<std::uint64_t>(i)}, clean);
    CHECK(gap(lane(batch.mean(), i), single.mean()) < 1e-8);
    CHECK(gap(lane(batch.covariance(), i), single.covariance()) < 1e-6 * single.covariance().trace());
    CHECK(std::abs(scores.mse()[i] / score.mse() - 1) < 1e-5);
    CHECK(std::abs(scores.anees()[i] / score.anees() - 1) < 1e-5);
  }
  CHECK(gap(lane(batch.mean(), 0), lane(batch.mean(), 1)) > 1e-3);
}

}  // namespace

TEST_CASE("Each lane draws the numbers of its own run") {
  Random<Wide> together{seed, 3};
  std::vector<Random<double>> apart;
  apart.reserve(width);
  for (std::uint64_t i = 0; i < width; ++i) apart.emplace_back(seed, 3 + i);
  double largest = 0;
  for (int k = 0; k < 5000; ++k) {
    const Wide normal = together.normal(2.0);
    const Wide uniform = together.uniform();
    for (int i = 0; Random<double> & one : apart) {
      largest = std::max(largest, std::abs(normal[i] - one.normal(2.0)));
      largest = std::max(largest, std::abs(uniform[i++] - one.uniform()));
    }
  }
  CHECK(largest == 0);
}

TEST_CASE("Each lane equals the single filter") {
  check_lanes(embedded<Wide>(), embedded<double>());
  check_lanes(anchored<Wide>(), anchored<double>());
}

TEST_CASE("A lane that fails is scored as failed, and changes no other") {
  auto sound = anchored<Wide>();
  const Score<Wide> expected = fly(sound, Random<Wide>{seed}, clean);

  // NaN is refused at once. 1e200 is fused, and the next prediction overflows.
  for (const double wild : {std::numeric_limits<double>::quiet_NaN(), 1e200}) {
    auto spoiled = anchored<Wide>();
    const Score<Wide> score = fly(spoiled, Random<Wide>{seed}, [wild](int k, Vector<6, Wide>& reading) {
      if (k == 40) reading[4].set(1, wild);
    });
    CHECK(std::isnan(score.mse()[1]));
    CHECK(lane(spoiled.mean(), 1).allFinite());
    for (int i = 0; i < width; ++i) {
      if (i == 1) continue;
      CHECK(gap(lane(spoiled.mean(), i), lane(sound.mean(), i)) == 0);
      CHECK(gap(lane(spoiled.covariance(), i), lane(sound.covariance(), i)) == 0);
      CHECK(score.mse()[i] == expected.mse()[i]);
    }
  }
}

TEST_CASE("A lane with a bad prior says so, and the others start") {
  auto filter = anchored<Wide>();
  Gaussian<7, Wide> prior = satellite.exact_prior<Wide>();
  prior.covariance(5, 5).set(0, -1);
  const Result<Wide> started = filter.reset(prior);
  CHECK(started.status[0] == Status::bad_prior);
  for (std::size_t i = 1; i < width; ++i) CHECK(started.status[i] == Status::ok);
}
