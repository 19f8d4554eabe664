#pragma once

// The charts that the library's policies build from a manifold.

#include "ukfse/embedding/detail/carry.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/embedding/sphere.hpp"
#include "ukfse/filter/detail/nonlinear/tuning.hpp"

namespace ukfse::detail {

/// The local charts of a manifold's parts side by side, where leaf(part, x) gives that of a part that is no product.
template <class M, class T, class Leaf>
UKFSE_DETAIL_INLINE inline auto about_each_part(const M& manifold, const Vector<M::size, T>& x, const Leaf& leaf) {
  if constexpr (IsProduct<M>) {
    return with_parts(PartsTag{}, manifold, [&](const auto&... part) {
      return join<T>(about_each_part(part.manifold, part.of(x), leaf)...);
    });
  } else {
    return leaf(manifold, x);
  }
}

/// An angle that is compared round the circle, and is itself left to run past a half turn.
template <class T>
struct UnwrappedAbout : FlatAbout<T, 1> {
  static constexpr std::array<AngleRow, 1> angles{};

  template <class U>
  Vector<1, U> minus(const Vector<1, U>& y) const {
    return Angle{}.minus(y, to_vector<U>(this->origin));
  }
  T squared_turn(const Vector<1, T>& v) const { return v[0] * v[0]; }
};

/// `Anchored`'s chart: part by part, the manifold's own where it has one, and otherwise one made from its potential.
template <class M>
struct AnchoredChart {
  using SameCoordinates = std::conditional_t<Chart<M>, M, void>;
  static constexpr int size = M::size;
  static constexpr int dimension = M::dimension;
  M manifold;

  template <class T>
  auto about(LocalTag /*tag*/, const Vector<size, T>& x) const {
    return about_each_part(manifold, x, []<class Part>(const Part& part, const Vector<Part::size, T>& at) {
      if constexpr (std::same_as<Part, Angle>) {
        return UnwrappedAbout<T>{{{}, at}};
      } else if constexpr (Chart<Part>) {
        return detail::about(part, at);
      } else if constexpr (curved_coordinates<Part> == 0) {
        return detail::about(Flat{}, at);
      } else {
        return LevelAbout<Part, T>{part, at};
      }
    });
  }
};

template <class M>
inline constexpr int curved_coordinates<AnchoredChart<M>> = curved_coordinates<M>;
template <class M>
inline constexpr bool has_smooth_basis<AnchoredChart<M>> = has_smooth_basis<M>;

/// A quaternion as four plain numbers, compared by whichever of its two signs is nearer.
template <class T>
struct EitherSignAbout : FlatAbout<T, 4> {
  template <class U>
  Vector<4, U> minus(const Vector<4, U>& y) const {
    const Vector<4, U> x = to_vector<U>(this->origin);
    return subtract(times(choose(dot(x, y) < U(0), U(-1), U(1)), y), x);
  }
};

/// The surrounding space, but for the cuts at which one point has two names: an angle's wrap and a quaternion's sign.
template <class M>
struct AmbientChart {
  static constexpr int size = M::size;
  static constexpr int dimension = M::size;
  M manifold;

  template <class T>
  auto about(LocalTag /*tag*/, const Vector<size, T>& x) const {
    return about_each_part(manifold, x, []<class Part>(const Part& /*part*/, const Vector<Part::size, T>& at) {
      if constexpr (std::same_as<Part, Angle>) {
        return UnwrappedAbout<T>{{{}, at}};
      } else if constexpr (std::same_as<Part, UnitQuaternion>) {
        return EitherSignAbout<T>{{{}, at}};
      } else {
        return detail::about(Flat{}, at);
      }
    });
  }
};

template <class M>
inline constexpr int curved_coordinates<AmbientChart<M>> = 0;

/// The group's logarithm. A quaternion's reaches a whole turn, as the paper's does.
template <LieGroup G, class T>
Vector<G::dimension, T> group_log(const G& group, const Vector<G::size, T>& x) {
  if constexpr (IsProduct<G>) {
    return for_parts(PartsTag{}, group, [&](const auto& part) { return group_log(part.manifold, part.of(x)); });
  } else if constexpr (std::same_as<G, UnitQuaternion>) {
    return quaternion_log(x);
  } else {
    return group.minus(x, to_vector<T>(group.identity()));
  }
}

/// One chart for the whole group: the coordinates of a point are its logarithm.
template <LieGroup Group>
struct IdentityChart {
  static constexpr int size = Group::size;
  static constexpr int dimension = Group::dimension;
  static constexpr bool vectorised = IsVectorised<Group>;
  Group group;

  template <Scalar T>
  Vector<size, T> plus(const Vector<size, T>& x, const Vector<dimension, T>& v) const {
    return group.plus(to_vector<T>(group.identity()), add(group_log(group, x), v));
  }
  template <Scalar T>
  Vector<dimension, T> minus(const Vector<size, T>& y, const Vector<size, T>& x) const {
    return subtract(group_log(group, y), group_log(group, x));
  }
  template <Scalar T>
    requires Projectable<Group>
  Vector<size, T> nearest(const Vector<size, T>& x) const {
    return group.nearest(x);
  }
  template <Scalar T>
  T angle(const Vector<dimension, T>& v) const
    requires requires { group.angle(v); }
  {
    return group.angle(v);
  }
};

template <LieGroup Group>
inline constexpr int curved_coordinates<IdentityChart<Group>> = curved_coordinates<Group>;

}  // namespace ukfse::detail
