// The small dense kernels, against Eigen. The sizes cover less than one register, a ragged last chunk, and loops that
// are too long to unroll.

#include <Eigen/Dense>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/detail/linalg/checked_root.hpp"
#include "ukfse/detail/linalg/least_squares.hpp"
#include "ukfse/detail/linalg/reflect.hpp"
#include "ukfse/detail/simd/points.hpp"

using namespace ukfse;
using namespace ukfse::detail;

namespace {

/// Eigen works in one type for every size, which compiles once.
using Dense = Eigen::MatrixXd;

template <class Real, int Rows, int Cols>
struct Sizes {
  using T = Real;
  static constexpr int rows = Rows;
  static constexpr int cols = Cols;
  static constexpr double tolerance = 2000 * epsilon<Real>;
};

template <class T, int Rows, int Cols>
Block<T, Rows, Cols> drawn(Draws& draws) {
  Block<T, Rows, Cols> block;
  for (int j = 0; j < Cols; ++j) {
    block.set_column(j, [&](int) { return static_cast<T>(draws.normal(draws.engine)); });
  }
  return block;
}

template <class T, int Rows, int Cols>
Dense dense(const Block<T, Rows, Cols>& block) {
  Dense matrix(Rows, Cols);
  for (int i = 0; i < Rows * Cols; ++i) matrix(i % Rows, i / Rows) = block(i % Rows, i / Rows);
  return matrix;
}

template <class T, int Size>
Dense dense(const Vector<Size, T>& vector) {
  return dense(to_block(vector));
}

Dense times_transpose(const Dense& a, const Dense& b) { return a.lazyProduct(b.transpose()); }
Dense multiplied(const Dense& a, const Dense& b) { return a.lazyProduct(b); }
Dense lower(const Dense& a) { return a.triangularView<Eigen::Lower>(); }

}  // namespace

TEMPLATE_TEST_CASE("Products and factors of blocks equal Eigen's", "", (Sizes<double, 1, 2>), (Sizes<double, 7, 5>),
                   (Sizes<float, 5, 9>), (Sizes<double, 19, 21>)) {
  using T = typename TestType::T;
  constexpr int rows = TestType::rows;
  constexpr int cols = TestType::cols;
  constexpr double tolerance = TestType::tolerance;
  Draws draws{5};
  const auto a = drawn<T, rows, cols>(draws);
  const auto b = drawn<T, cols, rows>(draws);
  const Vector<rows, T> v = column_of(a, 0);
  const Dense covariance = times_transpose(dense(a), dense(a)) + Dense::Identity(rows, rows);
  const Dense root = covariance.llt().matrixL();

  CHECK(gap(dense(a * b), multiplied(dense(a), dense(b))) < tolerance);
  CHECK(gap(dense(b * v), multiplied(dense(b), dense(v))) < tolerance);
  CHECK(gap(lower(dense(gram(a))), lower(times_transpose(dense(a), dense(a)))) < tolerance);
  CHECK(gap(dense(row_squares(a)), dense(a).rowwise().squaredNorm()) < tolerance);

  const Factor<T, rows> factor = cholesky(gram(a), filled<T, rows>(1));
  CHECK(factor.definite);
  CHECK(gap(dense(factor.root), root) < tolerance);
  CHECK(std::abs(log_determinant(factor.root) - 2 * root.diagonal().array().log().sum()) < tolerance);
  CHECK(gap(dense(times_lower(b, factor.root)), multiplied(dense(b), root)) < tolerance);
  CHECK(gap(multiplied(root, dense(whiten(factor, v))), dense(v)) < tolerance);
  CHECK(gap(times_transpose(root, dense(transposed_over(a, factor))), dense(a)) < tolerance);

  auto used_up = a;
  CHECK(gap(dense(triangularise<Block<T, rows, cols>::unrolled>(used_up, filled<T, rows>(1)).root), root) < tolerance);

  Factor<T, rows> grown = cholesky(identity_block<T, rows>(), filled<T, rows>(0));
  used_up = a;
  absorb_few(grown, used_up);
  CHECK(gap(dense(grown.root), root) < tolerance);

  const auto unchanged = on_groups<true, T>([](const auto& x) { return x; });
  CHECK(gap(dense(map_columns(a, unchanged)), dense(a)) == 0);
}

TEST_CASE("A singular covariance is factored, and one that is indefinite is refused") {
  Draws draws{6};
  const auto a = drawn<double, 5, 3>(draws);
  Block<double, 5, 5> covariance = to_block(square(a));
  Block<double, 5, 5> root;
  CHECK_FALSE(cholesky(covariance, filled<double, 5>(0)).definite);
  REQUIRE(checked_root(covariance, root));
  CHECK(gap(times_transpose(dense(root), dense(root)), dense(covariance)) < 1e-12);

  covariance(4, 4) -= 0.01;
  CHECK_FALSE(checked_root(covariance, root));
}

TEST_CASE("Least squares, one equation at a time, solves the normal equations") {
  Draws draws{7};
  const Matrix<6, 4> slopes = draws.next<6, 4>();
  const Vector<6> values = draws.next<6>();
  auto equations = LeastSquares<double, 4>::white();
  for (int i = 0; i < 6; ++i) equations.add({slopes.row(i), values[i]});

  const Dense transposed = slopes.transpose();
  const Dense information = times_transpose(transposed, transposed) + Dense::Identity(4, 4);
  CHECK(gap(multiplied(information, equations.mean()), multiplied(transposed, values)) < 1e-12);
}

TEST_CASE("The null space is orthonormal, and the rows send it to zero") {
  Draws draws{8};
  const Matrix<2, 5> rows = draws.next<2, 5>();
  const Dense basis = null_space(rows).transpose();
  CHECK(times_transpose(rows, basis).isZero(1e-14));
  CHECK(times_transpose(basis, basis).isIdentity(1e-14));
}
