#include "ukfse/models/paper_satellite.hpp"

#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

const PaperSatellite satellite{};
constexpr Settings paper{.gamma = 0.01};

/// The first `Columns` of each row of a reference file.
template <int Columns>
std::vector<Vector<Columns>> reference(const std::string& name) {
  std::ifstream file{UKFSE_TESTS_DIR "/reference/paper-" + name + ".csv"};
  std::vector<Vector<Columns>> rows;
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    std::istringstream cells{line};
    for (double& cell : rows.emplace_back()) (cells >> cell).ignore();
  }
  REQUIRE(rows.size() == 601);
  return rows;
}

auto embedded(double alpha) { return Euler{StableEmbedding{PaperDynamics{satellite}, paper_state, alpha}}; }

/// The largest difference from a reference estimate.
template <class Filter>
double departure(Filter filter, const std::string& name) {
  const auto log = reference<7>("log");
  const auto expected = reference<8>(name);
  double largest = 0;
  bool succeeded = true;
  const long allocations = allocations_in([&] {
    for (std::size_t k = 1; k < log.size(); ++k) {
      succeeded = succeeded && filter.predict(satellite.step) &&
                  filter.update(PaperSensors{satellite}, log[k].tail<6>(), satellite.field(log[k][0]));
      largest = std::max(largest, gap(filter.mean(), expected[k].tail<7>()));
    }
  });
  CHECK(succeeded);
  CHECK(allocations == 0);
  return largest;
}

}  // namespace

TEST_CASE("The allocation counter sees Eigen's allocations and the standard library's") {
  Eigen::VectorXd vector;
  std::string text;
  CHECK(allocations_in([&] { vector.setOnes(100); }) == 1);
  CHECK(allocations_in([&] { text.assign(100, 'x'); }) == 1);
  CHECK(vector.sum() == static_cast<double>(text.size()));
}

TEST_CASE("The paper's filters match the appendix's 41-point filter, and allocate nothing") {
  const auto prior = satellite.paper_prior();
  CHECK(departure(Ukf{embedded(0), prior, Euclidean{}, paper}, "standard") < 1e-8);
  CHECK(departure(Ukf{embedded(2), prior, Euclidean{}, paper}, "ukf-se") < 1e-8);
  CHECK(departure(Ukf{embedded(2), prior, Euclidean{}, SquareRootForm{}, paper}, "ukf-se") < 1e-8);
  CHECK(departure(Ukf{embedded(0), prior, Projection{paper_state}, paper}, "projection") < 1e-8);
  CHECK(departure(Ukf{embedded(0), prior, NewtonProjection{paper_state}, paper}, "projection") < 1e-8);
  CHECK(departure(Ukf{embedded(2.1), prior, Euclidean{}, paper}, "ukf-se") > 1e-6);
}

TEST_CASE("The exact noise of a step is what Rk4 makes of the continuous density") {
  const PaperDynamics dynamics{PaperSatellite{.quaternion_noise = 0}};
  const Gaussian<7> known{satellite.exact_prior().mean, Matrix<7>::Zero()};
  Ukf general{Rk4{dynamics}, known};
  Ukf closed{Model{Rk4{dynamics}, PaperExactNoise{satellite}}, known};
  REQUIRE(general.predict(0.1));
  REQUIRE(closed.predict(0.1));

  const Matrix<6> q = tangent_covariance(paper_state, closed.estimate()) / 1e-4;
  CHECK(gap(q.block<3, 3>(0, 0), Matrix<3>::Identity() * 1e-3 / 3) < 1e-12);
  CHECK(gap(q.block<3, 3>(0, 3), Matrix<3>::Identity() * 1e-2 / 2) < 1e-12);
  CHECK(gap(q.block<3, 3>(3, 3), Matrix<3>::Identity() * 1e-1) < 1e-12);
  // They differ by the body's turn within the step, 0.002 rad.
  const Matrix<6> scale = q.diagonal().cwiseSqrt() * q.diagonal().cwiseSqrt().transpose();
  CHECK(gap(tangent_covariance(paper_state, general.estimate()).cwiseQuotient(1e-4 * scale), q.cwiseQuotient(scale)) <
        2e-3);
}
