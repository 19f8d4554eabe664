#pragma once

// A sensor bound to its reading and its inputs: what `update` works with.

#include "ukfse/filter/detail/binding/motion.hpp"
#include "ukfse/filter/detail/gate.hpp"
#include "ukfse/filter/reading.hpp"

namespace ukfse::detail {

/// A sensor with the limits that a wrapper sets for one update.
template <class Sensor>
struct WithGate : Sensor {
  double gate;
  int most_pieces = (std::numeric_limits<int>::max)();
};

template <class Sensor>
inline constexpr int coordinates_read<WithGate<Sensor>> = coordinates_read<Sensor>;

template <class Sensor>
struct Forwarding<WithGate<Sensor>> {
  using Function = Sensor;
  using NoiseFrom = Sensor;
};

template <class Sensor>
inline constexpr bool is_limited = false;
template <class Sensor>
inline constexpr bool is_limited<WithGate<Sensor>> = true;

/// The manifold of a sensor's readings.
template <class Sensor>
const auto& readings_of(const Sensor& sensor) {
  if constexpr (requires { sensor.manifold; }) {
    return sensor.manifold;
  } else {
    static constexpr Flat flat;
    return flat;
  }
}

/// A reading as a plain vector. It is not finite if a sequence has the wrong size.
template <class T, int Size, Reading Z>
Vector<Size, T> values_of(const Z& reading) {
  if constexpr (IsPartial<Z>) {
    return values_of<T, Size>(reading.values);
  } else if constexpr (IsSequence<Z>) {
    using Index = decltype(reading.size());
    const bool fits = reading.size() == static_cast<Index>(Size);
    return tabulate<T, Size>(
        [&](int i) { return fits ? static_cast<T>(reading[static_cast<Index>(i)]) : T(not_a_number<T>); });
  } else if constexpr (size_of<Z> != Size) {
    static_assert(never<Z>, "ukfse: the reading and the sensor's value differ in size");
    return {};
  } else {
    return to_vector<T>(reading);
  }
}

/// A noise value with zero in the rows and columns of the missing components, whatever stood there.
template <class T, int Size, Noise V>
auto without_missing(const V& noise, const std::array<bool, std::size_t{Size}>& present) {
  const auto kept = [&](int i, int j, const auto& entry) {
    return present[static_cast<std::size_t>(i)] && present[static_cast<std::size_t>(j)] ? static_cast<T>(entry) : T(0);
  };
  if constexpr (sources_of<V> == 0) {
    Array<T, Size> variances;
    read_variances(noise, variances);
    return tabulate<T, Size>([&](int i) { return kept(i, i, variances[i]); });
  } else {
    Matrix<Size, sources_of<V>, T> entries;
    for (int j = 0; j < sources_of<V>; ++j) {
      for (int i = 0; i < Size; ++i) {
        if constexpr (FixedMatrix<V>) {
          entries(i, j) = kept(i, j, noise(i, j));
        } else {
          entries(i, j) = kept(i, i, noise.factor(i, j));
        }
      }
    }
    if constexpr (FixedMatrix<V>) {
      return entries;
    } else {
      return Root{entries};
    }
  }
}

/// What an estimate expects of a sensor, and how the reading differs from that.
template <class Predicted, class Added, class T>
struct Expectation {
  static constexpr int size = decltype(Predicted::about_origin)::dimension;
  Predicted image;
  Added noise;
  Vector<size, T> innovation;
};

template <class Sensor, class T, int N, class Predicted>
using ExpectationOf =
    Expectation<Predicted,
                decltype(std::declval<const Sensor&>().noise(std::declval<Vector<N, T>>(), std::declval<Predicted>())),
                T>;

template <class T, int N, class Sensor, Reading Z, class... Inputs>
struct Measurement {
  using Function = Sensor;
  static constexpr bool vectorised = IsVectorised<Sensor>;
  static constexpr bool non_additive = IsNonAdditive<Sensor>;
  static constexpr bool gives_state = false;
  static constexpr int mean_iterations = 1;
  /// On a curved group, the noise is stated about the sensor's value, so its axes turn with that.
  static constexpr bool noise_turns = requires(const Sensor& own) {
    own.manifold.identity();
    requires curved_coordinates<std::remove_cvref_t<decltype(own.manifold)>> > 0;
  };
  const Sensor& sensor;
  const Z& reading;
  InputList<Inputs...> inputs;

  template <class X, class... W>
  auto operator()(const X& x, const W&... w) const {
    return inputs.apply([&](const Inputs&... u) { return call(sensor, x, w..., u...); });
  }

  auto on_groups() const {
    return detail::on_groups<vectorised, T>([this](const auto& x) { return (*this)(x); });
  }

  /// The sensor's value with no noise.
  auto at(const Vector<N, T>& x) const {
    if constexpr (non_additive) {
      return (*this)(x, zeros<T, ArgumentNoise<Measurement, Vector<N, T>>::rows>());
    } else {
      return (*this)(x);
    }
  }

  const auto& target() const { return readings_of(sensor); }

  template <int Size>
  Vector<Size, T> origin(const Vector<Size, T>& centre) const {
    return to_vector<T>(centre);
  }

  decltype(auto) argument_noise(const Vector<N, T>& x) const {
    return inputs.apply([&](const Inputs&... u) -> decltype(auto) { return noise_of(sensor, x, u...); });
  }

