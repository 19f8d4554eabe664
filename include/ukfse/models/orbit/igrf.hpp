#pragma once

// The International Geomagnetic Reference Field, from the text of IAGA's coefficient file (igrf14coeffs.txt, or that of
// another generation).
//
//     const auto model = ukfse::orbit::Igrf::parse(text_of_the_file);
//     const auto field = model->field(position_in_teme, unix_time);   // microtesla, in TEME
//
// Parsing allocates; evaluating does not.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string_view>
#include <utility>
#include <vector>

#include "ukfse/filter/types.hpp"
#include "ukfse/models/orbit/detail/text.hpp"
#include "ukfse/models/orbit/result.hpp"
#include "ukfse/models/orbit/time.hpp"

namespace ukfse::orbit {

/// Gauss coefficients, complete to some degree, at two or more rising epochs, between which they vary linearly.
class Igrf {
 public:
  static Result<Igrf> parse(std::string_view text) {
    Igrf model;
    std::array<bool, slots> seen{};
    std::size_t count = 0;
    detail::text::Lines lines(text);
    while (auto line = lines.next()) {
      const auto kind = detail::text::take_word(*line);
      const char* cause = nullptr;
      if (kind == "c/s") continue;
      if (kind == "g/h") {
        cause = model.read_epochs(*line);
      } else if (kind == "g" || kind == "h") {
        cause = model.read_coefficient(kind == "h", *line, seen);
        ++count;
      } else {
        cause = "this is not a line of an IGRF coefficient file";
      }
      if (cause != nullptr) return Error{cause, lines.number()};
    }
    if (count == 0) return Error{"there are no IGRF coefficients"};
    if (count != model.degree_ * (model.degree_ + 2)) return Error{"coefficients are missing: is the file cut short?"};
    return model;
  }

  double first_year() const { return years_.front(); }
  double last_year() const { return years_.back(); }

  /// North, east and down components in microtesla, at a geocentric radius (m), colatitude and east longitude (rad).
  /// An error unless the year is from `first_year()` to `last_year()`, and the place is finite and outside the core.
  Result<Vector<3>> north_east_down(double year, double radius, double colatitude, double longitude) const {
    if (!(year >= first_year() && year <= last_year())) {
      return Error{"the time is outside the years that the IGRF coefficients cover"};
    }
    if (!(radius >= core_radius) || !std::isfinite(radius + colatitude + longitude)) {
      return Error{"the position is not finite, or is inside the Earth's core: is it in metres?"};
    }
    const auto epoch =
        static_cast<std::size_t>(std::upper_bound(years_.begin(), years_.end() - 1, year) - years_.begin()) - 1;
    const double share = (year - years_[epoch]) / (years_[epoch + 1] - years_[epoch]);
    const auto coefficient = [&](std::size_t index) {
      return (1 - share) * coefficients_[epoch][index] + share * coefficients_[epoch + 1][index];
    };

    // Schmidt's functions are P = sin^m(colatitude) Q(cos(colatitude)). Recurring on the polynomial Q and its slope
    // leaves nothing to divide by at the poles.
    const double c = std::cos(colatitude);
    const double s = std::sin(colatitude);
    const double ratio = reference_radius / radius;
    Vector<3> field = Vector<3>::Zero();
    double sectoral = 1;               // Q at n = m
    double s_power = 1;                // s^m
    double s_slope = 0;                // m s^(m-1)
    double falloff_m = ratio * ratio;  // ratio^(m+2)
    for (std::size_t order = 0; order <= degree_; ++order) {
      const auto m = static_cast<double>(order);
      const double cos_m = std::cos(m * longitude);
      const double sin_m = std::sin(m * longitude);
      if (order > 1) sectoral *= std::sqrt(1 - 0.5 / m);
      double q = sectoral;
      double q_before = 0;
      double slope = 0;
      double slope_before = 0;
      double root = 0;
      double falloff = falloff_m;
      for (std::size_t degree = order; degree <= degree_; ++degree) {
        const auto n = static_cast<double>(degree);
        const double g = coefficient(slot(false, degree, order));
        const double h = coefficient(slot(true, degree, order));
        const double in_phase = falloff * (g * cos_m + h * sin_m);
        field.x() += in_phase * (s_slope * c * q - s_power * s * slope);
        field.y() += falloff * (g * sin_m - h * cos_m) * s_slope * q;
        field.z() -= (n + 1) * in_phase * s_power * q;

        const double root_next = std::sqrt((n + 1) * (n + 1) - m * m);
        const double q_next = ((2 * n + 1) * c * q - root * q_before) / root_next;
        const double slope_next = ((2 * n + 1) * (q + c * slope) - root * slope_before) / root_next;
        q_before = std::exchange(q, q_next);
        slope_before = std::exchange(slope, slope_next);
        root = root_next;
        falloff *= ratio;
      }
      s_slope = (m + 1) * s_power;
      s_power *= s;
      falloff_m *= ratio;
    }
    return Vector<3>(field / 1000);
  }

