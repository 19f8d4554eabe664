#include "common/timestamp.hpp"

#include <algorithm>
#include <chrono>
#include <string>

#include "common/cells.hpp"

namespace examples {
namespace {

/// Consumes text from the front. A field that is not there makes `good` false for good.
struct Scanner {
  std::string_view rest;
  bool good = true;

  bool skip(std::string_view any_of) {
    if (rest.empty() || any_of.find(rest.front()) == std::string_view::npos) return false;
    rest.remove_prefix(1);
    return true;
  }
  std::string_view digits(std::size_t least, std::size_t most) {
    const std::string_view found = rest.substr(0, std::min(most, rest.find_first_not_of("0123456789")));
    rest.remove_prefix(found.size());
    good = good && found.size() >= least;
    return found;
  }
  int field(std::size_t least, std::size_t most, int largest) {
    int value = 0;
    for (const char digit : digits(least, most)) value = 10 * value + (digit - '0');
    good = good && value <= largest;
    return value;
  }
};

/// Seconds east of UTC, if a zone follows.
std::optional<int> read_zone(Scanner& in) {
  in.skip(" ");
  if (in.skip("Zz")) return 0;
  std::optional<int> offset;
  if (in.rest == "UTC" || in.rest == "GMT") {
    in.rest = "";
    offset = 0;
  } else if (const int sign = in.rest.starts_with('-') ? -1 : 1; in.skip("+-")) {
    const int hours = in.field(2, 2, 23);
    const int minutes = in.skip(":") || !in.rest.empty() ? in.field(2, 2, 59) : 0;
    offset = sign * (3600 * hours + 60 * minutes);
  }
  return offset;
}

}  // namespace

std::optional<Timestamp> parse_timestamp(std::string_view text) {
  Scanner in{text};
  const int year = in.field(4, 4, 9999);
  const bool extended = in.skip("-/");
  const std::size_t width = extended ? 1 : 2;
  const auto month = static_cast<unsigned>(in.field(width, 2, 12));
  if (extended && !in.skip("-/")) return std::nullopt;
  const auto day = static_cast<unsigned>(in.field(width, 2, 31));
  if (!in.skip("Tt ")) return std::nullopt;
  const int hour = in.field(width, 2, 23);
  if (extended && !in.skip(":")) return std::nullopt;
  const int minute = in.field(2, 2, 59);
  if (extended && !in.skip(":")) return std::nullopt;
  const int second = in.field(2, 2, 60);
  const std::string_view fraction = in.skip(".,") ? in.digits(1, 30) : "";
  const std::optional<int> zone = read_zone(in);

  const std::chrono::year_month_day date{std::chrono::year{year}, std::chrono::month{month}, std::chrono::day{day}};
  if (!in.good || !in.rest.empty() || !date.ok()) return std::nullopt;
  const long long days = std::chrono::sys_days{date}.time_since_epoch().count();
  const long long whole = ((days * 24 + hour) * 60 + minute) * 60 + second - zone.value_or(0);

  // Parsing the digits together rounds once, and so gives the very number that the same Unix time would.
  const long long with_fraction = std::max(whole, 0LL);
  const std::string decimal = std::to_string(with_fraction).append(".").append(second == 60 ? "" : fraction);
  return Timestamp{*parse_number(decimal) + static_cast<double>(whole - with_fraction), zone.has_value()};
}

}  // namespace examples
