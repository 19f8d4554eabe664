#pragma once

// A state made of named parts:
//
//   constexpr ukfse::Product state{ukfse::named<"attitude">(ukfse::UnitQuaternion{}),
//                                  ukfse::named<"bias">(ukfse::Reals<3>{})};
//   state.part<"bias">(x)                 reads a part
//   ukfse::stack(attitude, bias)          builds a state, its derivative or its σ, in the order of the parts
//   state.tangent_part<"bias">(sigma)     reads a part of a tangent vector

#include <array>
#include <cstddef>
#include <string_view>
#include <tuple>
#include <utility>

#include "ukfse/embedding/constraint.hpp"

namespace ukfse {
namespace detail {

/// A string literal as a template argument.
template <std::size_t Length>
struct Name {
  std::array<char, Length> letters{};
  constexpr Name(const char (&text)[Length]) {
    for (std::size_t i = 0; i < Length; ++i) letters[i] = text[i];
  }
  constexpr std::string_view view() const { return {letters.data(), Length - 1}; }
};

template <class M>
concept Sized = requires {
  { M::size } -> std::convertible_to<int>;
  { M::dimension } -> std::convertible_to<int>;
};

template <Name Label, Sized M>
struct Named {
  using Manifold = M;
  static constexpr auto label = Label;
  M manifold;
};

template <class P>
concept NamedPart = Sized<typename P::Manifold> && requires { P::label.view(); };

/// Explains a part that was given without `named`.
template <class Part>
struct NeedsName {
  static_assert(NamedPart<Part>, "ukfse: each part of a Product needs a name, as in named<\"angle\">(Angle{})");
  using Type = Part;
};

template <FixedMatrix M>
std::add_const_t<M> read_only(const M& part) {
  return part;
}

/// One part of a product, and where it lies in a state and in a tangent vector.
template <class M, int First, int FirstTangent>
struct PartView {
  static constexpr int first = First;
  static constexpr int first_tangent = FirstTangent;
  static constexpr Rank<M::dimension> dimension{};
  const M& manifold;

  template <class T, int N>
  Vector<M::size, T> of(const Vector<N, T>& x) const {
    return slice<M::size>(x, First);
  }
  template <class T, int K>
  Vector<M::dimension, T> of_tangent(const Vector<K, T>& v) const {
    return slice<M::dimension>(v, FirstTangent);
  }
};

}  // namespace detail

/// A manifold as a part of a `Product`.
template <detail::Name Label, detail::Sized M>
constexpr detail::Named<Label, M> named(M manifold) {
  return {std::move(manifold)};
}

/// The product of manifolds. It meets each concept that all of its parts meet. Each part needs a name of its own.
template <detail::NamedPart... Parts>
class Product {
 public:
  using Tag = detail::PartsTag;
  static constexpr int size = (Parts::Manifold::size + ...);
  static constexpr int dimension = (Parts::Manifold::dimension + ...);
  static constexpr bool vectorised = (detail::IsVectorised<typename Parts::Manifold> && ...);

  constexpr explicit Product(Parts... parts) : parts_(std::move(parts)...) {
    static_assert(((count(Parts::label.view()) == 1) && ...), "ukfse: two parts of a Product have the same name");
  }

  /// A copy of a part of a state: a matrix for `RotationMatrix` and `Stiefel`, otherwise a vector. It is const, so
  /// that assigning to it is an error: build a state with `stack`.
  template <detail::Name Label, Scalar T, int N>
  decltype(auto) part(const Vector<N, T>& x) const {
    static_assert(N == size, "ukfse: part() takes a whole state; for σ or another tangent vector use tangent_part()");
    const auto view = at<index_of<Label>()>();
    if constexpr (requires { view.manifold.matrix(view.of(x)); }) {
      return detail::read_only(view.manifold.matrix(view.of(x)));
    } else {
      return detail::read_only(view.of(x));
    }
  }

  /// A part of a tangent vector, such as an error or the result of `tangent_sigma`.
  template <detail::Name Label, Scalar T, int K>
  decltype(auto) tangent_part(const Vector<K, T>& v) const {
    static_assert(K == dimension, "ukfse: tangent_part() takes a whole tangent vector; for a state use part()");
    return detail::read_only(at<index_of<Label>()>().of_tangent(v));
  }

