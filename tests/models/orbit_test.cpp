#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/data.hpp"
#include "ukfse/models/orbit/environment.hpp"
#include "ukfse/models/rigid_body.hpp"

namespace {

using namespace ukfse::orbit;
using ukfse::Vector;

constexpr double degree = std::numbers::pi / 180;
constexpr double noon_1_january_2024 = 1704110400;

std::string contents(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

std::vector<std::string> lines_of(const std::filesystem::path& path) {
  std::vector<std::string> lines;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) lines.push_back(line);
  return lines;
}

/// The numbers with which a line begins.
std::vector<double> numbers(std::string line) {
  std::ranges::replace(line, ',', ' ');
  std::istringstream words(line);
  std::vector<double> values;
  for (double value = 0; words >> value;) values.push_back(value);
  return values;
}

std::string with_checksum(const std::string& line) {
  int sum = 0;
  for (const char c : line) sum += c >= '0' && c <= '9' ? c - '0' : static_cast<int>(c == '-');
  return line + std::to_string(sum % 10);
}

/// The fields of a made-up element set.
struct Fields {
  std::string satellite = "99001";
  std::string epoch = "24001.50000000";
  std::string drag = "-12345-3";
  std::string type = "0";
  std::string inclination = " 97.5000";
  std::string eccentricity = "0010000";
  std::string motion = "15.20000000";

  std::string first() const {
    return with_checksum("1 " + satellite + "U 24001A   " + epoch + "  .00001000  00000+0 " + drag + " " + type +
                         "  999");
  }
  std::string second() const {
    return with_checksum("2 " + satellite + " " + inclination + "  40.0000 " + eccentricity + "  90.0000 270.0000 " +
                         motion + "  100");
  }
  std::string text() const { return first() + "\n" + second() + "\n"; }
};

template <class Value>
void check_refused(const Result<Value>& result, int line, const std::string& cause) {
  REQUIRE_FALSE(result);
  INFO(result.error().cause);
  CHECK(result.error().line == line);
  CHECK(std::string(result.error().cause).find(cause) != std::string::npos);
}

constexpr const char* epochs = "g/h n m 2020.0 2025.0 2025-30\n";
constexpr const char* dipole = "g 1 0 -30000 -29000 100\ng 1 1 -1500 -1500 0\nh 1 1 4500 4500 0\n";

}  // namespace

TEST_CASE("An element set is read in SI units") {
  const auto elements = parse_tle(Fields{}.text(), 0);
  REQUIRE(elements);
  CHECK(elements->catalog_number == 99001);
  CHECK(elements->epoch == noon_1_january_2024);
  CHECK(std::abs(elements->drag + 0.12345e-3) < 1e-18);
  CHECK(std::abs(elements->inclination - 97.5 * degree) < 1e-15);
  CHECK(std::abs(elements->eccentricity - 0.001) < 1e-18);
  CHECK(std::abs(elements->mean_motion * 86400 - 15.2 * 360 * degree) < 1e-12);
  CHECK(parse_tle(Fields{.satellite = "J2931"}.text(), 0)->catalog_number == 182931);
  CHECK(parse_tle(Fields{.epoch = "70001.00000000"}.text(), 0)->epoch == 0);
}

TEST_CASE("Names, byte-order marks and line endings do not change an element set") {
  const Fields set;
  for (const std::string name : {"", "EXAMPLE", "0 EXAMPLE", "1 KUNS-PF", "# a comment"}) {
    for (const std::string end : {"\n", "\r\n", "\r", "  \n\n"}) {
      std::ostringstream text;
      text << "\xEF\xBB\xBF" << name << (name.empty() ? "" : end) << set.first() << end << set.second();
      const auto elements = parse_tle(text.str(), 0);
      REQUIRE(elements);
      CHECK(elements->epoch == noon_1_january_2024);
    }
  }
}

TEST_CASE("Of many element sets the nearest in time is taken") {
  const auto text =
      Fields{.epoch = "24011.50000000"}.text() + Fields{}.text() + Fields{.epoch = "24021.50000000"}.text();
  for (const auto& [day, nearest] : std::map<int, int>{{-100, 0}, {4, 0}, {6, 10}, {16, 20}, {400, 20}}) {
    CHECK(parse_tle(text, noon_1_january_2024 + day * 86400.0)->epoch == noon_1_january_2024 + nearest * 86400.0);
  }
}

