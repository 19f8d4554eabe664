#pragma once

// From each way to state a covariance to the one form that the filter computes with.

#include "ukfse/detail/linalg/checked_root.hpp"
#include "ukfse/filter/noise.hpp"

namespace ukfse::detail {

template <Noise V>
inline constexpr int sources_of = NoiseShape<V>::sources;

template <class V, int Size>
concept NoiseOfSize = Noise<V> && (NoiseShape<V>::rows == 0 || NoiseShape<V>::rows == Size);

/// Columns in the root of a noise value of this size.
template <Noise V, int Size>
inline constexpr int root_columns = sources_of<V> == 0 ? Size : sources_of<V>;

/// Reads a diagonal noise, and says whether it is valid.
template <class T, int N, Noise V>
ConditionOf<T> read_variances(const V& noise, Array<T, N>& variances) {
  if constexpr (NoiseShape<V>::rows == 0) {
    for (int i = 0; i < N; ++i) variances[i] = static_cast<T>(noise);
  } else if constexpr (FixedMatrix<V>) {
    flatten(noise, variances.items);
  } else {
    flatten(noise.diagonal(), variances.items);
  }
  T least = variances[0];
  T sum = variances[0];
  loop<(N <= 16)>(1, N, [&](int i) {
    least = smaller(least, variances[i]);
    sum += variances[i];
  });
  return least >= T(0) && is_finite(sum);
}

/// Reads any noise as a root, and says whether it is valid.
template <class T, int N, int Cols, Noise V>
ConditionOf<T> read_root(const V& noise, Block<T, N, Cols>& root) {
  if constexpr (sources_of<V> == 0) {
    Array<T, N> variances;
    const ConditionOf<T> valid = read_variances(noise, variances);
    root = diagonal_block<T, N>([&](int j) { return root_of(abs(variances[j])); });
    return valid;
  } else if constexpr (FixedMatrix<V>) {
    const auto& plain = noise.eval();
    Block<T, N, N> p;
    for (int j = 0; j < N; ++j) p.set_column(j, [&](int i) { return static_cast<T>(plain.coeff(i, j)); });
    return checked_root(p, root);
  } else {
    loop<Block<T, N, Cols>::unrolled>(
        0, Cols, [&](int j) { root.set_column(j, [&](int i) { return static_cast<T>(noise.factor.coeff(i, j)); }); });
    return is_finite(squared_norm(root));
  }
}

/// Noise as a sum of independent sources of unit variance. Its covariance is columns columnsᵀ + diag(variances).
/// As a model states it, only the last `Diagonal` of the variances are other than zero.
template <class T, int Size, int Cols, int Diagonal = Size>
struct UKFSE_DETAIL_ABI Sources {
  static constexpr int count = Cols;
  Block<T, Size, Cols> columns;
  Array<T, Size> variances;
  ConditionOf<T> valid;

  Vector<Size, T> diagonal() const {
    return add(row_squares(columns), tabulate<T, Size>([&](int i) { return variances[i]; }));
  }

  T least_variance() const {
    T least = variances[0];
    for (int i = 1; i < Size; ++i) least = smaller(least, variances[i]);
    return least;
  }

