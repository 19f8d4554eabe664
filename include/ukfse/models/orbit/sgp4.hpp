#pragma once

// Near-Earth SGP4: position and velocity in TEME from an element set.
//
//     const auto orbit = ukfse::orbit::Sgp4::from(elements);   // refuses a period of 225 minutes or more
//     const auto state = orbit->at(unix_time);                 // refuses a time after decay
//
// The theory is that of Hoots and Roehrich, Spacetrack Report No. 3 (1980), with the corrections of Vallado, Crawford,
// Hujsak and Kelso (AIAA 2006-6753), on WGS-72. The letters C1 to C5 and D2 to D4 are the report's. Inside, lengths are
// Earth radii and times are minutes.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "ukfse/filter/types.hpp"
#include "ukfse/models/orbit/result.hpp"
#include "ukfse/models/orbit/tle.hpp"

namespace ukfse::orbit {

/// In TEME.
struct OrbitState {
  Vector<3> position;  ///< m.
  Vector<3> velocity;  ///< m/s.
};

/// A propagator for one near-Earth element set.
class Sgp4 {
 public:
  /// An error unless the orbit is closed, with a period under 225 minutes.
  static Result<Sgp4> from(const ElementSet& elements) {
    if (!(elements.mean_motion > 0 && elements.eccentricity >= 0 && elements.eccentricity < 1)) {
      return Error{"the elements are not those of a closed orbit"};
    }
    const Sgp4 propagator(elements);
    if (!(2 * std::numbers::pi / propagator.motion_ < 225)) {
      return Error{"this is a deep-space element set (period of 225 minutes or more), which needs SDP4"};
    }
    return propagator;
  }

  const ElementSet& elements() const { return elements_; }

  /// An error if the time is not finite, or the satellite has decayed by then.
  Result<OrbitState> at(double unix_time) const {
    if (!std::isfinite(unix_time)) return Error{"the time is not finite"};
    const auto mean = mean_orbit((unix_time - elements_.epoch) / 60);
    if (!mean) return mean.error();
    return osculating(*mean);
  }

 private:
  static constexpr double earth_radius = 6378135;    // m
  static constexpr double ke = 0.07436691613317342;  // sqrt(GM) for GM = 398600.8 km^3/s^2
  static constexpr double j2 = 0.001082616;
  static constexpr double j3 = -0.00000253881;
  static constexpr double j4 = -0.00000165597;
  static constexpr Error decayed{"by this element set the satellite has decayed at that time"};

  struct MeanOrbit {
    double semi_major_axis;
    double eccentricity;
    double node;
    double perigee;
    double anomaly;
  };

  static double square(double x) { return x * x; }
  static double cube(double x) { return x * x * x; }

  explicit Sgp4(const ElementSet& elements)
      : elements_(elements), cos_i_(std::cos(elements.inclination)), sin_i_(std::sin(elements.inclination)) {
    recover_brouwer_motion();
    set_gravity_rates();
    set_drag_terms();
  }

  /// An element set holds Kozai's mean motion; the theory runs on Brouwer's.
  void recover_brouwer_motion() {
    const double kozai = 60 * elements_.mean_motion;
    const double oblateness = 0.75 * j2 * (3 * square(cos_i_) - 1) / std::pow(1 - square(elements_.eccentricity), 1.5);
    const double a1 = std::cbrt(square(ke / kozai));
    const double delta1 = oblateness / square(a1);
    const double a0 = a1 * (1 - delta1 / 3 - square(delta1) - 134.0 / 81 * cube(delta1));
    motion_ = kozai / (1 + oblateness / square(a0));
    axis_ = std::cbrt(square(ke / motion_));
  }

  /// Secular effects of J2 and J4.
  void set_gravity_rates() {
    const double cos2 = square(cos_i_);
    const double cos4 = square(cos2);
    const double beta2 = 1 - square(elements_.eccentricity);
    const double p2 = square(axis_ * beta2);
    const double by_j2 = 1.5 * j2 * motion_ / p2;
    const double by_j2_squared = 0.5 * by_j2 * j2 / p2;
    const double by_j4 = -15.0 / 32 * j4 * motion_ / square(p2);
    anomaly_rate_ =
        motion_ + std::sqrt(beta2) * (by_j2 * (3 * cos2 - 1) / 2 + by_j2_squared * (13 - 78 * cos2 + 137 * cos4) / 16);
    perigee_rate_ = by_j2 * (5 * cos2 - 1) / 2 + by_j2_squared * (7 - 114 * cos2 + 395 * cos4) / 16 +
                    by_j4 * (3 - 36 * cos2 + 49 * cos4);
    node_rate_ = cos_i_ * (-by_j2 + by_j2_squared * (4 - 19 * cos2) / 2 + 2 * by_j4 * (3 - 7 * cos2));
  }