  /// The field in microtesla in TEME, at a position in metres in TEME. It has the errors of `north_east_down`.
  Result<Vector<3>> field(const Vector<3>& position, double unix_time) const {
    const double colatitude = std::atan2(position.head<2>().norm(), position.z());
    const double ascension = std::atan2(position.y(), position.x());
    const auto local =
        north_east_down(decimal_year(unix_time), position.norm(), colatitude, ascension - sidereal_angle(unix_time));
    if (!local) return local.error();
    const Vector<3> outward(std::cos(ascension), std::sin(ascension), 0);
    const Vector<3> east(-outward.y(), outward.x(), 0);
    const Vector<3> north = std::sin(colatitude) * Vector<3>::UnitZ() - std::cos(colatitude) * outward;
    return Vector<3>(local->x() * north + local->y() * east - local->z() * position.normalized());
  }

 private:
  static constexpr double reference_radius = 6371200;  // m
  static constexpr double core_radius = 3485000;       // m
  static constexpr double forecast_years = 5;
  static constexpr double largest_coefficient = 1e6;  // nT; the dipole is 3e4
  static constexpr std::size_t max_degree = 13;
  static constexpr std::size_t max_epochs = 200;
  static constexpr std::size_t slots = (max_degree + 1) * (max_degree + 2);

  Igrf() = default;

  static std::size_t slot(bool sine, std::size_t degree, std::size_t order) {
    return degree * (degree + 1) + 2 * order + (sine ? 1 : 0);
  }

  /// "n m 1900.0 ... 2025.0 2025-30": the last column is the secular variation, which yields one more epoch.
  const char* read_epochs(std::string_view line) {
    using detail::text::take_word;
    if (!years_.empty()) return "there is a second line of epochs";
    if (take_word(line) != "n" || take_word(line) != "m") return "the line of epochs does not begin with g/h n m";
    auto word = take_word(line);
    for (; !line.empty(); word = take_word(line)) {
      const auto year = detail::text::number(word);
      if (!year || *year < 0 || *year > 9999) return "an epoch is not a year";
      if (!years_.empty() && *year <= years_.back()) return "the epochs do not rise";
      if (years_.size() == max_epochs) return "there are more than 200 epochs";
      years_.push_back(*year);
    }
    if (years_.empty() || detail::text::number(word)) return "the epochs do not end with a column of secular variation";
    years_.push_back(years_.back() + forecast_years);
    coefficients_.resize(years_.size());
    return nullptr;
  }

  const char* read_coefficient(bool sine, std::string_view line, std::array<bool, slots>& seen) {
    using detail::text::number;
    using detail::text::take_word;
    if (years_.empty()) return "a coefficient comes before the line of epochs (g/h n m ...)";
    const double n = number(take_word(line)).value_or(-1);
    const double m = number(take_word(line)).value_or(-1);
    if (n < 1 || n > max_degree || n != std::floor(n)) return "the degree is not a whole number from 1 to 13";
    if (m < (sine ? 1 : 0) || m > n || m != std::floor(m)) return "the order does not fit the degree";
    const auto degree = static_cast<std::size_t>(n);
    const auto index = slot(sine, degree, static_cast<std::size_t>(m));
    if (std::exchange(seen[index], true)) return "this coefficient is given twice";
    degree_ = (std::max)(degree_, degree);

    for (auto& epoch : coefficients_) {
      const auto word = take_word(line);
      if (word.empty()) return "there are fewer values than epochs";
      const auto value = number(word);
      if (!value || std::abs(*value) > largest_coefficient) return "a value is not a coefficient in nanotesla";
      epoch[index] = *value;
    }
    if (!line.empty()) return "there are more values than epochs";
    double& forecast = coefficients_.back()[index];
    forecast = coefficients_[coefficients_.size() - 2][index] + forecast_years * forecast;
    return nullptr;
  }

  std::size_t degree_ = 0;
  std::vector<double> years_;
  std::vector<std::array<double, slots>> coefficients_;  ///< nT, for each of years_.
};

}  // namespace ukfse::orbit
