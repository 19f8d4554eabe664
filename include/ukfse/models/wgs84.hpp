#pragma once

// The Earth's ellipsoid, rate and normal gravity, from WGS 84. Positions are Earth-centred and Earth-fixed (ECEF), in
// metres. They may lie anywhere from 1000 km below the surface to 1000 km above it, the poles included. That is
// not checked, and the Earth's centre gives NaN.

#include <cmath>

#include "ukfse/filter/types.hpp"

namespace ukfse::wgs84 {

inline constexpr double equatorial_radius = 6378137;
inline constexpr double flattening = 1 / 298.257223563;
/// About the z axis, in rad/s.
inline constexpr double earth_rate = 7.292115e-5;

struct Geodetic {
  double latitude = 0;   ///< Radians.
  double longitude = 0;  ///< Radians.
  double height = 0;     ///< Metres above the ellipsoid.
};

namespace detail {

inline constexpr double eccentricity_squared = flattening * (2 - flattening);

}  // namespace detail

inline Vector<3> to_ecef(const Geodetic& place) {
  constexpr double e2 = detail::eccentricity_squared;
  const double sine = std::sin(place.latitude);
  const double normal = equatorial_radius / std::sqrt(1 - e2 * sine * sine);
  const double from_axis = (normal + place.height) * std::cos(place.latitude);
  return {from_axis * std::cos(place.longitude), from_axis * std::sin(place.longitude),
          (normal * (1 - e2) + place.height) * sine};
}

/// The columns are north, east and down at this position. On the Earth's axis, longitude is taken to be 0.
template <Scalar T>
Matrix<3, 3, T> ned_axes(const Vector<3, T>& position) {
  using std::sqrt;
  constexpr double a = equatorial_radius;
  constexpr double squash = 1 - flattening;
  constexpr double e2 = detail::eccentricity_squared;
  const T p = sqrt(position[0] * position[0] + position[1] * position[1]);
  const T z = position[2];
  const T cos_lon = select(p > T(0), position[0] / p, T(1));
  const T sin_lon = select(p > T(0), position[1] / p, T(0));

  // Bowring's formula, by way of the reduced latitude β.
  const T scale = 1 / sqrt(squash * squash * p * p + z * z);
  const T cos_beta = squash * p * scale;
  const T sin_beta = z * scale;
  const T rise = z + e2 * a / squash * sin_beta * sin_beta * sin_beta;
  const T run = p - e2 * a * cos_beta * cos_beta * cos_beta;
  const T length = sqrt(rise * rise + run * run);
  const T sin_lat = rise / length;
  const T cos_lat = run / length;
  return Matrix<3, 3, T>{{-sin_lat * cos_lon, -sin_lon, -cos_lat * cos_lon},
                         {-sin_lat * sin_lon, cos_lon, -cos_lat * sin_lon},
                         {cos_lat, T(0), -sin_lat}};
}

/// Longitude is in [-π, π].
inline Geodetic to_geodetic(const Vector<3>& position) {
  const Matrix<3> axes = ned_axes(position);
  const double sine = -axes(2, 2);
  return {std::atan2(sine, axes(2, 0)), std::atan2(-axes(0, 1), axes(1, 1)),
          -axes.col(2).dot(position) - equatorial_radius * std::sqrt(1 - detail::eccentricity_squared * sine * sine)};
}

/// The acceleration of a body that is let go from rest: gravitation to the fourth zonal harmonic, and the centrifugal
/// term. It is within 10⁻⁶ m/s² of normal gravity.
template <Scalar T>
Vector<3, T> gravity(const Vector<3, T>& position) {
  using std::sqrt;
  constexpr double gm = 3.986004418e14;
  constexpr double j2 = 1.082629821313e-3;
  constexpr double j4 = -2.37091120e-6;
  const T x = position[0];
  const T y = position[1];
  const T z = position[2];
  const T inverse_square = 1 / (x * x + y * y + z * z);
  const T nearness = equatorial_radius * equatorial_radius * inverse_square;
  const T s = z * z * inverse_square;
  const T second = 1.5 * j2 * nearness;
  const T fourth = -0.625 * j4 * nearness * nearness;
  const T central = -gm * inverse_square * sqrt(inverse_square);
  const T across = central * (1 + second * (1 - 5 * s) + fourth * (3 + s * (63 * s - 42))) + earth_rate * earth_rate;
  const T along = central * (1 + second * (3 - 5 * s) + fourth * (15 + s * (63 * s - 70)));
  return {across * x, across * y, along * z};
}

}  // namespace ukfse::wgs84
