#pragma once

// Your own manifold, from its equations alone:
//
//   const auto torus = ukfse::level_set<3>([](const auto& p) {
//     const auto off_ring = sqrt(p[0] * p[0] + p[1] * p[1]) - 2;
//     return off_ring * off_ring + p[2] * p[2];
//   }, 0.25);
//
// ℓ must be generic in its scalar, so that its derivatives are found exactly, and give a number or a vector of
// independent equations. It must be twice differentiable, with a Jacobian of full rank on the manifold. Nothing here
// checks the rank, but `check_manifold` does.

#include "ukfse/embedding/constraint.hpp"
#include "ukfse/embedding/detail/nearest_point.hpp"

namespace ukfse {

/// The manifold ℓ(x) = c. With r = ℓ(x) - c and J its Jacobian, V = rᵀ (J Jᵀ)⁻¹ r: the squared distance to first order,
/// whatever the units of ℓ. Tangent coordinates are orthonormal in the surrounding space.
template <int N, int Equations, ModelPart Function>
struct LevelSet {
  static_assert(Equations < N, "ukfse: a level set needs fewer equations than coordinates");
  static constexpr int size = N;
  static constexpr int dimension = N - Equations;
  static constexpr bool vectorised = detail::IsVectorised<Function>;
  Function function;
  Vector<Equations> level;

  template <Scalar T>
  Vector<Equations, T> residual(const Vector<N, T>& x) const {
    return detail::subtract(detail::call(function, x), detail::to_vector<T>(level));
  }

  template <Scalar T>
  T potential(const Vector<N, T>& x) const {
    return detail::dot(residual(x), multipliers(x, normals(x)));
  }

  /// With λ = (J Jᵀ)⁻¹ r and u = Jᵀ λ, ∇V = 2 u - 2 (the derivative of Jᵀ along u) λ.
  template <Scalar T>
  Vector<N, T> gradient(const Vector<N, T>& x) const {
    const Matrix<Equations, N, T> jacobian = normals(x);
    const Vector<Equations, T> lambda = multipliers(x, jacobian);
    Vector<N, T> u = detail::product<true>(jacobian, lambda);
    const auto bend = normals(detail::seed(x, u));
    for (int i = 0; i < N; ++i) {
      for (int k = 0; k < Equations; ++k) u[i] -= bend(k, i).slope * lambda[k];
    }
    return detail::times(T(2), u);
  }

  /// NaN if Newton's method does not converge.
  template <Scalar T>
  Vector<N, T> nearest(const Vector<N, T>& x) const {
    return detail::nearest_or_nan(*this, x, 50);
  }

  template <Scalar T>
  Matrix<N, dimension, T> tangent(const Vector<N, T>& x) const {
    return detail::null_space(normals(x));
  }

 private:
  template <Scalar T>
  Matrix<Equations, N, T> normals(const Vector<N, T>& x) const {
    return detail::jacobian<Equations>([&](const auto& at) { return detail::call(function, at); }, x);
  }

  template <Scalar T>
  Vector<Equations, T> multipliers(const Vector<N, T>& x, const Matrix<Equations, N, T>& jacobian) const {
    const Matrix<N, Equations, T> columns = jacobian.transpose();
    return detail::solve_symmetric(detail::product<true>(columns, columns), residual(x));
  }
};

/// The manifold function(x) = level in Rⁿ. `level` is a vector, or one number for every equation.
template <int N, ModelPart Function, detail::Numbers Level = double>
auto level_set(Function function, const Level& level = 0.0) {
  static_assert(
      std::invocable<const Function&, const Vector<N, detail::Dual<double>>&> && !detail::HasOneSignature<Function>,
      "ukfse: the function of a level set must be generic in its scalar: [](const auto& x) { ... }");
  constexpr int equations = detail::size_of<decltype(detail::call(function, Vector<N>{}))>;
  static_assert(detail::Arithmetic<Level> || detail::size_of<Level> == equations,
                "ukfse: the level and the function's value differ in size");
  if constexpr (detail::Arithmetic<Level>) {
    return LevelSet<N, equations, Function>{std::move(function), Vector<equations>::Constant(level)};
  } else {
    return LevelSet<N, equations, Function>{std::move(function), detail::to_vector<double>(level)};
  }
}

}  // namespace ukfse