  /// Effects of an atmosphere whose density is ((q0 - s) / (r - s))^4.
  void set_drag_terms() {
    const double e = elements_.eccentricity;
    const double b_star = elements_.drag;
    const double beta2 = 1 - square(e);
    const double cos2 = square(cos_i_);

    constexpr double km = 1000 / earth_radius;
    const double perigee_height = axis_ * (1 - e) - 1;
    const double s_height = std::clamp(perigee_height - 78 * km, 20 * km, 78 * km);
    const double s = 1 + s_height;
    const double xi = 1 / (axis_ - s);
    eta_ = axis_ * e * xi;
    const double eta2 = square(eta_);
    const double e_eta = e * eta_;
    const double psi2 = std::abs(1 - eta2);
    const double density = square(square((120 * km - s_height) * xi));
    const double weighted = density / std::pow(psi2, 3.5);

    const double c2 = weighted * motion_ *
                      (axis_ * (1 + 1.5 * eta2 + e_eta * (4 + eta2)) +
                       0.375 * j2 * xi / psi2 * (3 * cos2 - 1) * (8 + 3 * eta2 * (8 + eta2)));
    const double c1 = b_star * c2;
    const double c4_oblateness =
        3 * (1 - 3 * cos2) * (1 - 2 * e_eta + eta2 * (1.5 - 0.5 * e_eta)) +
        0.75 * (1 - cos2) * (2 * eta2 - e_eta * (1 + eta2)) * std::cos(2 * elements_.argument_of_perigee);
    const double c4 = 2 * motion_ * weighted * axis_ * beta2 *
                      (eta_ * (2 + 0.5 * eta2) + e * (0.5 + 2 * eta2) - j2 * xi / (axis_ * psi2) * c4_oblateness);

    axis_decay_[0] = c1;
    anomaly_gain_[0] = 1.5 * c1;
    eccentricity_decay_ = b_star * c4;
    node_drag_ = -5.25 * j2 * motion_ * cos_i_ * c1 / (square(axis_) * beta2);
    if (perigee_height < 220 * km) return;  // So low, the theory keeps only the leading terms.

    const double d2 = 4 * axis_ * xi * square(c1);
    const double d3 = 4.0 / 3 * axis_ * square(xi) * (17 * axis_ + s) * cube(c1);
    const double d4 = 2.0 / 3 * square(axis_) * cube(xi) * (221 * axis_ + 31 * s) * square(square(c1));
    axis_decay_ = {c1, d2, d3, d4};
    anomaly_gain_ = {1.5 * c1, d2 + 2 * square(c1), (3 * d3 + c1 * (12 * d2 + 10 * square(c1))) / 4,
                     (3 * d4 + 12 * c1 * d3 + 6 * square(d2) + 15 * square(c1) * (2 * d2 + square(c1))) / 5};
    const double c5 = 2 * weighted * axis_ * beta2 * (1 + 2.75 * (eta2 + e_eta) + e_eta * eta2);
    eccentricity_swing_ = b_star * c5;
    if (e <= 1e-4) return;  // The rest divides by the eccentricity.

    const double c3 = -2 * density * xi * (j3 / j2) * motion_ * sin_i_ / e;
    perigee_drag_ = b_star * c3 * std::cos(elements_.argument_of_perigee);
    anomaly_drag_ = -2.0 / 3 * density * b_star / e_eta;
  }

  /// The elements `t` minutes after the epoch, with secular gravity and drag.
  Result<MeanOrbit> mean_orbit(double t) const {
    const auto series = [t](const std::array<double, 4>& c) { return t * (c[0] + t * (c[1] + t * (c[2] + t * c[3]))); };
    const double start = elements_.mean_anomaly;
    const double drag_free = start + anomaly_rate_ * t;
    const double shift =
        perigee_drag_ * t + anomaly_drag_ * (cube(1 + eta_ * std::cos(drag_free)) - cube(1 + eta_ * std::cos(start)));
    const double anomaly = drag_free + shift;
    const double shrinkage = 1 - series(axis_decay_);
    const double e =
        elements_.eccentricity - eccentricity_decay_ * t - eccentricity_swing_ * (std::sin(anomaly) - std::sin(start));
    // Past its zero the squared shrinkage grows again, and would raise a decayed satellite.
    if (!(shrinkage > 0 && e >= -0.001 && e < 1)) return decayed;
    return MeanOrbit{
        axis_ * square(shrinkage), (std::max)(e, 1e-6), elements_.ascending_node + t * (node_rate_ + t * node_drag_),
        elements_.argument_of_perigee + perigee_rate_ * t - shift, anomaly + motion_ * t * series(anomaly_gain_)};
  }

