#include "ukfse/detail/linalg/eigenvectors.hpp"

#include <Eigen/Dense>

#include "support/catch.hpp"
#include "support/numbers.hpp"

using namespace ukfse;

TEST_CASE("Eigenvectors are orthonormal, and make a matrix diagonal with its largest eigenvalue first") {
  Draws draws{5};
  for (int trial = 0; trial < 20; ++trial) {
    // Every other matrix has rank 3.
    Matrix<5> factor = draws.next<5, 5>();
    if (trial % 2 == 1) factor.rightCols<2>().setZero();
    const Matrix<5> matrix = factor.lazyProduct(factor.transpose());
    const Matrix<5> vectors = detail::eigenvectors(matrix);
    const Matrix<5> turned = vectors.transpose().lazyProduct(Matrix<5>{matrix.lazyProduct(vectors)});
    CHECK(gap(vectors.transpose().lazyProduct(vectors), Matrix<5>::Identity()) < 1e-13);
    CHECK(gap(turned, Matrix<5>{turned.diagonal().asDiagonal()}) < 1e-12);
    for (int i = 1; i < 5; ++i) CHECK(turned(i, i) < turned(i - 1, i - 1) + 1e-12);
  }
}