TEST_CASE("A damaged or ambiguous element file is refused with its line and cause") {
  const Fields set;
  auto changed = set.text();
  changed.replace(changed.find("97.5"), 4, "97.6");
  check_refused(parse_tle("NAME\r\n" + changed, 0), 3, "checksum");
  check_refused(parse_tle("", 0), 0, "no two-line element set");
  check_refused(parse_tle(set.first(), 0), 1, "no line 2");
  check_refused(parse_tle(set.second(), 0), 1, "no line 1");
  check_refused(parse_tle(set.text().substr(0, 120), 0), 2, "shorter");
  const std::string bare = set.first().substr(0, 68) + "\n";
  CHECK(parse_tle(bare + set.second().substr(0, 68), 0)->mean_motion == parse_tle(set.text(), 0)->mean_motion);
  check_refused(parse_tle(bare + set.second().erase(12, 1), 0), 2, "shorter");
  check_refused(parse_tle(set.first() + "7\n" + set.second(), 0), 1, "longer");
  check_refused(parse_tle(set.first() + "\n" + Fields{.satellite = "99002"}.second(), 0), 2, "different catalog");
  check_refused(parse_tle(set.text() + Fields{.satellite = "99002"}.text(), 0), 3, "ambiguous");
  check_refused(parse_tle(Fields{.epoch = "24401.50000000"}.text(), 0), 1, "epoch");
  check_refused(parse_tle(Fields{.drag = " 12345x3"}.text(), 0), 1, "drag");
  check_refused(parse_tle(Fields{.type = "4"}.text(), 0), 1, "SGP4-XP");
  check_refused(parse_tle(Fields{.inclination = "     nan"}.text(), 0), 2, "inclination");
  check_refused(parse_tle(Fields{.eccentricity = "1e99999"}.text(), 0), 2, "eccentricity");
  check_refused(parse_tle(Fields{.motion = " 0.00000000"}.text(), 0), 2, "mean motion");
}

TEST_CASE("A deep-space element set is refused by name") {
  check_refused(Sgp4::from(*parse_tle(Fields{.motion = " 6.30000000"}.text(), 0)), 0, "deep-space");
  CHECK(Sgp4::from(*parse_tle(Fields{.motion = " 6.50000000"}.text(), 0)));
}

TEST_CASE("SGP4 keeps Kepler's radius, and its velocity is the rate of its position") {
  const auto orbit = Sgp4::from(*parse_tle(Fields{}.text(), 0));
  const double kepler_radius = std::cbrt(3.986008e14 / std::pow(orbit->elements().mean_motion, 2));
  for (int minute = 0; minute < 100; minute += 7) {
    const double time = noon_1_january_2024 + 60 * minute;
    const auto state = orbit->at(time);
    REQUIRE(state);
    CHECK(std::abs(state->position.norm() - kepler_radius) < 20e3);
    CHECK(((orbit->at(time + 1)->position - orbit->at(time - 1)->position) / 2 - state->velocity).norm() < 0.1);
  }
}

TEST_CASE("A satellite that has decayed does not rise again") {
  const auto orbit = Sgp4::from(*parse_tle(Fields{.drag = " 50000-2", .motion = "16.20000000"}.text(), 0));
  CHECK(orbit->at(noon_1_january_2024));
  for (int day = 10; day < 3000; day += 10) check_refused(orbit->at(noon_1_january_2024 + day * 86400.0), 0, "decayed");
  check_refused(orbit->at(std::nan("")), 0, "not finite");
}