  /// Kepler's equation for the eccentric anomaly plus the argument of perigee; (ex, ey) is the eccentricity vector.
  static double solve_kepler(double mean_latitude, double ex, double ey) {
    double angle = mean_latitude;
    for (int iteration = 0; iteration < 10; ++iteration) {
      const double sine = std::sin(angle);
      const double cosine = std::cos(angle);
      const double step = (mean_latitude - ey * cosine + ex * sine - angle) / (1 - ex * cosine - ey * sine);
      angle += std::clamp(step, -0.95, 0.95);
      if (std::abs(step) < 1e-12) break;
    }
    return angle;
  }

  /// Adds the long-period terms of J3 and the short-period terms of J2.
  Result<OrbitState> osculating(const MeanOrbit& mean) const {
    const double a = mean.semi_major_axis;
    const double by_j3 = -0.5 * (j3 / j2) * sin_i_ / (a * (1 - square(mean.eccentricity)));
    const double ex = mean.eccentricity * std::cos(mean.perigee);
    const double ey = mean.eccentricity * std::sin(mean.perigee) + by_j3;
    const double mean_latitude =
        mean.anomaly + mean.perigee + 0.5 * by_j3 * ex * (3 + 5 * cos_i_) / (std::max)(1 + cos_i_, 1.5e-12);
    const double angle = solve_kepler(std::fmod(mean_latitude, 2 * std::numbers::pi), ex, ey);

    const double e_cos = ex * std::cos(angle) + ey * std::sin(angle);
    const double e_sin = ex * std::sin(angle) - ey * std::cos(angle);
    const double beta2 = 1 - square(ex) - square(ey);
    if (!(beta2 > 0)) return decayed;
    const double beta = std::sqrt(beta2);
    const double p = a * beta2;
    const double r = a * (1 - e_cos);
    const double u = std::atan2(std::sin(angle) - ey - ex * e_sin / (1 + beta),  //
                                std::cos(angle) - ex + ey * e_sin / (1 + beta));

    const double cos2 = square(cos_i_);
    const double sin_2u = std::sin(2 * u);
    const double cos_2u = std::cos(2 * u);
    const double k1 = 0.5 * j2 / p;
    const double k2 = k1 / p;
    const double n = ke / std::pow(a, 1.5);
    const double radius = r * (1 - 1.5 * k2 * beta * (3 * cos2 - 1)) + 0.5 * k1 * (1 - cos2) * cos_2u;
    const double latitude = u - 0.25 * k2 * (7 * cos2 - 1) * sin_2u;
    const double node = mean.node + 1.5 * k2 * cos_i_ * sin_2u;
    const double inclination = elements_.inclination + 1.5 * k2 * cos_i_ * sin_i_ * cos_2u;
    const double radial_speed = ke * std::sqrt(a) * e_sin / r - n * k1 * (1 - cos2) * sin_2u;
    const double along_speed = ke * std::sqrt(p) / r + n * k1 * ((1 - cos2) * cos_2u + 1.5 * (3 * cos2 - 1));

    const Vector<3> to_node(std::cos(node), std::sin(node), 0);
    const Vector<3> to_apex(-std::sin(node) * std::cos(inclination), std::cos(node) * std::cos(inclination),
                            std::sin(inclination));
    const Vector<3> up = std::cos(latitude) * to_node + std::sin(latitude) * to_apex;
    const Vector<3> along = std::cos(latitude) * to_apex - std::sin(latitude) * to_node;
    const OrbitState state{earth_radius * radius * up, earth_radius / 60 * (radial_speed * up + along_speed * along)};
    if (!(radius >= 1 && state.position.allFinite() && state.velocity.allFinite())) return decayed;
    return state;
  }

  ElementSet elements_;
  double cos_i_;
  double sin_i_;
  double motion_ = 0;
  double axis_ = 0;
  double anomaly_rate_ = 0;
  double perigee_rate_ = 0;
  double node_rate_ = 0;
  double eta_ = 0;
  double node_drag_ = 0;
  double perigee_drag_ = 0;
  double anomaly_drag_ = 0;
  double eccentricity_decay_ = 0;
  double eccentricity_swing_ = 0;
  std::array<double, 4> axis_decay_{};    ///< Of t to t^4.
  std::array<double, 4> anomaly_gain_{};  ///< Of t^2 to t^5, in units of the mean motion.
};

}  // namespace ukfse::orbit
