#include "satellite/scenario/sky.hpp"

#include <cmath>
#include <numbers>
#include <ukfse/models/orbit/orbital_frame.hpp>
#include <ukfse/models/orbit/sun.hpp>

namespace satellite {
namespace {

Vector<3> about_z(double angle, const Vector<3>& v) {
  const double c = std::cos(angle);
  const double s = std::sin(angle);
  return {c * v.x() - s * v.y(), s * v.x() + c * v.y(), v.z()};
}

}  // namespace

OrbitSky::OrbitSky(double t) : t_{t}, sun_{ukfse::orbit::sun_direction(epoch + t)} {
  // The dipole of IGRF-14 at the epoch, as g11, h11 and g10 in µT at the reference radius.
  const Vector<3> earth_fixed_dipole{-1.4103, 4.5455, -29.35};
  constexpr double reference_radius = 6371200;
  constexpr double ratio = reference_radius / radius;
  dipole_ = ratio * ratio * ratio * about_z(ukfse::orbit::sidereal_angle(epoch + t), earth_fixed_dipole);
  node_ = about_z(node_from_sun, {sun_.x(), sun_.y(), 0}).normalized();
  apex_ = {-std::cos(inclination) * node_.y(), std::cos(inclination) * node_.x(), std::sin(inclination)};
}

Vector<3> OrbitSky::zenith(double phase) const {
  const double latitude = 2 * std::numbers::pi * (phase + t_ / period);
  return std::cos(latitude) * node_ + std::sin(latitude) * apex_;
}

Vector<4> OrbitSky::orbital_frame(double phase) const {
  return ukfse::orbit::orbital_frame(zenith(phase), zenith(phase + 0.25));
}

Vector<3> OrbitSky::field(const Vector<3>& up) const { return 3 * dipole_.dot(up) * up - dipole_; }

bool OrbitSky::in_eclipse(const Vector<3>& up) const { return ukfse::orbit::in_eclipse(radius * up, sun_); }

}  // namespace satellite