  bool has([[maybe_unused]] int component) const {
    if constexpr (IsPartial<Z>) {
      return reading.present[static_cast<std::size_t>(component)];
    } else {
      return true;
    }
  }

  /// The filter's gate, or the sensor's own.
  Gate<RealOf<T>> gate(RealOf<T> tail, int components) const {
    int count = 0;
    for (int i = 0; i < components; ++i) count += has(i) ? 1 : 0;
    if constexpr (requires { sensor.gate; }) tail = static_cast<RealOf<T>>(1 - sensor.gate);
    return {tail, count};
  }

  /// The filter's bound, or a lower one that a wrapper has set.
  int most_pieces(int usual) const {
    if constexpr (is_limited<Sensor>) return smaller(usual, sensor.most_pieces);
    return usual;
  }

  /// R, as the sensor states it at x. A missing component has unit noise.
  template <class Predicted>
  auto noise([[maybe_unused]] const Vector<N, T>& x, [[maybe_unused]] const Predicted& image) const {
    constexpr int size = decltype(image.about_origin)::dimension;
    auto sources = [&] {
      if constexpr (non_additive) {
        auto found = image.noise;
        clear_missing(found.columns);
        return found;
      } else if constexpr (!NoiseOfSize<std::remove_cvref_t<decltype(argument_noise(x))>, size>) {
        static_assert(Explained<Misuse::sensor_noise_of_other_size, Sensor>::done);
        return no_noise<T, size>();
      } else if constexpr (IsPartial<Z>) {
        return read_noise<T, size>(without_missing<T, size>(argument_noise(x), reading.present));
      } else {
        return read_noise<T, size>(argument_noise(x));
      }
    }();
    if constexpr (IsPartial<Z>) {
      for (int i = 0; i < size; ++i) sources.variances[i] = has(i) ? sources.variances[i] : T(1);
    }
    return sources;
  }

  /// y ⊟ origin - expected, and zero where a component is missing.
  template <class Local, int Size, int Dimension>
  Vector<Dimension, T> departure(const Local& about_origin, const Vector<Size, T>& y,
                                 const Vector<Dimension, T>& expected) const {
    static_assert(!IsPartial<Z> || Size == Dimension,
                  "ukfse: a direction or an attitude cannot be read with components missing");
    const auto difference =
        about_origin.minus(tabulate<T, Size>([&](int i) { return has(i) ? y[i] : about_origin.origin[i]; }));
    return tabulate<T, Dimension>([&](int i) { return has(i) ? difference[i] - expected[i] : T(0); });
  }

  /// The reading less a value of the sensor. It is the noise that would explain the reading.
  template <class Local, int Size>
  auto residual([[maybe_unused]] const Local& about_origin, const Vector<Size, T>& value) const {
    const auto none = zeros<T, Local::dimension>();
    if constexpr (noise_turns) {
      return departure(about(target(), value), values_of<T, Size>(reading), none);
    } else {
      return departure(about_origin, values_of<T, Size>(reading), departure(about_origin, value, none));
    }
  }

  /// The reading less its prediction.
  template <class Predicted>
  auto innovation(const Predicted& image) const {
    return departure(image.about_origin, values_of<T, decltype(image.about_origin)::size>(reading), image.mean);
  }

  /// Makes each missing component one that was predicted as zero, whatever the sensor gave. It tells the filter
  /// nothing.
  template <class Predicted>
  void forget_missing([[maybe_unused]] Predicted& image) const {
    if constexpr (IsPartial<Z>) {
      for (int i = 0; i < decltype(image.about_origin)::dimension; ++i) {
        if (!has(i)) image.mean[i] = T(0);
      }
      clear_missing(image.slopes);
      clear_missing(image.curvature);
    }
  }

 private:
  template <int Rows, int Cols>
  void clear_missing(Block<T, Rows, Cols>& block) const {
    for (int i = 0; i < Rows; ++i) {
      for (int j = 0; j < Cols && !has(i); ++j) block(i, j) = T(0);
    }
  }
};

template <class T, int N, class Sensor, class Z, class... Inputs>
inline constexpr int coordinates_read<Measurement<T, N, Sensor, Z, Inputs...>> = coordinates_read<Sensor>;

/// The size of a sensor's value, and the dimension of the manifold that it lies on.
template <class M>
struct ReadingShape;
template <class T, int N, class Sensor, class Z, class... Inputs>
struct ReadingShape<Measurement<T, N, Sensor, Z, Inputs...>> {
  static_assert(Explained<misuse_of_sensor<Sensor, Vector<N, T>, Inputs...>(), Sensor>::done);
  using Target = std::remove_cvref_t<decltype(readings_of(std::declval<const Sensor&>()))>;
  static constexpr int size = size_of<decltype(std::declval<const Measurement<T, N, Sensor, Z, Inputs...>&>().at(
      std::declval<Vector<N, T>>()))>;
  static constexpr int dimension = dimension_of<Target, size>;
  static_assert(sizeof(T) * dimension * dimension <= sizeof(double) * 256 * 256,
                "ukfse: the measurement is too large for the stack. The most is 256 numbers in double: fuse its "
                "independent parts in several updates");
};

}  // namespace ukfse::detail
