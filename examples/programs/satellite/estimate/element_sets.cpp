#include "satellite/estimate/element_sets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <nlohmann/json.hpp>
#include <numbers>
#include <optional>
#include <pugixml.hpp>

#include "io/cells.hpp"
#include "io/messages.hpp"
#include "io/timestamp.hpp"

namespace satellite {
namespace {

using examples::excerpt;
using examples::Failure;
using examples::lower_case;
using examples::trim;
using ukfse::orbit::ElementSet;

/// The trimmed lines of a text, without empty ones and # comments. A whole JSON file may be one line.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  std::optional<std::string_view> next() {
    while (!rest_.empty()) {
      const std::string_view whole = rest_.substr(0, rest_.find_first_of("\r\n"));
      rest_.remove_prefix(whole.size());
      rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : std::min<std::size_t>(rest_.size(), 1));
      ++number_;
      if (const std::string_view line = trim(whole); !line.empty() && line.front() != '#') return line;
    }
    return std::nullopt;
  }
  [[nodiscard]] std::size_t number() const { return number_; }

 private:
  std::string_view rest_;
  std::size_t number_ = 0;
};

/// One OMM's values by their keywords, which are in lower case.
using Message = std::map<std::string, std::string, std::less<>>;

constexpr std::size_t most_messages = 100'000;

/// Collects messages a keyword at a time. A keyword that comes again starts the next one.
class Messages {
 public:
  void add(std::string_view keyword, std::string_view value) {
    static constexpr std::array used{
        "object_name",    "object_id",   "center_name",  "ref_frame",     "time_system",  "mean_element_theory",
        "epoch",          "mean_motion", "eccentricity", "inclination",   "mean_anomaly", "arg_of_pericenter",
        "ra_of_asc_node", "bstar",       "norad_cat_id", "ephemeris_type"};
    constexpr std::size_t longest = 64;  // A CSV file's headings come here once for each row.
    if (keyword.size() > longest) return;
    const std::string key = lower_case(trim(keyword));
    if (std::ranges::find(used, key) == used.end() || trim(value).empty()) return;
    if (ended_ || all_.back().contains(key)) all_.emplace_back();
    if (all_.size() > most_messages) throw Failure{fmt::format("there are more than {} element sets", most_messages)};
    ended_ = false;
    all_.back()[key] = trim(value);
  }
  void end_message() { ended_ = true; }
  [[nodiscard]] const std::vector<Message>& all() const { return all_; }

 private:
  std::vector<Message> all_;
  bool ended_ = true;
};

/// Takes each value as it is parsed, and stores none.
class JsonReader : public nlohmann::json::json_sax_t {
 public:
  explicit JsonReader(Messages& messages) : messages_(&messages) {}

  bool key(string_t& text) override {
    key_ = text;
    return true;
  }
  bool null() override { return take(""); }
  bool boolean(bool value) override { return take(value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return take(std::to_string(value)); }
  bool number_unsigned(number_unsigned_t value) override { return take(std::to_string(value)); }
  bool number_float(number_float_t /*value*/, const string_t& text) override { return take(text); }
  bool string(string_t& text) override { return take(text); }
  bool binary(binary_t& /*bytes*/) override { return take(""); }
  bool start_object(std::size_t /*size*/) override { return descend(); }
  bool start_array(std::size_t /*size*/) override { return descend(); }
  bool end_object() override {
    if (--depth_ <= 1) messages_->end_message();
    return true;
  }
  bool end_array() override {
    --depth_;
    return true;
  }
  bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& error) override {
    const std::string_view cause = error.what();
    throw Failure{fmt::format("this is not valid JSON:{}", cause.substr(cause.find(']') + 1, 200))};
  }

 private:
  bool take(std::string_view value) {
    messages_->add(key_, value);
    key_.clear();
    return true;
  }
  bool descend() {
    if (++depth_ > 16) throw Failure{"the JSON is nested more than 16 deep"};
    return true;
  }

  Messages* messages_;
  std::string key_;
  int depth_ = 0;
};

void read_xml(std::string_view text, Messages& messages) {
  struct Walker : pugi::xml_tree_walker {
    Messages* messages = nullptr;

    bool for_each(pugi::xml_node& node) override {
      if (node.type() != pugi::node_element) return true;
      std::string_view name = node.name();
      name.remove_prefix(name.rfind(':') + 1);
      if (name == "segment") messages->end_message();
      messages->add(name, node.child_value());
      return true;
    }
  } walker;
  walker.messages = &messages;
  pugi::xml_document document;
  const auto parsed = document.load_buffer(text.data(), text.size(), pugi::parse_default | pugi::parse_trim_pcdata,
                                           pugi::encoding_utf8);
  if (!parsed) throw Failure{fmt::format("this is not valid XML: {} at byte {}", parsed.description(), parsed.offset)};
  document.traverse(walker);
}

