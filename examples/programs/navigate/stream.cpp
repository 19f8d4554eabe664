#include "navigate/stream.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>

#include "io/exports.hpp"
#include "io/timestamp.hpp"

namespace navigate {
namespace {

constexpr double longest_silence = 2;  // s of the IMU, after which the navigator starts again.

Vector<3> vector_of(const Triple& triple) { return {triple[0], triple[1], triple[2]}; }

/// A program's logs, by their kinds.
struct Logs {
  std::vector<examples::LogInput> tables;
  std::vector<ReceiverLog> receivers;
  std::vector<std::string> binaries;  ///< The errors about receivers' binary logs that have no NMEA.
};

Logs open_each(const std::vector<std::string>& paths, const examples::LogOptions& options) {
  Logs logs;
  for (const std::string& path : paths) {
    const examples::Rereadable open{path};
    std::optional<ReceiverLog> receiver;
    // The reader of tables leaves out a watch's file, and says so.
    if (!examples::is_from_watch(path, paths)) receiver = read_receiver_log(open, options);
    try {
      if (!receiver) open().next();
      if (!receiver || receiver->has_imu) logs.tables.push_back({open(), open()});
    } catch (const examples::BinaryReceiverLog& binary) {
      logs.binaries.emplace_back(binary.what());
    }
    if (receiver) logs.receivers.push_back(std::move(*receiver));
  }
  return logs;
}

}  // namespace

RowStream::RowStream(const std::string& path, const examples::LogOptions& options, bool causal)
    : clock_offset_{options.clock_offset}, has_several_logs_{!options.more_paths.empty()} {
  std::vector<std::string> paths = options.more_paths;
  paths.insert(paths.begin(), path);
  Logs logs = open_each(paths, options);
  if (logs.tables.empty() && logs.receivers.empty()) throw Failure{logs.binaries.at(0)};
  if (logs.tables.empty()) throw Failure{logs.receivers[0].name + " is a receiver's log; give the IMU's log beside it"};

  examples::LogOptions table_options = options;
  for (const ReceiverLog& log : logs.receivers) {
    for (const std::string& setting : log.used_settings) std::erase(table_options.columns, setting);
  }
  try {
    tables_.emplace(std::move(logs.tables), table_options, logs.receivers.empty(), causal);
  } catch (const Failure&) {
    // The fixes that the tables lack are likely to be in the binary log.
    if (logs.receivers.empty() && !logs.binaries.empty()) throw Failure{logs.binaries[0]};
    throw;
  }
  for (const std::string& cause : logs.binaries) examples::warn(cause + "; the file is left out");
  row_ = tables_->next();
  first_time_ = row_.value().t;
  choose_receivers(std::move(logs.receivers));
  advance_fix();
}

/// Files may follow one another. Two receivers have two antennas and two errors, so they are not blended.
void RowStream::choose_receivers(std::vector<ReceiverLog> logs) {
  for (ReceiverLog& log : logs) {
    if (log.size() == 0) {
      examples::warn(fmt::format("{}: recognised as {}, but it has no fix", log.name, log.format));
      continue;
    }
    if (log.has_imu) log.shift(clock_offset_);
    if (!log.has_date) {
      // It takes the day that puts it nearest to the IMU's first row.
      const double days = (first_time_ - (log.first_time() + log.last_time()) / 2) / examples::seconds_in_day;
      log.shift(std::round(days) * examples::seconds_in_day);
    }
    // This is the latest log that starts before the new one ends.
    auto place = receivers_.begin();
    while (place != receivers_.end() && place->first_time() >= log.last_time()) ++place;
    if (place != receivers_.end() && log.first_time() < place->last_time()) {
      examples::warn(fmt::format("{}: {} has fixes at the same times; the file is left out", log.name, place->name));
    } else if (log.last_time() < first_time_) {
      leave_out(log, fmt::format("starts at {} s", first_time_));
    } else {
      receivers_.insert(place, std::move(log));
    }
  }
}

void RowStream::leave_out(const ReceiverLog& log, const std::string& imu_times) {
  if (!first_fix_time_) first_fix_time_ = log.first_time();
  examples::warn(fmt::format("{}: its fixes cover {} s to {} s, and {} {}; check that they share a clock", log.name,
                             log.first_time(), log.last_time(), name(), imu_times));
}

void RowStream::advance_fix() {
  is_first_fix_ = !fix_;
  while (!receivers_.empty() && !(fix_ = receivers_.back().next())) {
    receivers_.pop_back();
    is_first_fix_ = true;
  }
}

std::shared_ptr<const Fix> RowStream::take_fix() {
  const ReceiverLog& log = receivers_.back();
  if (is_first_fix_)
    examples::note(fmt::format("{}: recognised as {}, with {} fixes", log.name, log.format, log.size()));
  if (is_first_fix_ && log.is_utc) gps_lead_ = examples::gps_minus_utc(fix_->t);
  const auto [t, latitude, longitude, height, position_sigma, velocity, velocity_sigma] = *fix_;
  advance_fix();
  return std::make_shared<Fix>(Fix{{{latitude * degree, longitude * degree, height},
                                    vector_of(position_sigma),
                                    vector_of(velocity),
                                    vector_of(velocity_sigma)},
                                   t});
}

/// Each fix gets a row at its time, which it shares with the tables' last row of that time if that has no fix.
std::optional<Row> RowStream::merge() {
  if (row_ && (!fix_ || row_->t <= fix_->t)) {
    std::optional<Row> row = std::exchange(row_, tables_->next());
    last_time_ = row->t;
    const bool is_last_of_its_time = !row_ || row_->t > row->t;
    if (fix_ && fix_->t == row->t && !row->fix && is_last_of_its_time) row->fix = take_fix();
    return row;
  }
  if (!row_ && fix_ && is_first_fix_ && fix_->t > last_time_) {
    for (; !receivers_.empty(); receivers_.pop_back()) {
      leave_out(receivers_.back(), fmt::format("covers {} s to {} s", first_time_, last_time_));
    }
    fix_.reset();
  }
  if (!fix_) return std::nullopt;
  return Row{.t = fix_->t, .fix = take_fix()};
}

std::optional<Row> RowStream::next() {
  std::optional<Row> row = merge();
  if (row) {
    observe(*row);
  } else {
    finish();
  }
  return row;
}

void RowStream::observe(const Row& row) {
  ++rows_;
  if (row.fix) ++fixes_;
  if (row.has_imu()) {
    const double step = first_sample_time_ ? row.t - last_sample_time_ : 0;
    sampled_seconds_ += std::min(step, longest_silence);
    if (step > longest_silence) {
      examples::warn(fmt::format("the IMU was silent for seconds, so the filter starts again at t = {}", row.t));
    }
    if (!first_sample_time_) first_sample_time_ = row.t;
    if (usable_fix_ && usable_fix_->t < *first_sample_time_) usable_fix_.reset();
    last_sample_time_ = row.t;
  }
  if (!row.fix || !row.fix->has_position()) return;
  if (!first_fix_time_) first_fix_time_ = row.fix->t;
  if (!usable_fix_ || !first_sample_time_) usable_fix_ = row;
}

void RowStream::finish() const {
  if (!first_sample_time_) throw Failure{name() + " has no time at which there are samples of both gyr and acc"};
  if (usable_fix_ && usable_fix_->fix->t <= last_sample_time_) return;
  std::string cause = name() + " has no fix (lat, lon) at a time when the IMU has samples";
  if (first_fix_time_ && has_several_logs_) {
    const double offset = clock_offset_ + *first_fix_time_ - *first_sample_time_;
    cause += fmt::format("; if the logs began together, --clock-offset {} puts them on one clock",
                         std::round(1000 * offset) / 1000);
  }
  throw Failure{cause};
}

Trip RowStream::hold(bool smooth) {
  const double machine_bytes =
      static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGESIZE));
  // A vector that grew row by row would take up to three times its size. Blocks are freed as they are moved into place.
  constexpr std::size_t block_rows = 65536;
  std::vector<std::vector<Row>> blocks;
  while (std::optional<Row> row = next()) {
    if (memory_needed(smooth) > machine_bytes) throw std::bad_alloc{};
    if (blocks.empty() || blocks.back().size() == block_rows) blocks.emplace_back().reserve(block_rows);
    blocks.back().push_back(std::move(*row));
  }
  Trip trip{name(), {}};
  trip.rows.reserve(rows_);
  for (std::vector<Row>& block : blocks) {
    for (Row& row : std::exchange(block, {})) trip.rows.push_back(std::move(row));
  }
  return trip;
}

double RowStream::memory_needed(bool smooth) const {
  constexpr double program = 50e6;               // Its code, its libraries and the navigator.
  constexpr double each_row = 2 * sizeof(Row);   // Room for both is reserved while it is moved into place.
  constexpr double each_fix = sizeof(Fix) + 32;  // With its counts of references and the allocator's share.
  constexpr double each_smoothed_row = 2 * sizeof(NavigationSolution);
  constexpr double each_smoothed_second = 100e3;  // As `NavigationSmoother` states it.
  const auto rows = static_cast<double>(rows_);
  const double held = program + each_row * rows + each_fix * static_cast<double>(fixes_);
  return held + (smooth ? each_smoothed_row * rows + each_smoothed_second * sampled_seconds_ : 0);
}

Vector<3> ecef_of(ukfse::wgs84::Geodetic place) {
  if (!std::isfinite(place.height)) place.height = 0;
  return ukfse::wgs84::to_ecef(place);
}

}  // namespace navigate
