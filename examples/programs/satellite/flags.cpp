#include "satellite/flags.hpp"

#include <fmt/format.h>

#include <cmath>

namespace satellite {

Vector<4> unit_quaternion(const Vector<4>& q, const std::string& what) {
  constexpr double tolerance = 0.05;  // Allows components that were typed to one or two decimals.
  if (std::abs(q.norm() - 1) <= tolerance) return q.normalized();
  throw Failure{fmt::format("{} must be a unit quaternion, but its length is {:.3g}", what, q.norm())};
}

std::optional<Vector<4>> SatelliteFlags::start_attitude() const {
  return attitude ? std::optional{unit_quaternion(Vector<4>{attitude->data()}, "--attitude")} : std::nullopt;
}

ukfse::PaperSatellite SatelliteFlags::applied_to(ukfse::PaperSatellite paper) const {
  paper.gyro_noise = gyro_noise.value_or(paper.gyro_noise);
  if (mag_noise) paper.magnetometer_noise = *mag_noise * std::sqrt(paper.step);
  paper.rate_noise = rate_noise.value_or(paper.rate_noise);
  paper.start_attitude = start_attitude().value_or(paper.start_attitude);
  if (rate) paper.start_rate = Vector<3>{rate->data()};
  paper.start_rate_sigma = rate_sigma.value_or(paper.start_rate_sigma);
  return paper;
}

}  // namespace satellite