void read_kvn(std::string_view text, Messages& messages) {
  for (Lines lines{text}; const auto line = lines.next();) {
    if (line->starts_with("COMMENT")) continue;
    const std::size_t equals = line->find('=');
    if (equals == std::string_view::npos) {
      throw Failure{fmt::format("line {} is not KEYWORD = VALUE: {}", lines.number(), excerpt(*line))};
    }
    if (line->starts_with("CCSDS_OMM_VERS")) messages.end_message();
    messages.add(trim(line->substr(0, equals)), line->substr(equals + 1));
  }
}

void read_csv(std::string_view text, Messages& messages) {
  std::vector<std::string_view> header;
  std::vector<std::string_view> cells;
  for (Lines lines{text}; const auto line = lines.next();) {
    if (examples::split_cells(*line, ',', cells) != examples::Split::done ||
        (!header.empty() && cells.size() != header.size())) {
      throw Failure{fmt::format("line {} does not have one cell for each heading", lines.number())};
    }
    if (header.empty()) header = cells;
    if (cells == header) continue;
    for (std::size_t i = 0; i < cells.size(); ++i) messages.add(header[i], cells[i]);
    messages.end_message();
  }
}

/// Nothing if the text is in none of the forms of an OMM.
std::optional<Messages> read_messages(std::string_view text) {
  const std::string first = lower_case(Lines{text}.next().value_or(""));
  Messages messages;
  if (first.starts_with('<')) {
    read_xml(text, messages);
  } else if (first.starts_with('[') || first.starts_with('{')) {
    JsonReader reader{messages};
    nlohmann::json::sax_parse(text, &reader);
  } else if (first.find("mean_motion") != std::string::npos && first.find(',') != std::string::npos) {
    read_csv(text, messages);
  } else if (text.find("MEAN_ANOMALY") != std::string_view::npos || first.starts_with("ccsds_omm_vers")) {
    read_kvn(text, messages);
  } else {
    return std::nullopt;
  }
  if (messages.all().empty()) throw Failure{"there is no OMM element set"};
  return messages;
}

std::string value_of(const Message& message, std::string_view keyword) {
  const auto found = message.find(lower_case(keyword));
  return found == message.end() ? "" : found->second;
}

/// A number from `least` to `most`. In KVN its unit may follow in brackets, and the standard allows only one.
double number_of(const Message& message, const char* keyword, double least, double most) {
  const std::string value = value_of(message, keyword);
  if (value.empty()) throw Failure{fmt::format("the element set has no {}", keyword)};
  const auto number = examples::parse_number(trim(std::string_view{value}.substr(0, value.find('['))));
  if (number && *number >= least && *number <= most) return *number;
  throw Failure{fmt::format("{} must be a number from {} to {}, not {}", keyword, least, most, excerpt(value))};
}

/// "A0002" is 100002: the letters, without I and O, stand for 10 to 33.
std::optional<double> alpha5_number(std::string_view text) {
  const std::string lower = lower_case(trim(text));
  if (lower.size() != 5 || lower.find_first_not_of("0123456789", 1) != std::string::npos) return std::nullopt;
  const std::size_t letter = std::string_view{"abcdefghjklmnpqrstuvwxyz"}.find(lower[0]);
  if (letter == std::string_view::npos) return std::nullopt;
  return static_cast<double>(letter + 10) * 10'000 + std::stoi(lower.substr(1));
}

int catalog_number_of(const Message& message) {
  if (const auto number = alpha5_number(value_of(message, "NORAD_CAT_ID"))) return static_cast<int>(*number);
  return message.contains("norad_cat_id") ? static_cast<int>(number_of(message, "NORAD_CAT_ID", 0, 999'999'999)) : 0;
}

