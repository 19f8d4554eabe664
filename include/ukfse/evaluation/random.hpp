#pragma once

// Noise for simulations. Draw k of run r is a function of the seed, r and k alone, so a run is the same on any thread,
// in any lane and in any job of a cluster.
//
//   ukfse::Random random{seed, run};
//   const auto reading = sensor(truth) + random.normal(sigma);

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "ukfse/filter/types.hpp"

namespace ukfse {
namespace detail {

/// The step and the output function of SplitMix64 (Steele, Lea and Flood, 2014). It maps no two inputs to one output.
constexpr std::uint64_t scramble(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/// The high bits as a number in (0, 1) that Real holds exactly.
template <std::floating_point Real = double>
Real fraction(std::uint64_t bits) {
  constexpr int kept = sizeof(Real) > 4 ? 52 : 23;
  return (static_cast<Real>(static_cast<std::int64_t>(bits >> (64 - kept))) + Real{0.5}) /
         static_cast<Real>(std::int64_t{1} << kept);
}

/// Marsaglia and Tsang's method: the area under the bell is cut into layers of equal area. The low bits choose a layer
/// and the high bits a point along it, which 99 times in 100 lies under the bell at every height of the layer.
class Ziggurat {
 public:
  static const Ziggurat& shared() {
    static const Ziggurat table;
    return table;
  }

  /// A standard normal number. Where `bits` are not enough, more are derived from them.
  double operator()(std::uint64_t bits) const {
    const double x = along(bits);
    if (std::abs(x) < edge_[bits % layers + 1]) [[likely]] {
      return x;
    }
    return at_the_edge(bits);
  }

 private:
  static constexpr std::size_t layers = 256;
  static constexpr double tail = 3.6541528853610088;  ///< Where it must start for the top layer to end at the peak.

  Ziggurat() {
    const double area = tail * bell(tail) + std::sqrt(std::numbers::pi / 2) * std::erfc(tail / std::numbers::sqrt2);
    edge_[0] = area / bell(tail);
    edge_[1] = tail;
    for (std::size_t i = 1; i + 1 < layers; ++i) {
      edge_[i + 1] = std::sqrt(-2 * std::log(bell(edge_[i]) + area / edge_[i]));
    }
    for (std::size_t i = 0; i <= layers; ++i) height_[i] = bell(edge_[i]);
  }

  static double bell(double x) { return std::exp(-x * x / 2); }

  double along(std::uint64_t bits) const { return (2 * fraction(bits) - 1) * edge_[bits % layers]; }

  UKFSE_DETAIL_APART double at_the_edge(std::uint64_t bits) const {
    const auto next = [&bits] { return fraction(bits = scramble(bits)); };
    for (;; bits = scramble(bits)) {
      const std::size_t layer = bits % layers;
      const double x = along(bits);
      if (std::abs(x) < edge_[layer + 1]) return x;
      while (layer == 0) {
        const double beyond = -std::log(next()) / tail;
        if (-2 * std::log(next()) > beyond * beyond) return std::copysign(tail + beyond, x);
      }
      if (std::lerp(height_[layer], height_[layer + 1], next()) < bell(x)) return x;
    }
  }

  std::array<double, layers + 1> edge_{};
  std::array<double, layers + 1> height_{};
};

}  // namespace detail

/// The random numbers of one run, or with `Lanes` for T of one run in each lane. A copy repeats what follows.
/// C++ may evaluate a call's arguments in any order, so make one draw in a statement.
template <Scalar T = double>
class Random {
  using Real = RealOf<T>;

 public:
  /// Lane i holds run `run + i`.
  explicit Random(std::uint64_t seed, std::uint64_t run = 0) {
    for (std::uint64_t& key : keys_) key = detail::scramble(detail::scramble(seed) + run++);
  }

  /// Between 0 and 1, and never either.
  T uniform() {
    return draw([](std::uint64_t bits) { return detail::fraction<Real>(bits); });
  }

  /// Gaussian with mean zero and this standard deviation.
  template <detail::Arithmetic Sigma = Real>
  T normal(Sigma sigma = 1) {
    return draw([&](std::uint64_t bits) { return static_cast<Real>(static_cast<double>(sigma) * (*normal_)(bits)); });
  }

  /// A vector of independent ones, each with its own standard deviation.
  template <FixedVector Sigma>
  Vector<Sigma::RowsAtCompileTime, T> normal(const Sigma& sigma) {
    Vector<Sigma::RowsAtCompileTime, T> values;
    detail::loop<false>(0, Sigma::RowsAtCompileTime, [&](int i) { values[i] = normal() * static_cast<T>(sigma[i]); });
    return values;
  }

 private:
  template <class Shape>
  T draw(const Shape& shape) {
    const std::uint64_t counter = detail::scramble(draws_++);
    const auto in_lane = [&](int i) { return shape(detail::scramble(counter ^ keys_[static_cast<std::size_t>(i)])); };
    if constexpr (std::floating_point<T>) {
      return in_lane(0);
    } else {
      return T::generate(in_lane);
    }
  }

  std::array<std::uint64_t, std::size_t{detail::lanes_of<T>}> keys_{};
  std::uint64_t draws_ = 0;
  const detail::Ziggurat* normal_ = &detail::Ziggurat::shared();
};

}  // namespace ukfse