  template <Scalar T>
    requires(Constraint<typename Parts::Manifold> && ...)
  T potential(const Vector<size, T>& x) const {
    T sum(0);
    each([&](const auto& p) { sum += p.manifold.potential(p.of(x)); });
    return sum;
  }
  template <Scalar T>
    requires(Constraint<typename Parts::Manifold> && ...)
  Vector<size, T> gradient(const Vector<size, T>& x) const {
    return joined([&](const auto& p) { return p.manifold.gradient(p.of(x)); });
  }
  template <Scalar T>
    requires(Implicit<typename Parts::Manifold> && ...)
  Vector<size - dimension, T> residual(const Vector<size, T>& x) const {
    Vector<size - dimension, T> all;
    each([&](const auto& p) { detail::place(all, p.first - p.first_tangent, 0, p.manifold.residual(p.of(x))); });
    return all;
  }
  template <Scalar T>
    requires(Projectable<typename Parts::Manifold> && ...)
  Vector<size, T> nearest(const Vector<size, T>& x) const {
    return joined([&](const auto& p) { return p.manifold.nearest(p.of(x)); });
  }
  template <Scalar T>
    requires(Tangential<typename Parts::Manifold> && ...)
  Matrix<size, dimension, T> tangent(const Vector<size, T>& x) const {
    auto all = detail::zeros<T, size, dimension>();
    each([&](const auto& p) { detail::place(all, p.first, p.first_tangent, detail::tangent(p.manifold, p.of(x))); });
    return all;
  }
  template <Scalar T>
    requires(Tangential<typename Parts::Manifold> && ...)
  Matrix<dimension, size, T> cotangent(const Vector<size, T>& x) const {
    auto all = detail::zeros<T, dimension, size>();
    each([&](const auto& p) { detail::place(all, p.first_tangent, p.first, detail::cotangent(p.manifold, p.of(x))); });
    return all;
  }
  template <Scalar T>
    requires(Chart<typename Parts::Manifold> && ...)
  Vector<size, T> plus(const Vector<size, T>& x, const Vector<dimension, T>& v) const {
    return joined([&](const auto& p) { return p.manifold.plus(p.of(x), p.of_tangent(v)); });
  }
  template <Scalar T>
    requires(Chart<typename Parts::Manifold> && ...)
  Vector<dimension, T> minus(const Vector<size, T>& y, const Vector<size, T>& x) const {
    return joined([&](const auto& p) { return p.manifold.minus(p.of(y), p.of(x)); });
  }
  template <Scalar T>
    requires(Riemannian<typename Parts::Manifold> && ...)
  Matrix<dimension, dimension, T> transport(const Vector<size, T>& x, const Vector<dimension, T>& v) const {
    auto all = detail::zeros<T, dimension, dimension>();
    each([&](const auto& p) {
      detail::place(all, p.first_tangent, p.first_tangent, p.manifold.transport(p.of(x), p.of_tangent(v)));
    });
    return all;
  }
  template <Scalar T>
  T angle(const Vector<dimension, T>& v) const {
    using detail::larger;
    T widest(0);
    each([&](const auto& p) {
      if constexpr (requires { p.manifold.angle(p.of_tangent(v)); }) {
        widest = larger(widest, T(p.manifold.angle(p.of_tangent(v))));
      }
    });
    return widest;
  }
  Vector<size> identity() const
    requires(LieGroup<typename Parts::Manifold> && ...)
  {
    return joined([](const auto& p) { return p.manifold.identity(); });
  }

  /// function(view) for each part, end to end. The library's own way to work part by part.
  template <class Function>
  friend auto for_parts(detail::PartsTag /*tag*/, const Product& product, const Function& function) {
    return product.joined(function);
  }

  /// function(views...) for all the parts at once.
  template <class Function>
  friend auto with_parts(detail::PartsTag /*tag*/, const Product& product, const Function& function) {
    return product.together(function);
  }

 private:
  static constexpr std::size_t part_count = sizeof...(Parts);

  static constexpr int count(std::string_view label) { return (int{Parts::label.view() == label} + ...); }

  template <detail::Name Label>
  static constexpr std::size_t index_of() {
    static_assert(count(Label.view()) == 1, "ukfse: the Product has no part of this name");
    constexpr std::array<bool, part_count> matches{(Parts::label.view() == Label.view())...};
    std::size_t index = 0;
    while (index + 1 < part_count && !matches[index]) ++index;
    return index;
  }

  static constexpr int sum_before(std::size_t index, const std::array<int, part_count>& values) {
    int sum = 0;
    for (std::size_t i = 0; i < index; ++i) sum += values[i];
    return sum;
  }

  template <std::size_t I>
  constexpr auto at() const {
    using M = typename std::tuple_element_t<I, std::tuple<Parts...>>::Manifold;
    return detail::PartView<M, sum_before(I, {Parts::Manifold::size...}),
                            sum_before(I, {Parts::Manifold::dimension...})>{std::get<I>(parts_).manifold};
  }

  template <class Function>
  auto together(const Function& function) const {
    return [&]<std::size_t... I>(std::index_sequence<I...>) {
      return function(at<I>()...);
    }(std::index_sequence_for<Parts...>{});
  }

  template <class Function>
  void each(const Function& function) const {
    together([&](const auto&... view) { (function(view), ...); });
  }

  template <class Function>
  auto joined(const Function& function) const {
    return together([&](const auto&... view) { return stack(function(view)...); });
  }

  std::tuple<Parts...> parts_;
};

template <detail::Sized... Parts>
Product(Parts...) -> Product<typename detail::NeedsName<Parts>::Type...>;

template <detail::NamedPart... Parts>
inline constexpr int detail::curved_coordinates<Product<Parts...>> = [] {
  int first = 0;
  int count = 0;
  for (const auto& [size, own] :
       {std::pair{int{Parts::Manifold::size}, curved_coordinates<typename Parts::Manifold>}...}) {
    if (own > 0) count = first + own;
    first += size;
  }
  return count;
}();

}  // namespace ukfse