ElementSet elements_of(const Message& message) {
  const auto expect = [&](const char* keyword, const std::vector<std::string>& allowed) {
    const std::string value = value_of(message, keyword);
    if (value.empty() || std::ranges::count(allowed, lower_case(value), lower_case) > 0) return;
    throw Failure{fmt::format("{} is {}, but SGP4 needs {}", keyword, excerpt(value), allowed.front())};
  };
  expect("MEAN_ELEMENT_THEORY", {"SGP4", "SGP/SGP4", "SGP", "TLE"});
  expect("EPHEMERIS_TYPE", {"0", "1", "2", "3"});
  expect("CENTER_NAME", {"EARTH"});
  expect("REF_FRAME", {"TEME"});
  expect("TIME_SYSTEM", {"UTC"});
  const auto epoch = examples::parse_timestamp(value_of(message, "EPOCH"));
  if (!epoch) throw Failure{fmt::format("EPOCH must be a date and time, not {}", excerpt(value_of(message, "EPOCH")))};
  constexpr double radians = std::numbers::pi / 180;  // In a degree.
  return {.catalog_number = catalog_number_of(message),
          .epoch = epoch->unix_seconds,
          .drag = number_of(message, "BSTAR", -1e9, 1e9),
          .inclination = number_of(message, "INCLINATION", 0, 180) * radians,
          .ascending_node = number_of(message, "RA_OF_ASC_NODE", -360, 360) * radians,
          .eccentricity = number_of(message, "ECCENTRICITY", 0, 1),
          .argument_of_perigee = number_of(message, "ARG_OF_PERICENTER", -360, 360) * radians,
          .mean_anomaly = number_of(message, "MEAN_ANOMALY", -360, 360) * radians,
          .mean_motion = number_of(message, "MEAN_MOTION", 0, 100) * 360 * radians / 86400};
}

/// An element set of the file. An OMM is checked only once it is chosen, so that another satellite's cannot stop a run.
struct Entry {
  int number;
  std::string name;
  const Message* message;
  ElementSet elements;

  /// What tells satellites apart: the number, or else the name.
  [[nodiscard]] std::pair<int, std::string> identity() const { return {number, number == 0 ? name : ""}; }
};

using Catalogue = std::map<std::pair<int, std::string>, const Entry*>;

std::string listed(const Catalogue& satellites) {
  constexpr std::size_t most = 10;
  std::vector<std::string> shown;
  for (const auto& [identity, entry] : satellites) {
    if (shown.size() == most) return fmt::format("{} and {} more", examples::join(shown), satellites.size() - most);
    shown.push_back(fmt::format("{}{}", entry->number, entry->name.empty() ? "" : " " + excerpt(entry->name)));
  }
  return examples::join(shown);
}

Spacecraft choose(const std::vector<Entry>& entries, const std::string& wanted) {
  const std::optional<double> number = alpha5_number(wanted) ? alpha5_number(wanted) : examples::parse_number(wanted);
  const std::string name = lower_case(trim(wanted));
  Catalogue all;
  Catalogue matching;
  for (const Entry& entry : entries) {
    all.emplace(entry.identity(), &entry);
    if (name.empty() || number == entry.number || name == lower_case(entry.name)) {
      matching.emplace(entry.identity(), &entry);
    }
  }
  if (matching.empty()) throw Failure{fmt::format("there is no satellite {}, only {}", excerpt(wanted), listed(all))};
  if (matching.size() > 1) {
    throw Failure{"there is more than one satellite, so choose with --satellite: " + listed(matching)};
  }
  const auto& [identity, first] = *matching.begin();
  Spacecraft spacecraft{first->name, first->message != nullptr ? value_of(*first->message, "OBJECT_ID") : "", {}};
  for (const Entry& entry : entries) {
    if (entry.identity() != identity) continue;
    spacecraft.sets.push_back(entry.message != nullptr ? elements_of(*entry.message) : entry.elements);
  }
  return spacecraft;
}

}  // namespace

Spacecraft parse_element_sets(std::string_view text, const std::string& path, const std::string& wanted) {
  std::string where = path;
  try {
    std::vector<Entry> entries;
    const std::optional<Messages> messages = read_messages(text);
    if (messages) {
      for (const Message& message : messages->all()) {
        entries.push_back({catalog_number_of(message), value_of(message, "OBJECT_NAME"), &message, {}});
      }
    } else if (const auto fault = ukfse::orbit::for_each_tle(text, [&](const ElementSet& set, auto name, int /*line*/) {
                 entries.push_back({set.catalog_number, std::string{name}, nullptr, set});
               })) {
      if (fault->line == 0) throw Failure{fmt::format("{}, nor an OMM in CSV, JSON, XML or KVN", fault->cause)};
      where += fmt::format(":{}", fault->line);
      throw Failure{fault->cause};
    }
    return choose(entries, wanted);
  } catch (const Failure& failure) {
    throw Failure{fmt::format("{}: {}", where, failure.what())};
  }
}

}  // namespace satellite
