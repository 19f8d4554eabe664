#include "satellite/scenario/orbit.hpp"

#include <ukfse/models/orbit/orbital_frame.hpp>
#include <ukfse/models/orbit/sun.hpp>

namespace satellite {
namespace {

using ukfse::degree;
using ukfse::Vector;

constexpr double epoch = 1735689600;  // 2025-01-01T00:00:00Z.
constexpr double radius = 6928137;    // m.
constexpr double inclination = 97.6 * degree;
constexpr double node_from_sun = -22.5 * degree;  // It crosses the equator northward at 10:30 local time.

/// The dipole of IGRF-14 at the epoch, as g11, h11 and g10 in µT at the reference radius.
const Vector<3> earth_fixed_dipole{-1.4103, 4.5455, -29.35};
constexpr double reference_radius = 6371200;  // m.

}  // namespace

OrbitSky::OrbitSky(double t) : t_{t}, sun_{ukfse::orbit::sun_direction(epoch + t)} {
  const auto about_z = [](double angle, const Vector<3>& v) {
    const double c = std::cos(angle), s = std::sin(angle);
    return Vector<3>{c * v.x() - s * v.y(), s * v.x() + c * v.y(), v.z()};
  };
  constexpr double ratio = reference_radius / radius;
  dipole_ = ratio * ratio * ratio * about_z(ukfse::orbit::sidereal_angle(epoch + t), earth_fixed_dipole);
  node_ = about_z(node_from_sun, {sun_.x(), sun_.y(), 0}).normalized();
  apex_ = {-std::cos(inclination) * node_.y(), std::cos(inclination) * node_.x(), std::sin(inclination)};
}

Vector<3> OrbitSky::zenith(double phase) const {
  const double latitude = 2 * std::numbers::pi * (phase + t_ / OrbitSatellite::period);
  return std::cos(latitude) * node_ + std::sin(latitude) * apex_;
}

Vector<4> OrbitSky::orbital_frame(double phase) const {
  return ukfse::orbit::orbital_frame(zenith(phase), zenith(phase + 0.25));
}

OrbitSky::Place OrbitSky::at(double phase) const {
  const Vector<3> up = zenith(phase);
  return {3 * dipole_.dot(up) * up - dipole_, ukfse::orbit::in_eclipse(radius * up, sun_)};
}

}  // namespace satellite
