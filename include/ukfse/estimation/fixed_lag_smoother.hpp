#pragma once

// Smoothed estimates a fixed number of steps behind the filter, in constant memory.
//
//   ukfse::FixedLagSmoother smoother{filter, 20};
//   smoother.predict(dt);
//   smoother.update(sensor, reading);
//   smoother.keep();
//   if (const auto estimate = smoother.smoothed()) use(*estimate);  // Of 20 keeps ago.
//
// It equals `Smoother` on the readings so far. It allocates once, and each estimate costs a pass back over the lag.

#include <cstddef>
#include <optional>
#include <utility>

#include "ukfse/detail/ring.hpp"
#include "ukfse/filter/detail/smoothing/linked_filter.hpp"

namespace ukfse {

/// It has all of the filter's calls, with their preconditions, and `filter()` gives the forward filter.
template <ModelPart Process, int Size, std::floating_point T = double, Policy Method = Euclidean,
          Form Factoring = CovarianceForm>
class UKFSE_DETAIL_ABI FixedLagSmoother : public detail::LinkedFilter<Process, Size, T, Method, Factoring> {
  using Base = detail::LinkedFilter<Process, Size, T, Method, Factoring>;

 public:
  /// `lag` counts calls of `keep`, and may be 0.
  FixedLagSmoother(Ukf<Process, Size, T, Method, Factoring> filter, std::size_t lag)
      : Base(std::move(filter)), marks_(lag + 1, this->mark()) {}
  /// Gives `Status::bad_settings`: put the `ConsiderFilter` around the smoother.
  template <detail::HasConsiderStates Considering>
  FixedLagSmoother(const Considering& filter, std::size_t lag) : Base(filter, false), marks_(lag + 1, this->mark()) {}

  /// Asks for a smoothed estimate of the state as it is now.
  void keep() { marks_.grow() = this->mark(); }

  /// The estimate that was kept `lag` keeps before the last, given every reading so far. Nothing until there is one.
  std::optional<Gaussian<Size, T>> smoothed() const { return smoothed(marks_.capacity() - 1); }

  /// The same for a shorter lag, as at the end of a log. A longer one gives nothing.
  std::optional<Gaussian<Size, T>> smoothed(std::size_t lag) const {
    std::optional<Gaussian<Size, T>> estimate;
    if (lag >= marks_.size()) return estimate;
    std::size_t next = marks_.size();
    this->pass_back(
        lag + 1, [&]() -> const auto& { return marks_[--next]; },
        [&](const auto& there) {
          if (next + lag + 1 == marks_.size()) estimate = there();
        });
    return estimate;
  }

 private:
  detail::Ring<typename Base::Mark> marks_;
};

}  // namespace ukfse
