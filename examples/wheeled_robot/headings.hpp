#pragma once

// One Gaussian cannot cover a heading that is known to worse than about 45°: a filter that starts backwards stays so.
// Such a start is split among eight filters round the circle, and the fixes choose between them.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include "model.hpp"

namespace robot {

/// The filters that are still plausible, the most likely first. From a narrow start there is only one.
class Headings {
 public:
  Headings(const Drive& drive, Start start) {
    constexpr double apart = 45 * ukfse::degree, narrow = apart / 2;
    if (start.heading_sigma <= apart) {
      guesses_.push_back({make_filter(drive, start), 0});
      return;
    }
    const double centre = start.heading, spread = start.heading_sigma * start.heading_sigma - narrow * narrow;
    start.heading_sigma = narrow;
    for (const int k : {0, 1, -1, 2, -2, 3, -3, 4}) {
      start.heading = centre + k * apart;
      guesses_.push_back({make_filter(drive, start), -std::pow(k * apart, 2) / (2 * spread)});
    }
  }

  ukfse::Result<> ready() const { return guesses_.front().filter.ready(); }

  ukfse::Result<> predict(double dt, const Vector<2>& velocity, double turn_rate) {
    for (Guess& guess : guesses_) {
      if (const auto done = guess.filter.predict(dt, velocity, turn_rate); !done) return done;
    }
    return {};
  }

  /// Gives the result of the first filter that accepts the reading. One that none accepts changes nothing.
  ukfse::UpdateResult<2> update(const Fix& sensor, const Vector<2>& reading) {
    for (Guess& guess : guesses_) guess.result = guess.filter.update(sensor, reading);
    const auto fit = [](const Guess& guess) {
      const bool judged = guess.result || guess.result.status == ukfse::Status::outlier;
      return judged ? guess.result.log_likelihood() : -std::numeric_limits<double>::infinity();
    };
    const auto accepted = std::ranges::find_if(guesses_, [](const Guess& guess) { return bool{guess.result}; });
    if (accepted == guesses_.end()) return guesses_.front().result;

    auto result = accepted->result;
    for (Guess& guess : guesses_) guess.log_weight += fit(guess);
    std::ranges::iter_swap(guesses_.begin(), std::ranges::max_element(guesses_, {}, &Guess::log_weight));
    const double hopeless = guesses_.front().log_weight - 50;
    std::erase_if(guesses_, [&](const Guess& guess) { return guess.log_weight < hopeless; });
    return result;
  }

  /// The most likely estimate, with each σ widened by how far the others lie from it.
  Estimate estimate() const {
    Estimate best = read_back(guesses_.front().filter.estimate());
    double total = 0, heading_variance = 0;
    Vector<2> position_variance{0, 0};
    for (const Guess& guess : guesses_) {
      const Estimate other = read_back(guess.filter.estimate());
      const double weight = std::exp(guess.log_weight - guesses_.front().log_weight);
      const double turn = std::remainder(other.heading - best.heading, 2 * std::numbers::pi);
      total += weight;
      heading_variance += weight * (other.heading_sigma * other.heading_sigma + turn * turn);
      position_variance += weight * (other.position_sigma.cwiseAbs2() + (other.position - best.position).cwiseAbs2());
    }
    best.heading_sigma = std::sqrt(heading_variance / total);
    best.position_sigma = (position_variance / total).cwiseSqrt();
    return best;
  }

 private:
  struct Guess {
    decltype(make_filter({}, {})) filter;
    double log_weight;
    ukfse::UpdateResult<2> result = {};
  };

  std::vector<Guess> guesses_;
};

}  // namespace robot
