#pragma once

// The mean of one figure over many runs, in constant memory.

#include <cmath>
#include <cstdint>

#include "ukfse/detail/simd/scalar.hpp"

namespace ukfse {

/// To merge the jobs of a cluster, have each save its four numbers, rebuild an `Average` from them, and add with +=.
class Average {
 public:
  Average() = default;
  /// The four numbers must be those that another `Average` gave.
  Average(std::uint64_t count, std::uint64_t failed, double mean, double standard_error)
      : count_(count), failed_(failed), mean_(count > 0 ? mean : 0) {
    if (count > 1) squares_ = standard_error * standard_error * pairs();
  }

  /// The runs that the mean is taken over.
  std::uint64_t count() const { return count_; }
  /// The runs that gave no finite value, and are left out.
  std::uint64_t failed() const { return failed_; }
  /// NaN with no runs.
  double mean() const { return count_ > 0 ? mean_ : detail::not_a_number<double>; }
  /// Of the mean. NaN with fewer than two runs.
  double standard_error() const { return count_ > 1 ? std::sqrt(squares_ / pairs()) : detail::not_a_number<double>; }

  /// Adds one run's value.
  Average& operator+=(double value) {
    return *this += detail::is_finite(value) ? Average{1, 0, value, 0} : Average{0, 1, 0, 0};
  }

  /// Adds other runs, by the formula of Chan, Golub and LeVeque.
  Average& operator+=(const Average& other) {
    failed_ += other.failed_;
    if (other.count_ == 0) return *this;
    const double gap = other.mean_ - mean_;
    const double share = static_cast<double>(other.count_) / static_cast<double>(count_ + other.count_);
    squares_ += other.squares_ + static_cast<double>(count_) * share * gap * gap;
    mean_ += share * gap;
    count_ += other.count_;
    return *this;
  }

 private:
  double pairs() const { return static_cast<double>(count_) * static_cast<double>(count_ - 1); }

  std::uint64_t count_ = 0;
  std::uint64_t failed_ = 0;
  double mean_ = 0;
  double squares_ = 0;  ///< The sum of squared differences from the mean.
};

}  // namespace ukfse
