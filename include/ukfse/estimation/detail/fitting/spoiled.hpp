#pragma once

// A filter with no gate follows an outlier, and mispredicts the next ones until it has forgotten it. That would
// draw a fit toward levels that forget quickly, however heavy the tails of the score. So while `fit_noise` runs,
// `robust_log_likelihood` numbers its calls here, and each such stretch is left out at every level alike.

#include <array>
#include <cstddef>
#include <utility>

#include "ukfse/estimation/detail/fitting/tuning.hpp"

namespace ukfse::detail {

class SpoiledStretches {
 public:
  /// Those of the run that this thread is making, if any.
  static SpoiledStretches*& current() {
    static thread_local SpoiledStretches* stretches = nullptr;
    return stretches;
  }

  /// Gives run(), with the stretches left out of it.
  template <class Run>
  auto during(const Run& run) {
    struct Restore {
      SpoiledStretches* outer;
      ~Restore() { current() = outer; }
    } const restore{std::exchange(current(), this)};
    next_ = 0;
    return run();
  }

  /// Finds the stretches in a run. True if more is left out than before, but not half of the log.
  template <class Run>
  bool grow(const Run& run) {
    SpoiledStretches found;
    found.finding_ = true;
    (void)found.during(run);
    if (found.length() <= length() || 2 * found.length() > found.next_) return false;
    stretches_ = found.stretches_;
    count_ = found.count_;
    return true;
  }

  /// Whether the next measurement counts. Its `misfit` is its NIS for each degree of freedom, or 0 if it was not fused.
  bool counts(double misfit) {
    const std::size_t index = next_++;
    if (finding_) note(index, misfit);
    for (std::size_t i = 0; i < count_ && !finding_; ++i) {
      if (index >= stretches_[i].first && index < stretches_[i].end) return false;
    }
    return true;
  }

 private:
  struct Stretch {
    std::size_t first = 0;
    std::size_t end = 0;
  };

  /// A stretch starts at an outlier, and lasts half as long again as the filter takes to recover.
  void note(std::size_t index, double misfit) {
    const bool within = count_ > 0 && index < stretches_[count_ - 1].end;
    if (!(misfit > (within ? fitting::recovering_nis : fitting::outlier_nis)) ||
        (!within && count_ == stretches_.size()))
      return;
    if (!within) stretches_[count_++].first = index;
    Stretch& last = stretches_[count_ - 1];
    last.end = index + fitting::shortest_stretch + (index - last.first) / 2;
  }

  std::size_t length() const {
    std::size_t sum = 0;
    for (const Stretch& stretch : stretches_) sum += stretch.end - stretch.first;
    return sum;
  }

  std::array<Stretch, fitting::most_stretches> stretches_{};
  std::size_t count_ = 0;
  std::size_t next_ = 0;
  bool finding_ = false;
};

}  // namespace ukfse::detail
