#pragma once

// Rows in a temporary file, so that standard input too can be read twice in constant memory.

#include <cstddef>
#include <memory>
#include <optional>

#include "io/progress.hpp"
#include "io/temporary_file.hpp"
#include "satellite/estimate/rows.hpp"

namespace satellite {

/// Write the rows, then rewind and read them as often as needed.
class Spool {
 public:
  void write(Row row);
  void rewind();
  std::optional<Row> read();

 private:
  examples::TemporaryFile file_;
  std::size_t written_ = 0;
  std::size_t unread_ = 0;
  std::optional<examples::Progress> progress_;
};

/// The spool's rows from the first, and then the rest.
RowSource replayed(const std::shared_ptr<Spool>& spool, RowSource rest);

}  // namespace satellite
