#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <random>
#include <utility>

#include "ukfse/filter/types.hpp"

/// The largest difference between two matrices' entries, or infinity if one is not finite.
template <class A, class B>
double gap(const A& a, const B& b) {
  const auto& left = a.eval();
  const auto& right = b.eval();
  double largest = 0;
  for (Eigen::Index j = 0; j < left.cols(); ++j) {
    for (Eigen::Index i = 0; i < left.rows(); ++i) {
      const double difference = std::abs(static_cast<double>(left(i, j)) - static_cast<double>(right(i, j)));
      if (!std::isfinite(difference)) return std::numeric_limits<double>::infinity();
      largest = std::max(largest, difference);
    }
  }
  return largest;
}

/// Marsaglia's polar method. `std::normal_distribution` draws other numbers under each standard library.
class StandardNormal {
 public:
  double operator()(std::mt19937_64& engine) {
    if (spare_) return *std::exchange(spare_, std::nullopt);
    const auto signed_unit = [&] { return 2 * std::ldexp(static_cast<double>(engine()), -64) - 1; };
    double x = 0;
    double y = 0;
    double square = 0;
    while (square > 1 || square == 0) {
      x = signed_unit();
      y = signed_unit();
      square = x * x + y * y;
    }
    const double scale = std::sqrt(-2 * std::log(square) / square);
    spare_ = x * scale;
    return y * scale;
  }

 private:
  std::optional<double> spare_;
};

/// Seeded standard normal numbers.
struct Draws {
  std::mt19937_64 engine;
  StandardNormal normal;

  explicit Draws(unsigned seed) : engine(seed) {}

  template <int Rows, int Cols = 1>
  ukfse::Matrix<Rows, Cols> next() {
    ukfse::Matrix<Rows, Cols> m;
    for (int i = 0; i < Rows * Cols; ++i) m(i) = normal(engine);
    return m;
  }

  /// A full covariance with eigenvalues around 1.
  template <int N>
  ukfse::Matrix<N> covariance() {
    const ukfse::Matrix<N> a = next<N, N>();
    return a.lazyProduct(a.transpose()) / N + 0.1 * ukfse::Matrix<N>::Identity();
  }
};
