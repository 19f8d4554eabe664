#pragma once

// The navigator's tracks, one for each heading and each part of the delay's prior, with their weights.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>

#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/models/navigator/detail/start.hpp"

namespace ukfse::detail::navigator {

inline constexpr std::size_t track_count = headings * delay_parts;

/// One for each track. The headings of one part of the delay lie together.
using Priors = std::array<Part, track_count>;

/// It is too large for a stack. Only `is_open`, `open` and `close` may be called while it is closed.
class Bank {
  using Tracks = Hypotheses<Track<Filter>, track_count>;

 public:
  bool is_open() const { return tracks_.has_value(); }
  void close() { tracks_.reset(); }

  /// Starts a track from each prior that has weight.
  void open(const Priors& priors, const NavigatorSettings& settings, const Memory& memory) {
    Tracks::Weights weights;
    for (std::size_t i = 0; i < track_count; ++i) {
      weights[static_cast<int>(i)] = priors[i].weight;
      if (priors[i].weight > 0) seeds_[i] = {settings, priors[i].estimate, memory};
    }
    tracks_.emplace(seeds_, weights,
                    HypothesesSettings{.prune_below = negligible_weight, .merge_within = merge_within});
  }

  int remaining() const { return tracks_->remaining(); }
  const Track<Filter>& best() const { return tracks_->best(); }
  /// The likeliest track as it was when the bank was opened.
  const Track<Filter>& seed() const { return seeds_[static_cast<std::size_t>(tracks_->best_index())]; }

  /// Predicts every track up to time s.
  void advance(double s, const ImuHistory& history) {
    (void)tracks_->weigh([&](Track<Filter>& track) {
      track.advance(s, history, do_nothing);
      return 0.0;
    });
  }

  /// Every track fuses the fix, but the weights change only with `reweigh`. Gives whether any track accepted it.
  bool fuse(const TimedFix& fix, const ImuHistory& history, bool reweigh) {
    bool accepted = false;
    (void)tracks_->weigh([&](Track<Filter>& track) {
      const UpdateResult<6> result = track.fuse(fix, history, do_nothing);
      accepted = accepted || result;
      return reweigh ? heavy_tailed_log_likelihood(result) : 0.0;
    });
    return accepted;
  }

  /// Calls visit(weight, track) for each track but the likeliest, with the weight that it has in σ. The preference for
  /// small delays has no part in that. And the odds count only by their root, since tracks that fit equally well get a
  /// few nats apart through their linearisations alone.
  template <std::invocable<double, const Track<Filter>&> Visit>
  void each_other(const Visit& visit) const {
    if (remaining() == 1) return;
    Tracks::Weights weights;
    for (int i = 0; i < weights.size(); ++i) {
      const double weight = tracks_->weight(i);
      weights[i] = weight > 0 ? std::sqrt(weight / preference_for(static_cast<std::size_t>(i / headings))) : 0;
    }
    weights /= weights.sum();
    const int likeliest = tracks_->best_index();
    for (int i = 0; i < weights.size(); ++i) {
      if (i != likeliest && weights[i] > 0) visit(weights[i], (*tracks_)[i]);
    }
  }

  /// The smallest delay that any track still allows.
  double least_delay() const {
    double least = best().delay() - delay_reach * best().delay_sigma();
    each_other([&](double /*weight*/, const Track<Filter>& other) {
      least = (std::min)(least, other.delay() - delay_reach * other.delay_sigma());
    });
    return least;
  }

  /// The mean square error of the likeliest track's delay. `likeliest` may have gone on from where the bank stands.
  double delay_variance(const Track<Filter>& likeliest) const {
    return likeliest.delay_sigma() * likeliest.delay_sigma() + delay_variance_of_others();
  }

  /// What the other tracks add to that.
  double delay_variance_of_others() const {
    const Track<Filter>& likeliest = best();
    double variance = 0;
    each_other([&](double weight, const Track<Filter>& other) {
      const double wider = std::pow(other.delay_sigma(), 2) - std::pow(likeliest.delay_sigma(), 2);
      variance += weight * (std::pow(other.delay() - likeliest.delay(), 2) + wider);
    });
    return (std::max)(variance, 0.0);
  }

  /// The mean square error of the likeliest track's heading.
  double heading_variance() const {
    const Vector<4> q = best().mean().head<4>();
    double variance = std::pow(best().heading_sigma(), 2);
    each_other([&](double weight, const Track<Filter>& other) {
      variance += weight * UnitQuaternion{}.minus(Vector<4>{other.mean().head<4>()}, q).squaredNorm();
    });
    return variance;
  }

  /// Of the tracks with one heading, or in one part of the delay: the likeliest one's estimate, with the weight of all.
  Part likeliest_with_heading(std::size_t heading) const { return likeliest_of(heading, headings, delay_parts); }
  Part likeliest_in_part(std::size_t part) const { return likeliest_of(part * headings, 1, headings); }

 private:
  Part likeliest_of(std::size_t first, std::size_t stride, std::size_t count) const {
    int likeliest = static_cast<int>(first);
    double weight = 0;
    for (std::size_t k = 0; k < count; ++k) {
      const int i = static_cast<int>(first + k * stride);
      weight += tracks_->weight(i);
      if (tracks_->weight(i) > tracks_->weight(likeliest)) likeliest = i;
    }
    return weight > 0 ? Part{weight, (*tracks_)[likeliest].estimate()} : Part{};
  }

  std::array<Track<Filter>, track_count> seeds_;
  std::optional<Tracks> tracks_;
};

}  // namespace ukfse::detail::navigator
