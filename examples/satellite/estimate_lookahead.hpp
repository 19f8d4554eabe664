#pragma once

// A bounded view ahead into a stream of rows, with the gyro made fit to drive a filter: spikes are dropped, and every
// row gets a rate.
//
//   Lookahead rows{source};
//   for (; const Row* row = rows.at(0); rows.pop()) use(*row, rows.at(1));

#include <cstddef>
#include <deque>
#include <optional>

#include "satellite/estimate_rows.hpp"

namespace satellite {

class Lookahead {
 public:
  /// `spike` is the least jump, in rad/s, for which a lone gyro sample is dropped; infinity keeps all.
  Lookahead(RowSource source, double spike);

  /// The row `ahead` rows after the current one, or null past the end. It stays valid until it is popped.
  const Row* at(std::size_t ahead);
  /// Leaves the current row behind.
  void pop();

  [[nodiscard]] std::size_t spikes() const { return spikes_; }

 private:
  struct GyroSample {
    double t;
    ukfse::Vector<3> rate;
  };

  Row* raw(std::size_t index);
  std::optional<std::size_t> next_gyro(std::size_t from, std::size_t limit);
  bool is_spike(std::size_t index);
  void set_rate(std::size_t index);
  [[nodiscard]] double usual_interval() const;

  RowSource source_;
  double spike_;
  std::deque<Row> rows_;
  std::size_t ready_ = 0;          // Rows at the front whose rate is set.
  std::deque<GyroSample> recent_;  // The last few good samples.
  double interval_ = 0;
  std::size_t spikes_ = 0;
};

}  // namespace satellite
