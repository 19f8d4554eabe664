// StableEmbedding and Anchored on every ready-made manifold. To keep the build short, the simulation is written once
// on dynamic sizes, and each manifold supplies only its filters.

#include <Eigen/Cholesky>
#include <Eigen/Dense>
#include <functional>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

constexpr double dt = 0.1;
constexpr double start_sigma = 0.05;
constexpr double walk = 0.02;
constexpr double reading_sigma = 0.05;

struct Track {
  bool succeeded = true;
  VectorXd mean;
  MatrixXd covariance;  ///< In tangent coordinates.
};

struct Subject {
  MatrixXd flow;  ///< dx/dt = flow x.
  VectorXd start;
  std::function<VectorXd(const VectorXd&)> nearest;
  std::function<MatrixXd(const VectorXd&)> tangent;
  /// Each filters the columns of a matrix of readings.
  std::function<Track(const MatrixXd&)> anchored;
  std::function<Track(const MatrixXd&)> embedded;
};

/// A steady turn of each run of `rows` coordinates, under which all of these manifolds map to themselves.
MatrixXd turning(int size, int rows) {
  MatrixXd flow = MatrixXd::Zero(size, size);
  for (int i = 0; i < size; ++i) {
    if ((i + 1) % rows != 0) {
      flow(i + 1, i) = 0.4;
      flow(i, i + 1) = -0.4;
    }
  }
  return flow;
}

template <int N>
Vector<N> itself(const Vector<N>& x) {
  return x;
}

/// The part of a filter's type that is not under test is the same for all manifolds of one size.
template <int N>
using Process = Model<std::function<Vector<N>(const Vector<N>&, double)>, std::function<Matrix<N>(const Vector<N>&)>>;

template <class M>
Subject subject(const M& manifold, int rows) {
  constexpr int n = M::size;
  Draws draws{1};
  Vector<n> start = manifold.nearest(draws.next<n>());
  while (start.hasNaN()) start = manifold.nearest(draws.next<n>());
  const Matrix<n> flow = turning(n, rows);
  const std::function dynamics = [flow](const Vector<n>& x) -> Vector<n> { return flow.lazyProduct(x); };
  const auto noise = [=](const Vector<n>& x) { return tangent_prior(manifold, x, walk * std::sqrt(dt)).covariance; };

  const auto track = [=](const Process<n>& process, const auto& policy, const MatrixXd& readings) {
    Ukf filter{process, tangent_prior(manifold, start, start_sigma), policy};
    bool succeeded = true;
    for (Eigen::Index k = 0; k < readings.cols(); ++k) {
      succeeded = succeeded && filter.predict(dt) &&
                  filter.update(Model{&itself<n>, reading_sigma * reading_sigma}, Vector<n>(readings.col(k)));
    }
    return Track{succeeded, filter.mean(), tangent_covariance(manifold, filter.estimate())};
  };
  return {
      flow,
      start,
      [=](const VectorXd& x) -> VectorXd { return manifold.nearest(Vector<n>(x)); },
      [=](const VectorXd& x) -> MatrixXd { return manifold.tangent(Vector<n>(x)); },
      [=](const MatrixXd& z) { return track({Rk4{dynamics}, noise}, Anchored{manifold}, z); },
      [=](const MatrixXd& z) { return track({Rk4{StableEmbedding{dynamics, manifold, 2.0}}, noise}, Euclidean{}, z); }};
}

void check_consistent(const Subject& subject) {
  // With 2000 degrees of freedom, the ANEES has a standard deviation of 0.03.
  const int runs = 2000 / static_cast<int>(subject.tangent(subject.start).cols());
  const int steps = 20;
  Draws draws{2};
  const auto normal = [&](Eigen::Index size) -> VectorXd {
    VectorXd v(size);
    for (double& entry : v) entry = draws.normal(draws.engine);
    return v;
  };
  const auto wander = [&](const VectorXd& x, double sigma) {
    const MatrixXd basis = subject.tangent(x);
    return subject.nearest(x + basis.lazyProduct(normal(basis.cols())) * sigma);
  };

  for (const auto* filter : {&subject.anchored, &subject.embedded}) {
    double anees = 0;
    double distance = 0;
    bool succeeded = true;
    for (int run = 0; run < runs; ++run) {
      VectorXd truth = wander(subject.start, start_sigma);
      MatrixXd readings(truth.size(), steps);
      for (int k = 0; k < steps; ++k) {
        VectorXd term = truth;
        for (int power = 1; power < 7; ++power) truth += term = (subject.flow.lazyProduct(term) * dt / power).eval();
        truth = wander(truth, walk * std::sqrt(dt));
        readings.col(k) = truth + reading_sigma * normal(truth.size());
      }
      const Track track = (*filter)(readings);
      succeeded = succeeded && track.succeeded;
      // Every basis here has orthogonal columns.
      const MatrixXd basis = subject.tangent(track.mean);
      const VectorXd error =
          basis.transpose().lazyProduct(truth - track.mean).cwiseQuotient(basis.colwise().squaredNorm().transpose());
      anees += error.dot(track.covariance.llt().solve(error)) / static_cast<double>(runs * error.size());
      distance = std::max(distance, gap(track.mean, subject.nearest(track.mean)));
    }
    INFO((filter == &subject.anchored ? "Anchored" : "StableEmbedding"));
    CHECK(succeeded);
    CHECK(std::abs(anees - 1) < 0.15);
    CHECK(distance < 2e-3);
  }
}

}  // namespace

TEST_CASE("On every ready-made manifold, both filters stay near it and are as uncertain as they say") {
  SECTION("circle") { check_consistent(subject(UnitVector<2>{}, 2)); }
  SECTION("direction") { check_consistent(subject(UnitVector<3>{}, 3)); }
  SECTION("sphere in R⁶") { check_consistent(subject(UnitVector<6>{}, 6)); }
  SECTION("quaternion") { check_consistent(subject(UnitQuaternion{}, 4)); }
  SECTION("SO(2)") { check_consistent(subject(RotationMatrix<2>{}, 2)); }
  SECTION("SO(3)") { check_consistent(subject(RotationMatrix<3>{}, 3)); }
  SECTION("SE(2)") { check_consistent(subject(Pose<2>{}, 2)); }
  SECTION("SE(3)") { check_consistent(subject(Pose<3>{}, 3)); }
  SECTION("Stiefel") { check_consistent(subject(Stiefel<3, 2>{}, 3)); }
  SECTION("product") {
    check_consistent(subject(Product{named<"place">(Reals<2>{}), named<"turn">(RotationMatrix<2>{})}, 2));
  }
}
