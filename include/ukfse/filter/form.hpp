#pragma once

// The filter keeps a square root of its covariance in either form. A form says only how the next root is found.

#include "ukfse/detail/linalg/reflect.hpp"
#include "ukfse/filter/detail/binding/read_noise.hpp"

namespace ukfse {

/// Forms each covariance and takes its Cholesky factor. The faster form, and the default.
struct CovarianceForm {};

/// Goes from root to root by orthogonal steps, which keeps twice the digits of a small variance. For float.
struct SquareRootForm {};

template <class F>
concept Form = std::same_as<F, CovarianceForm> || std::same_as<F, SquareRootForm>;

namespace detail {

// Below, y = A ξ + E ζ + noise, for white ξ and ζ. A is the `slopes` and E the `curvature`.

/// The Cholesky factor of y's covariance, S = A Aᵀ + E Eᵀ + that of the noise.
template <class T, int Size, int Added, int Diagonal, int... Cols>
Factor<T, Size> factorise(CovarianceForm, const Sources<T, Size, Added, Diagonal>& noise,
                          const Block<T, Size, Cols>&... parts) {
  return cholesky(gram(parts..., noise.columns), noise.variances);
}

template <class T, int Size, int Added, int Diagonal, int... Cols>
Factor<T, Size> factorise(SquareRootForm, const Sources<T, Size, Added, Diagonal>& noise,
                          const Block<T, Size, Cols>&... parts) {
  auto columns = side_by_side(parts..., noise.columns);
  return triangularise<decltype(columns)::unrolled>(columns, noise.variances);
}

/// What y says of ξ. Given y, ξ has the mean gain · S^(-1/2) y and the covariance remainder · remainderᵀ.
template <class T, int K, int Size>
struct UKFSE_DETAIL_ABI Conditional {
  Factor<T, Size> factor;  ///< S^(1/2)
  Block<T, K, Size> gain;  ///< Aᵀ S^(-T/2)
  Factor<T, K> remainder;  ///< The root of I - gain · gainᵀ.
};

/// Reflects first the sources that ξ has no part in, and then those that it has, with ξ carried along.
template <bool Unroll, class T, int Size, int K, int Count, int Added, int Diagonal>
Conditional<T, K, Size> condition_by_reflections(const Sources<T, Size, Added, Diagonal>& noise,
                                                 const Block<T, Size, K>& slopes,
                                                 const Block<T, Size, Count>& curvature) {
  auto independent = side_by_side(curvature, noise.columns);
  auto shared = side_by_side(slopes);
  Block<T, K, K> errors = identity_block<T, K>();
  Conditional<T, K, Size> result{triangularise<Unroll>(independent, noise.variances), {}, {}};
  absorb<Unroll>(result.factor, shared, errors, result.gain);
  result.remainder = triangularise<Unroll>(errors, Array<T, K>{});
  return result;
}

/// Whether the sums that make S would leave some noise too few of its digits. The covariance form gives up half of
/// them, and the square-root form a few bits.
template <Form Factoring, class T, int Size, int K, int Count, int Added, int Diagonal>
ConditionOf<T> swamped(const T& trace, const Sources<T, Size, Added, Diagonal>& noise, const Block<T, Size, K>& slopes,
                       const Block<T, Size, Count>& curvature) {
  ConditionOf<T> found = !always<T>();
  if (std::same_as<Factoring, CovarianceForm> && all(trace * root_epsilon<T> < noise.least_variance())) return found;
  const Vector<Size, T> signal = row_squares(slopes);
  const Vector<Size, T> variances = noise.diagonal();
  if constexpr (std::same_as<Factoring, CovarianceForm>) {
    for (int i = 0; i < Size; ++i) found = found || (signal[i] * root_epsilon<T> > variances[i] && variances[i] > T(0));
  } else {
    // Only noise on the diagonal is sure to keep S well conditioned.
    const Vector<Size, T> all_else = add(add(signal, variances), row_squares(curvature));
    for (int i = 0; i < Size; ++i) found = found || !(all_else[i] < 256 * noise.variances[i]);
  }
  return found;
}

template <bool Unroll, class T, int Size, int K, class... Parts>
UKFSE_DETAIL_RARE void condition_precisely(const ConditionOf<T>& where, Conditional<T, K, Size>& result,
                                           const Parts&... parts) {
  const auto precise = condition_by_reflections<Unroll>(parts...);
  copy_where(where, precise.factor, result.factor);
  copy_where(where, precise.gain, result.gain);
  copy_where(where, precise.remainder, result.remainder);
}

/// It is the identity that is downdated, so the state's units and conditioning do not enter. Where the noise would be
/// swamped, as after a very wide prior, the step is taken again by reflections.
template <Form Factoring, class T, int Size, int K, int Count, int Added, int Diagonal>
Conditional<T, K, Size> condition(Factoring /*form*/, const Sources<T, Size, Added, Diagonal>& noise,
                                  const Block<T, Size, K>& slopes, const Block<T, Size, Count>& curvature) {
  Conditional<T, K, Size> result{factorise(CovarianceForm{}, noise, slopes, curvature),
                                 transposed_over(slopes, result.factor),
                                 cholesky(gram<true>(result.gain), filled<T, K>(1))};
  if (const auto where = swamped<Factoring>(result.factor.trace, noise, slopes, curvature); any(where)) [[unlikely]] {
    condition_precisely<std::same_as<Factoring, SquareRootForm> && (K <= 16 && Size <= 16)>(where, result, noise,
                                                                                            slopes, curvature);
  }
  return result;
}

template <class T, int Size, int K, int Count, int Added, int Diagonal>
  requires least_code
Conditional<T, K, Size> condition(SquareRootForm /*form*/, const Sources<T, Size, Added, Diagonal>& noise,
                                  const Block<T, Size, K>& slopes, const Block<T, Size, Count>& curvature) {
  return condition_by_reflections<true>(noise, slopes, curvature);
}

/// A form whose predictions also say what the state after the step tells of the state before it, for a smoother.
template <Form Factoring>
struct Smoothing {};

template <class Factoring>
inline constexpr bool is_smoothing = false;
template <Form Factoring>
inline constexpr bool is_smoothing<Smoothing<Factoring>> = true;

template <class... Parts>
auto factorise(Smoothing<CovarianceForm>, const Parts&... parts) {
  return condition(CovarianceForm{}, parts...);
}

template <class... Parts>
auto factorise(Smoothing<SquareRootForm>, const Parts&... parts) {
  return condition_by_reflections<false>(parts...);
}

/// The factor in what `factorise` gave.
template <class Covariance>
auto& factor_of(Covariance& covariance) {
  if constexpr (requires { covariance.factor; }) {
    return covariance.factor;
  } else {
    return covariance;
  }
}

}  // namespace detail
}  // namespace ukfse
