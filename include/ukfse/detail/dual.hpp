#pragma once

// Forward-mode automatic differentiation. Duals nest for higher derivatives, and run on packs.

#include <concepts>

#include "ukfse/detail/simd/scalar.hpp"

namespace ukfse::detail {

/// A number and its derivative along one direction.
template <class T>
struct Dual {
  using Condition = ConditionOf<T>;
  T value;
  T slope;

  Dual() = default;
  Dual(const T& at, const T& derivative) : value(at), slope(derivative) {}
  template <std::convertible_to<T> U>
  Dual(const U& constant) : value(static_cast<T>(constant)), slope(0) {}

  friend Dual operator+(const Dual& a, const Dual& b) { return {a.value + b.value, a.slope + b.slope}; }
  friend Dual operator-(const Dual& a, const Dual& b) { return {a.value - b.value, a.slope - b.slope}; }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return {a.value * b.value, a.slope * b.value + a.value * b.slope};
  }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const T quotient = a.value / b.value;
    return {quotient, (a.slope - quotient * b.slope) / b.value};
  }
  friend Dual operator-(const Dual& a) { return {-a.value, -a.slope}; }
  friend Dual operator+(const Dual& a) { return a; }
  Dual& operator+=(const Dual& b) { return *this = *this + b; }
  Dual& operator-=(const Dual& b) { return *this = *this - b; }
  Dual& operator*=(const Dual& b) { return *this = *this * b; }
  Dual& operator/=(const Dual& b) { return *this = *this / b; }

  friend Condition operator<(const Dual& a, const Dual& b) { return a.value < b.value; }
  friend Condition operator<=(const Dual& a, const Dual& b) { return a.value <= b.value; }
  friend Condition operator>(const Dual& a, const Dual& b) { return a.value > b.value; }
  friend Condition operator>=(const Dual& a, const Dual& b) { return a.value >= b.value; }
  friend Condition operator==(const Dual& a, const Dual& b) { return a.value == b.value; }
  friend Condition operator!=(const Dual& a, const Dual& b) { return a.value != b.value; }

  friend Dual choose(const Condition& condition, const Dual& a, const Dual& b) {
    return {choose(condition, a.value, b.value), choose(condition, a.slope, b.slope)};
  }
  friend Dual smaller(const Dual& a, const Dual& b) { return choose(b < a, b, a); }
  friend Dual larger(const Dual& a, const Dual& b) { return choose(a < b, b, a); }
  friend Dual(min)(const Dual& a, const Dual& b) { return smaller(a, b); }
  friend Dual(max)(const Dual& a, const Dual& b) { return larger(a, b); }
  friend Dual abs(const Dual& a) { return choose(a < Dual(0), -a, a); }

  friend Dual sqrt(const Dual& a) {
    const T root = sqrt(a.value);
    return {root, a.slope / (root + root)};
  }
  friend Dual hypot(const Dual& a, const Dual& b) { return sqrt(a * a + b * b); }
  friend Dual exp(const Dual& a) {
    const T power = exp(a.value);
    return {power, power * a.slope};
  }
  friend Dual log(const Dual& a) { return {log(a.value), a.slope / a.value}; }
  template <Arithmetic U>
  friend Dual pow(const Dual& a, U exponent) {
    using std::pow;
    if (exponent == 0) return Dual(1);
    const auto n = static_cast<RealOf<T>>(exponent);
    return {pow(a.value, n), T(n) * pow(a.value, n - 1) * a.slope};
  }
  friend Dual pow(const Dual& a, const Dual& b) { return exp(b * log(a)); }

  friend Dual sin(const Dual& a) { return {sin(a.value), cos(a.value) * a.slope}; }
  friend Dual cos(const Dual& a) { return {cos(a.value), -sin(a.value) * a.slope}; }
  friend Dual tan(const Dual& a) { return sin(a) / cos(a); }
  friend Dual atan2(const Dual& y, const Dual& x) {
    return {atan2(y.value, x.value), (x.value * y.slope - y.value * x.slope) / (x.value * x.value + y.value * y.value)};
  }
  friend Dual atan(const Dual& a) { return atan2(a, Dual(1)); }
  friend Dual asin(const Dual& a) { return atan2(a, sqrt(1 - a * a)); }
  friend Dual acos(const Dual& a) { return atan2(sqrt(1 - a * a), a); }
  friend Dual sinh(const Dual& a) { return (exp(a) - exp(-a)) / 2; }
  friend Dual cosh(const Dual& a) { return (exp(a) + exp(-a)) / 2; }
  friend Dual tanh(const Dual& a) { return 1 - 2 / (exp(a + a) + 1); }
  friend Dual round(const Dual& a) { return {round(a.value), T(0)}; }
};

template <class T>
struct ScalarTraits<Dual<T>> : ScalarTraits<T> {};

/// x, set to be differentiated along `direction`.
template <class T, int N>
Eigen::Matrix<Dual<T>, N, 1> seed(const Eigen::Matrix<T, N, 1>& x, const Eigen::Matrix<T, N, 1>& direction) {
  Eigen::Matrix<Dual<T>, N, 1> result;
  for (int i = 0; i < N; ++i) result[i] = {x[i], direction[i]};
  return result;
}

/// x, set to be differentiated along one axis.
template <class T, int N>
Eigen::Matrix<Dual<T>, N, 1> seed(const Eigen::Matrix<T, N, 1>& x, int axis) {
  Eigen::Matrix<Dual<T>, N, 1> result;
  for (int i = 0; i < N; ++i) result[i] = {x[i], T(i == axis ? 1 : 0)};
  return result;
}

/// The Jacobian at x of a function that is a template on its scalar.
template <int Rows, class T, int N, class Function>
Eigen::Matrix<T, Rows, N> jacobian(const Function& function, const Eigen::Matrix<T, N, 1>& x) {
  Eigen::Matrix<T, Rows, N> result;
  for (int j = 0; j < N; ++j) {
    const auto y = function(seed(x, j));
    for (int i = 0; i < Rows; ++i) result(i, j) = y[i].slope;
  }
  return result;
}

}  // namespace ukfse::detail

template <class T>
struct Eigen::NumTraits<ukfse::detail::Dual<T>>
    : ukfse::detail::NumberTraits<ukfse::detail::Dual<T>, ukfse::detail::RealOf<T>> {};

template <class T, std::floating_point U, class Operation>
struct Eigen::ScalarBinaryOpTraits<ukfse::detail::Dual<T>, U, Operation> {
  using ReturnType = ukfse::detail::Dual<T>;
};
template <class T, std::floating_point U, class Operation>
struct Eigen::ScalarBinaryOpTraits<U, ukfse::detail::Dual<T>, Operation> {
  using ReturnType = ukfse::detail::Dual<T>;
};