TEST_CASE("SGP4 is within a millimetre of every near-Earth verification case") {
  const auto data = data_directory();
  if (!data) return;
  std::map<int, ElementSet> sets;
  const auto lines = lines_of(*data / "sgp4/SGP4-VER.TLE");
  for (std::size_t i = 0; i + 1 < lines.size(); ++i) {
    if (!lines[i].starts_with("1 ")) continue;
    // The cases that were edited to provoke errors kept their old checksums.
    const auto set =
        parse_tle(with_checksum(lines[i].substr(0, 68)) + "\n" + with_checksum(lines[i + 1].substr(0, 68)), 0);
    REQUIRE(set);
    sets[set->catalog_number] = *set;
  }
  int cases = 0;
  double worst = 0;
  Result<Sgp4> orbit = Error{};
  for (const auto& line : lines_of(*data / "sgp4/tcppver.out")) {
    const auto v = numbers(line);
    if (v.size() == 1) {
      orbit = Sgp4::from(sets.at(static_cast<int>(v[0])));
      cases += orbit ? 1 : 0;
    } else if (orbit && v.size() >= 7) {
      INFO(orbit->elements().catalog_number << " at minute " << v[0]);
      const auto state = orbit->at(orbit->elements().epoch + 60 * v[0]);
      REQUIRE(state);
      worst = std::max(worst, (state->position - 1000 * Vector<3>(v[1], v[2], v[3])).norm());
      CHECK((state->velocity - 1000 * Vector<3>(v[4], v[5], v[6])).norm() < 1e-3);
    }
  }
  CHECK(cases == 9);
  CHECK(worst < 1e-3);
}

TEST_CASE("Years and sidereal time match the calendar and the almanac") {
  CHECK(decimal_year(0) == 1970);
  CHECK(decimal_year(1688299200) == 2023.5);
  CHECK(decimal_year(1735689599) < 2025);
  CHECK(decimal_year(1735689600) == 2025);
  CHECK(std::abs(sidereal_angle(946728000) / degree - 280.46061837) < 1e-7);
}

TEST_CASE("Degree-one coefficients give a dipole's field, poles included") {
  const auto model = Igrf::parse(std::string(epochs).append(dipole));
  REQUIRE(model);
  const double time = 1798761600;  // 2027.0, so g10 is -29000 + 2 * 100
  const double angle = sidereal_angle(time);
  const Vector<3> moment(-1.5 * std::cos(angle) - 4.5 * std::sin(angle), -1.5 * std::sin(angle) + 4.5 * std::cos(angle),
                         -28.8);
  for (const auto& up : {Vector<3>(0, 0, 1), Vector<3>(0, 0, -1), Vector<3>(1, 0, 0), Vector<3>(-0.48, 0.64, 0.6)}) {
    CHECK((*model->field(2 * 6371200 * up, time) - (3 * moment.dot(up) * up - moment) / 8).norm() < 1e-12);
  }
  CHECK(std::abs(model->north_east_down(2021, 6371200, 0, 0)->z() - 2 * 29.8) < 1e-12);
}

TEST_CASE("IGRF refuses a time outside its years and a position in kilometres") {
  const auto model = Igrf::parse(std::string(epochs).append(dipole));
  check_refused(model->north_east_down(2019.99, 7e6, 1, 1), 0, "outside the years");
  check_refused(model->north_east_down(2030.01, 7e6, 1, 1), 0, "outside the years");
  check_refused(model->north_east_down(2022, 7e3, 1, 1), 0, "metres");
}

TEST_CASE("A damaged coefficient file is refused with its line and cause") {
  const std::string head = epochs;
  check_refused(Igrf::parse("# nothing\n"), 0, "no IGRF coefficients");
  check_refused(Igrf::parse("<html>"), 1, "not a line of");
  check_refused(Igrf::parse(dipole), 1, "before the line of epochs");
  check_refused(Igrf::parse(head + head), 2, "second line");
  check_refused(Igrf::parse("g/h n m 2025 2020 SV"), 1, "do not rise");
  check_refused(Igrf::parse("g/h n m 2020 2025"), 1, "secular variation");
  check_refused(Igrf::parse(head + "g 14 0 1 1 1"), 2, "degree");
  check_refused(Igrf::parse(head + "h 1 0 1 1 1"), 2, "order");
  check_refused(Igrf::parse(head + "g 1 0 1 1"), 2, "fewer values");
  check_refused(Igrf::parse(head + "g 1 0 1 1 1 1"), 2, "more values");
  check_refused(Igrf::parse(head + "g 1 0 1 1e308 1"), 2, "not a coefficient");
  check_refused(Igrf::parse(head + dipole + dipole), 5, "twice");
  check_refused(Igrf::parse(head + dipole + "g 2 0 1 1 1"), 0, "missing");
}

