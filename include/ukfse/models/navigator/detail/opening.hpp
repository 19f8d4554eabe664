#pragma once

// Decides which priors a bank opens with: at a start, and again whenever the search must widen.

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "ukfse/models/navigator/detail/bank.hpp"

namespace ukfse::detail::navigator {

/// It is too large for a stack.
class Opening {
 public:
  /// As the last call of `start` or `widen_if_due` has set them.
  const Priors& priors() const { return priors_; }
  /// The delay's prior is too wide for one track, but the IMU's history is still too short for each of its parts.
  bool awaits_samples() const { return awaits_samples_; }

  void start(const Estimate& prior, bool has_heading, const NavigatorSettings& settings) {
    awaits_samples_ = settings.fix_delay_sigma > widest_delay;
    spread(undivided({1, prior}), has_heading);
  }

  /// Gives whether the bank, which stands at time s, must open again: once the samples allow every delay, after a clock
  /// may have stepped by `clock_step` seconds, and when the heading is lost.
  bool widen_if_due(const Bank& bank, double s, double clock_step, const ImuHistory& history,
                    const NavigatorSettings& settings) {
    const Track<Filter>& best = bank.best();
    if (awaits_samples_ && s - settings.fix_delay - delay_reach * settings.fix_delay_sigma >= history.begin()) {
      awaits_samples_ = false;
      widen_delay(bank, s, settings.fix_delay, settings.fix_delay_sigma, history);
    } else if (clock_step > 0 && settings.fix_delay_sigma > 0 && !awaits_samples_) {
      const double sigma = std::sqrt(bank.delay_variance(best) + clock_step * clock_step);
      widen_delay(bank, s, best.delay(), (std::min)(sigma, largest_delay / delay_reach), history);
    } else if (best.heading_sigma() > widest_heading) {
      widen_heading(bank, s, history);
    } else {
      return false;
    }
    return true;
  }

 private:
  /// Searches about this delay. Each heading keeps its own track, since a tilt that was learned on a wrong heading has
  /// taken up the acceleration. While the heading is in doubt, what each has learned of it is forgotten.
  void widen_delay(const Bank& bank, double s, double delay, double sigma, const ImuHistory& history) {
    const bool has_heading = bank.heading_variance() <= widest_heading * widest_heading;
    for (std::size_t heading = 0; heading < headings; ++heading) {
      Part whole = bank.likeliest_with_heading(heading);
      if (!has_heading && whole.weight > 0) whole.estimate = at_heading(whole.estimate, 0);
      const Parts parts = whole.weight > 0 ? along_delay(whole, s, delay, sigma, history) : Parts{};
      for (std::size_t part = 0; part < delay_parts; ++part) priors_[part * headings + heading] = parts[part];
    }
  }

  /// Searches round the compass again. While the delay is in doubt, each of its parts keeps its own track. To cut it
  /// anew about the likeliest of all would let the search wander off.
  void widen_heading(const Bank& bank, double s, const ImuHistory& history) {
    const Track<Filter>& best = bank.best();
    Parts parts;
    if (const double sigma = std::sqrt(bank.delay_variance(best)); sigma <= widest_delay) {
      parts = along_delay({1, best.estimate()}, s, best.delay(), sigma, history);
    } else {
      for (std::size_t part = 0; part < delay_parts; ++part) parts[part] = bank.likeliest_in_part(part);
    }
    spread(parts, false);
  }

  /// Gives each part one track if it has a heading, and otherwise one for each heading.
  void spread(const Parts& parts, bool has_heading) {
    for (std::size_t i = 0; i < track_count; ++i) {
      const int heading = static_cast<int>(i % headings);
      Part& prior = priors_[i];
      prior = parts[i / headings];
      if (has_heading && heading > 0) prior.weight = 0;
      if (!has_heading && prior.weight > 0) prior.estimate = at_heading(prior.estimate, heading);
    }
  }

  Priors priors_;
  bool awaits_samples_ = false;
};

}  // namespace ukfse::detail::navigator
