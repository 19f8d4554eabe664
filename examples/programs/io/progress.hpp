#pragma once

// Progress on a terminal, for all the programs.
//
//   Progress progress{"filtering", rows.size()};
//   for (std::size_t i = 0; i < rows.size(); ++i) progress.reach(i);
//
// Once a program has run for two seconds, one line of standard error shows its newest task, until that is destroyed.
// Nothing is printed unless standard error is a terminal.

#include <atomic>
#include <cstdint>

namespace examples {

class Progress {
 public:
  /// A task whose `total` is not known shows how long it has taken.
  explicit Progress(const char* task, std::uint64_t total = 0);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// It is cheap enough to call for every row.
  void reach(std::uint64_t done) { done_.store(done, std::memory_order_relaxed); }

 private:
  std::atomic<std::uint64_t> done_ = 0;
};

/// Takes the line of progress off the terminal while it lives, so that other text can be written there.
class ProgressPause {
 public:
  ProgressPause();
  ProgressPause(const ProgressPause&) = delete;
  ProgressPause& operator=(const ProgressPause&) = delete;
  ~ProgressPause();
};

}  // namespace examples