TEST_CASE("IGRF is within 0.02 nT of the published test values") {
  const auto data = data_directory();
  if (!data) return;
  const auto model = Igrf::parse(contents(*data / "igrf/igrf14coeffs.txt"));
  REQUIRE(model);
  int cases = 0;
  double worst = 0;
  for (const auto& line : lines_of(*data / "igrf/igrf14_test_values.csv")) {
    const auto v = numbers(line);
    if (v.empty()) continue;
    const auto field = model->north_east_down(v[0], 1000 * v[3], v[1] * degree, v[2] * degree);
    REQUIRE(field);
    worst = std::max(worst, (1000 * *field - Vector<3>(v[4], v[5], v[6])).norm());
    ++cases;
  }
  CHECK(cases == 12);
  CHECK(worst < 0.02);
}

TEST_CASE("The Sun is where the equinox and solstice of 2024 put it, and the Earth casts a shadow") {
  CHECK((sun_direction(1710903960) - Vector<3>::UnitX()).norm() < 0.02 * degree);
  CHECK((sun_direction(1718916660) - Vector<3>(0, std::cos(23.436 * degree), std::sin(23.436 * degree))).norm() <
        0.02 * degree);
  CHECK(in_eclipse({-3e6, 6.3e6, 0}, Vector<3>::UnitX()));
  CHECK_FALSE(in_eclipse({-3e6, 6.4e6, 0}, Vector<3>::UnitX()));
  CHECK_FALSE(in_eclipse({7e6, 0, 0}, Vector<3>::UnitX()));
}

TEST_CASE("The environment agrees with that computed separately for three SUCHAI-3 passes") {
  const auto data = data_directory();
  if (!data) return;
  const auto igrf = Igrf::parse(contents(*data / "igrf/igrf14coeffs.txt"));
  for (const std::string pass : {"20230824", "20231113", "20240408"}) {
    const auto orbit = Sgp4::from(*parse_tle(contents(*data / "suchai3" / (pass + ".tle")), 0));
    double metres = 0;
    double nanotesla = 0;
    double sun = 0;
    int rows = 0;
    int eclipse_differs = 0;
    for (const auto& line : lines_of(*data / "suchai3" / (pass + "-environment.csv"))) {
      const auto v = numbers(line);
      if (v.empty()) continue;
      const auto here = environment(*orbit, *igrf, v[0]);
      REQUIRE(here);
      metres = std::max(metres, (here->position - 1000 * Vector<3>(v[1], v[2], v[3])).cwiseAbs().maxCoeff());
      nanotesla = std::max(nanotesla, 1000 * (here->field - Vector<3>(v[4], v[5], v[6])).norm());
      sun = std::max(sun, (here->sun - Vector<3>(v[7], v[8], v[9])).norm());
      eclipse_differs += here->eclipse != (v[10] != 0) ? 1 : 0;
      ++rows;
    }
    INFO(pass);
    CHECK(rows >= 300);
    CHECK(metres < 1);
    CHECK(nanotesla < 0.1);
    CHECK(sun < 1e-6);
    CHECK(eclipse_differs == 0);
  }
}

TEST_CASE("A symmetric rigid body's rate precesses about its axis, and its noise falls on the rate alone") {
  const ukfse::RigidBody<> body{.inertia = {2, 2, 1}, .rate_noise = 1e-3};
  const ukfse::Vector<7> x{1, 0, 0, 0, 0.1, 0, 0.4};
  // Euler's equations give dω_y/dt = (I_z - I_x) ω_z ω_x / I_y.
  CHECK((body(x) - ukfse::Vector<7>{0, 0.05, 0, 0.2, 0, -0.02, 0}).norm() < 1e-15);
  CHECK(body.noise(x).factor.topRows<4>().isZero(0));
  CHECK(body.noise(x).factor.bottomRows<3>().isApprox(1e-3 * ukfse::Matrix<3>::Identity()));
}

TEST_CASE("Decimals are read as the C library reads them in its own locale") {
  using ukfse::detail::parse_decimal;
  for (const char* text : {"0", "-0.5", ".25", "7.", "00012.5e-3", "1E+22", "0.1", "4.9e-324", "1e999"}) {
    CAPTURE(text);
    CHECK(parse_decimal(text) == std::strtod(text, nullptr));
  }
  // A late digit breaks the tie between two doubles.
  CHECK(parse_decimal("9007199254740993." + std::string(60, '0') + "1") == 9007199254740994.0);
  for (const char* text : {"", "-", ".", "+1", " 1", "1 ", "1e", "1,5", "0x10", "1.2.3"}) {
    CAPTURE(text);
    CHECK_FALSE(parse_decimal(text).has_value());
  }
}
