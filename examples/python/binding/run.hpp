#pragma once

// What a loop over a log takes from Python. Such a loop runs without the GIL.

#include <atomic>
#include <cstddef>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <ukfse/filter/status.hpp>
#include <utility>

#include "module.hpp"

namespace binding {

/// One row for each sample.
template <int Width>
using Rows = Eigen::Matrix<double, Eigen::Dynamic, Width, Eigen::RowMajor>;

using Times = Eigen::VectorXd;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

/// One pass over a log. Another thread may stop it.
class Run {
 public:
  /// How many steps were refused, by their kind and their cause.
  using Refusals = std::map<std::pair<std::string, std::string>, std::size_t>;

  void stop() { stopped_ = true; }

  void throw_if_stopped() const {
    if (stopped_) throw std::runtime_error{"the run was stopped"};
  }

  /// Whether a step was taken. If not, it counts as refused, unless it is an outlier: the reports count those.
  bool note(std::string_view kind, uk::Status status) {
    if (status == uk::Status::ok) return true;
    if (status != uk::Status::outlier) ++refusals_[{std::string{kind}, uk::describe(status)}];
    return false;
  }

  const Refusals& refusals() const { return refusals_; }

 private:
  std::atomic<bool> stopped_ = false;
  Refusals refusals_;
};

}  // namespace binding
