#include "satellite/estimate/spool.hpp"

#include <functional>
#include <span>
#include <utility>

namespace satellite {
namespace {

/// Has `move` write or fill the bytes of each number of a row. An absent part takes one byte. Its `history` is left
/// out.
void transfer(Row& row, const std::function<void(std::span<char>)>& move) {
  const auto plain = [&](auto&... values) { (move(examples::bytes_of(values)), ...); };
  const auto optional = [&](auto& part) {
    bool present = part.has_value();
    plain(present);
    if (present) plain(part ? *part : part.emplace());
  };
  Readings& now = row.readings;
  plain(now.t, now.temperature, now.rate, now.step, row.utc, row.eclipse);
  for (auto* part : {&row.into_leap_second, &now.height}) optional(*part);
  for (auto* part : {&now.gyr, &now.mag, &now.field, &now.sun, &now.sun_model}) optional(*part);
  for (auto* part : {&now.nadir, &now.nadir_model, &now.earth, &now.wheel}) optional(*part);
  for (auto* part : {&now.star, &now.star2, &row.truth, &row.orbital_frame}) optional(*part);
}

}  // namespace

void Spool::write(Row row) {
  transfer(row, [this](std::span<char> bytes) { file_.write(bytes); });
  ++written_;
}

void Spool::rewind() {
  progress_.reset();
  file_.seek(0);
  unread_ = written_;
}

std::optional<Row> Spool::read() {
  if (unread_ == 0) {
    progress_.reset();
    return std::nullopt;
  }
  if (!progress_) progress_.emplace("going over the log again", written_);
  progress_->reach(written_ - unread_);
  --unread_;
  Row row;
  transfer(row, [this](std::span<char> bytes) { file_.read(bytes); });
  return row;
}

RowSource replayed(const std::shared_ptr<Spool>& spool, RowSource rest) {
  spool->rewind();
  return [spool, rest = std::move(rest)] {
    const std::optional<Row> row = spool->read();
    return row ? row : rest();
  };
}

}  // namespace satellite
