#include "io/units.hpp"

#include <algorithm>
#include <array>
#include <numbers>
#include <utility>

#include "io/cells.hpp"

namespace examples {
namespace {

struct KnownUnit {
  Quantity quantity;
  Unit unit;
  std::string_view spellings;  // As `short_spelling` leaves them, each between spaces.
};

/// For each quantity: the standard unit, then the others from the most to the least common.
constexpr auto known_units = [] {
  using enum Quantity;
  constexpr double pi = std::numbers::pi;
  constexpr double gravity = 9.80665;
  return std::to_array<KnownUnit>({
      {number, {"1"}, " 1 "},
      {time, {"s"}, " s unix utc utcg "},
      {time, {"ms", 1, 1e3}, " ms millis "},
      {time, {"us", 1, 1e6}, " us micros "},
      {time, {"ns", 1, 1e9}, " ns nanos "},
      {time, {"min", 60}, " min minutes "},
      {time, {"0.1ms", 1, 1e4}, " 0.1ms 100us "},
      {time, {"jd", 86400, 1, 2440587.5}, " jd jdate "},
      {time, {"mjd", 86400, 1, 40587}, " mjd "},
      {time, {"gps", 1, 1, -315964800}, " gps gpst "},
      {time, {"tai"}, " tai "},
      {duration, {"s"}, " s "},
      {duration, {"ms", 1, 1e3}, " ms millis "},
      {duration, {"us", 1, 1e6}, " us micros "},
      {coordinate, {"deg"}, " deg "},
      {coordinate, {"rad", 180, pi}, " rad "},
      {coordinate, {"1e-7deg", 1, 1e7}, " 1e-7deg dege7 "},
      {angle, {"rad"}, " rad "},
      {angle, {"deg", pi, 180}, " deg "},
      {angular_rate, {"rad/s"}, " rad/s rads-1 "},
      {angular_rate, {"deg/s", pi, 180}, " deg/s degs-1 dps "},
      {angular_rate, {"mrad/s", 1, 1e3}, " mrad/s "},
      {angular_rate, {"mdeg/s", pi, 180e3}, " mdeg/s mdps "},
      {angular_rate, {"deg/h", pi, 180 * 3600}, " deg/h deg/hr "},
      {angular_rate, {"rpm", pi, 30}, " rpm "},
      {length, {"m"}, " m "},
      {length, {"mm", 1, 1e3}, " mm "},
      {length, {"cm", 1, 1e2}, " cm "},
      {length, {"km", 1e3}, " km "},
      {velocity, {"m/s"}, " m/s ms-1 "},
      {velocity, {"mm/s", 1, 1e3}, " mm/s "},
      {velocity, {"cm/s", 1, 1e2}, " cm/s "},
      {velocity, {"km/h", 1, 3.6}, " km/h "},
      {acceleration, {"m/s^2"}, " m/s2 m/s/s ms-2 "},
      {acceleration, {"g", gravity}, " g "},
      {acceleration, {"mg", gravity, 1e3}, " mg "},
      {magnetic_field, {"uT"}, " ut microt "},
      {magnetic_field, {"nT", 1, 1e3}, " nt nanot "},
      {magnetic_field, {"mG", 1, 10}, " mg millig "},
      {magnetic_field, {"G", 100}, " g gs "},
      {magnetic_field, {"mT", 1e3}, " mt millit "},
      {magnetic_field, {"T", 1e6}, " t "},
      {magnetic_field, {"a.u.", 50}, " a.u. a.u au "},  // Normalised to the local field, for which 50 uT is typical.
      {angular_momentum, {"Nms"}, " nms n.m.s n*m*s kgm2/s "},
      {angular_momentum, {"mNms", 1, 1e3}, " mnms "},
      {temperature, {"K"}, " k kelvin "},
      {temperature, {"C"}, " c degc celsius "},
      {temperature, {"F", 5, 9}, " f degf fahrenheit "},
  });
}();

/// Lower case, with symbols (in UTF-8 or a code page) and long words made short.
std::string short_spelling(std::string_view text) {
  constexpr auto shorter = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"µ", "u"},          {"μ", "u"},          {"\xb5", "u"},   {"°", "deg"},   {"º", "deg"},
      {"\xb0", "deg"},     {"\xa1\xe3", "deg"},  // Chinese, Japanese and Korean code pages.
      {"\x81\x8b", "deg"}, {"\xa1\xc6", "deg"}, {"²", "2"},      {"\xb2", "2"},  {"^", ""},
      {" ", ""},           {"seconds", "s"},    {"second", "s"}, {"sec", "s"},   {"degrees", "deg"},
      {"degree", "deg"},   {"radians", "rad"},  {"tesla", "t"},  {"gauss", "g"},
  });
  std::string result = lower_case(trim(text));
  for (const auto& [from, to] : shorter) replace_all(result, from, to);
  return result;
}

}  // namespace

Unit standard_unit(Quantity quantity) { return std::ranges::find(known_units, quantity, &KnownUnit::quantity)->unit; }

std::optional<Unit> find_unit(Quantity quantity, std::string_view text) {
  const std::string word = std::string{" "}.append(short_spelling(text)).append(" ");
  for (const auto& [of, unit, spellings] : known_units) {
    if (of == quantity && spellings.find(word) != std::string_view::npos) return unit;
  }
  return std::nullopt;
}

std::string unit_names(Quantity quantity) {
  std::string names;
  for (const auto& [of, unit, spellings] : known_units) {
    if (of == quantity) names.append(names.empty() ? "" : ", ").append(unit.name);
  }
  return names;
}

std::optional<Unit> unit_that_fits(Quantity quantity, double size, double least, double most) {
  for (const auto& [of, unit, spellings] : known_units) {
    if (of == quantity && unit.origin == 0 && unit.convert(size) >= least && unit.convert(size) <= most) return unit;
  }
  return std::nullopt;
}

}  // namespace examples