  /// Multiplies the covariance by a positive number.
  void scale_by(const T& factor) {
    if constexpr (Cols > 0) scale(columns, root_of(factor));
    for (int i = 0; i < Size; ++i) variances[i] *= factor;
  }
};

template <class T, int Size>
Sources<T, Size, 0> no_noise() {
  Sources<T, Size, 0> none;
  for (int i = 0; i < Size; ++i) none.variances[i] = T(0);
  none.valid = always<T>();
  return none;
}

template <class T, int Size, Noise V>
auto read_noise(const V& noise) {
  Sources<T, Size, sources_of<V>, (sources_of<V> == 0 ? Size : 0)> sources;
  if constexpr (sources_of<V> == 0) {
    sources.valid = read_variances(noise, sources.variances);
  } else {
    sources.valid = read_root(noise, sources.columns);
    for (int i = 0; i < Size; ++i) sources.variances[i] = T(0);
  }
  return sources;
}

/// The same noise as columns alone, less the variances from number `End` on.
template <int End, class T, int Size, int Cols, int Diagonal,
          class Columns = Block<T, Size, Cols + larger(End - (Size - Diagonal), 0)>>
Columns as_columns(const Sources<T, Size, Cols, Diagonal>& noise) {
  Columns columns;
  copy_columns<Cols>(noise.columns, 0, columns, 0);
  loop<Columns::unrolled>(Size - Diagonal, End, [&](int i) UKFSE_DETAIL_INLINE {
    const T sigma = root_of(abs(noise.variances[i]));
    Columns::each_chunk([&](int c) UKFSE_DETAIL_INLINE {
      columns.store(c, Cols + i - (Size - Diagonal), Columns::triangular(c, i, sigma, 0));
    });
  });
  return columns;
}

/// The noise with more columns, which are `valid` or not.
template <class T, int Size, int Cols, int Diagonal, int More>
Sources<T, Size, Cols + More, Diagonal> with_columns(const Sources<T, Size, Cols, Diagonal>& noise,
                                                     const Block<T, Size, More>& more, const ConditionOf<T>& valid) {
  return {side_by_side(noise.columns, more), noise.variances, noise.valid && valid};
}

/// The usual noise where a condition holds, and elsewhere one with more columns, which is worked out only if need be.
template <class T, int Size, int Few, int Many, int Diagonal>
class UKFSE_DETAIL_ABI EitherNoise {
  using Usual = Sources<T, Size, Few, Diagonal>;
  using Whole = Sources<T, Size, Many, Diagonal>;

 public:
  ConditionOf<T> valid;

  template <std::invocable Other>
  UKFSE_DETAIL_INLINE EitherNoise(const ConditionOf<T>& condition, const Usual& usual, const Other& other)
      : valid(usual.valid), condition_(condition), usual_(usual) {
    if (is_usual()) return;
    other_ = other();
    valid = (condition && usual.valid) || (!condition && other_.valid);
  }

  bool is_usual() const { return all(condition_); }
  const Usual& usual() const { return usual_; }

  /// With zeros for the columns that the usual noise lacks.
  Whole whole() const {
    if (!any(condition_)) return other_;
    Whole both = with_columns(usual_, Block<T, Size, Many - Few>{}, valid);
    if (is_usual()) return both;
    copy_where(!condition_, other_.columns, both.columns);
    for (int i = 0; i < Size; ++i) both.variances[i] = choose(condition_, usual_.variances[i], other_.variances[i]);
    return both;
  }

 private:
  ConditionOf<T> condition_;
  Usual usual_;
  Whole other_;
};

template <class T, int Size, int Few, int Diagonal, class Other>
EitherNoise(ConditionOf<T>, Sources<T, Size, Few, Diagonal>, Other)
    -> EitherNoise<T, Size, Few, std::invoke_result_t<Other>::count, Diagonal>;

/// Each entry times a number.
template <FixedMatrix M, std::floating_point Real>
typename M::PlainObject entries_times(const M& matrix, Real factor) {
  typename M::PlainObject result = matrix;
  loop<(size_of<M> <= 16)>(0, size_of<M>,
                           [&](int i) { result.coeffRef(i) *= static_cast<RealOf<EntryOf<M>>>(factor); });
  return result;
}

/// The covariance of `noise` times a positive number, stated in the same way.
template <Noise V, std::floating_point Real>
auto scaled(const V& noise, Real factor) {
  if constexpr (Arithmetic<V>) {
    return static_cast<Real>(noise) * factor;
  } else if constexpr (Scalar<V>) {
    return noise * static_cast<RealOf<V>>(factor);
  } else if constexpr (FixedMatrix<V>) {
    return entries_times(noise, factor);
  } else if constexpr (sources_of<V> == 0) {
    return entries_times(noise.diagonal(), factor);
  } else {
    return V{entries_times(noise.factor, std::sqrt(factor))};
  }
}

}  // namespace ukfse::detail
