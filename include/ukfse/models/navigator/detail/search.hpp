#pragma once

// The bank of tracks over heading and delay. It stands at the last fix that the IMU's samples reach for every delay
// that is still possible, and later fixes wait. So a fix that comes late is fused at its own time.

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/models/navigator/detail/intake.hpp"
#include "ukfse/models/navigator/detail/start.hpp"

namespace ukfse::detail::navigator {

inline constexpr auto nothing = [] {};

/// The seconds of samples that a search with valid settings may ask for.
inline double seconds_needed(const NavigatorSettings& settings) {
  return 2 * oldest_fix + std::abs(settings.fix_delay) + 6 * settings.fix_delay_sigma;
}

class Search;

/// Sees what a search does, so that a smoother can do it again.
class Observer {
 public:
  virtual void fused(const TimedFix& fix) = 0;
  /// The bank is about to be dropped.
  virtual void ended(const Search& search) = 0;

 protected:
  ~Observer() = default;
};

class Search {
 public:
  static constexpr std::size_t count = headings * delay_weights.size();
  using Bank = Hypotheses<Track<Filter>, count>;

  /// `seconds` is how much of the IMU's history to hold.
  Search(const NavigatorSettings& settings, double seconds, Observer* observer = nullptr)
      : settings_(settings),
        valid_(is_valid(settings)),
        history_(valid_ ? seconds : 0),
        observer_(observer),
        intake_(settings) {
    waiting_.reserve(most_waiting);
    reset();
  }

  void reset() {
    storage_->bank.reset();
    history_.clear();
    waiting_.clear();
    last_position_.reset();
    intake_ = Intake{settings_};
    memory_ = {};
    if (settings_.wheeled && settings_.mount) memory_.mount = settings_.mount->normalized();
    patience_ = 0;
    lost_ = 0;
    steady_ = true;
    ++changes_;
  }

  Result<> ready() const { return {valid_ ? Status::ok : Status::bad_settings}; }
  const NavigatorSettings& settings() const { return settings_; }
  const ImuHistory& history() const { return history_; }
  /// The latest time of the IMU's clock that it was told.
  double now() const { return intake_.now(); }
  /// Whether that is so long after the last sample that the bank says nothing of it.
  bool is_silent() const { return !history_.empty() && now() - history_.end() > longest_silence; }
  const NavigatorDoubts& doubts() const { return intake_.doubts(); }
  /// Null until there are a fix and samples.
  const Bank* bank() const { return storage_->bank ? &*storage_->bank : nullptr; }
  /// The likeliest track as it was when the bank was made.
  const Track<Filter>& seed() const { return storage_->seeds[static_cast<std::size_t>(bank()->best_index())]; }
  std::span<const TimedFix> waiting() const { return waiting_; }
  const std::optional<TimedFix>& last_position() const { return last_position_; }
  /// That of the last bank, while there is none.
  const Memory& memory() const { return memory_; }
  /// Counts the changes that make an estimate ahead of the bank out of date.
  std::uint64_t changes() const { return changes_; }

  Result<> predict(double stamp, const Vector<3>& gyro, const Vector<3>& acc) {
    if (!valid_) return ready();
    const bool taken = intake_.take_sample(stamp, gyro, acc, history_, [&](const Sample& sample) { add(sample); });
    // Fixes that came with a wild stamp, or before the clock stepped back, lie too far ahead.
    if (taken && !waiting_.empty() && waiting_.back().t > latest_fix()) {
      std::erase_if(waiting_, [&](const TimedFix& fix) { return fix.t > latest_fix(); });
    }
    return {taken ? Status::ok : Status::bad_time_step};
  }

  Result<> update(double stamp, const GnssFix& fix) {
    if (!valid_) return ready();
    if (!std::isfinite(stamp)) return {Status::bad_time_step};
    const double t = intake_.fix_time(stamp, [&](const Sample& sample) { add(sample); });
    if (!history_.empty() && t > latest_fix()) return {Status::bad_time_step};
    if (!is_reading(fix)) return {Status::bad_reading};
    const TimedFix timed = intake_.screen_fix({t, fix}, motion());
    if (!timed.has_position() && !timed.has_velocity()) return {};
    if (bank() && t < bank()->best().time()) {
      // Fixes come out of order, so from now on each waits for earlier ones.
      const double age = now() + settings_.fix_delay - t;
      if (age < 2 * oldest_fix) patience_ = std::clamp(age, patience_, oldest_fix);
      return {Status::too_late};
    }

    if (timed.has_place() && (!last_position_ || t >= last_position_->t)) last_position_ = timed;
    if (waiting_.size() == most_waiting) take_first();
    waiting_.insert(std::ranges::upper_bound(waiting_, t, {}, &TimedFix::t), timed);
    ++changes_;
    settle();
    return {};
  }

  /// Starts from a known state at `now()`.
  Result<> start(NavigationSolution known) {
    if (!valid_) return ready();
    intake_.flush([&](const Sample& sample) { add(sample); });
    if (history_.empty()) return {Status::bad_input};
    known.position_sigma.array() += known.velocity.norm() * settings_.fix_delay_sigma;
    const bool has_heading = known.attitude_sigma.z() <= widest_heading;
    if (!has_heading) known.attitude_sigma.z() *= widest_heading / known.attitude_sigma.z();
    const Estimate prior = prior_of(known, settings_);
    if (const Result<> sound = filter_from(prior, settings_).ready(); !sound) return sound;
    begin(now() + settings_.fix_delay, prior, has_heading);
    std::erase_if(waiting_, [&](const TimedFix& fix) { return fix.t <= memory_.time; });
    return {};
  }

  /// Takes every fix that waits, goes on to the last sample, and drops the bank.
  void finish() {
    intake_.flush([&](const Sample& sample) { add(sample); });
    while (!waiting_.empty() && !history_.empty() && waiting_.front().t - delay() <= history_.end() + settings_.step)
      take_first();
    if (bank()) advance(history_.end() + delay());
    drop();
  }

  /// The mean square error of the likeliest track's delay.
  double delay_variance(const Track<Filter>& best) const {
    double variance = best.delay_sigma() * best.delay_sigma();
    each_other([&](double weight, const Track<Filter>& other) {
      variance += weight * std::pow(other.delay() - bank()->best().delay(), 2);
    });
    return variance;
  }

  /// Calls visit(weight, track) for each track but the likeliest.
  template <std::invocable<double, const Track<Filter>&> Visit>
  void each_other(const Visit& visit) const {
    const int best = bank()->best_index();
    for (int i = 0; i < static_cast<int>(count); ++i) {
      if (i != best && bank()->weight(i) > 0) visit(bank()->weight(i), (*bank())[i]);
    }
  }

  /// The mean square error of the likeliest track's heading.
  double heading_variance() const {
    const Vector<4> q = bank()->best().mean().head<4>();
    double variance = std::pow(bank()->best().heading_sigma(), 2);
    each_other([&](double weight, const Track<Filter>& other) {
      variance += weight * UnitQuaternion{}.minus(Vector<4>{other.mean().head<4>()}, q).squaredNorm();
    });
    return variance;
  }

 private:
  /// Too large for a stack.
  struct Storage {
    std::array<Track<Filter>, count> seeds;
    std::optional<Bank> bank;
  };

  void add(const Sample& sample) {
    if (!history_.empty() && sample.t - history_.end() > longest_silence) {
      finish();
      history_.clear();
    }
    if (sample.is_usable) history_.add(sample.t, sample.gyro, sample.acc, sample.clipped);
    settle();
  }

  /// No fix can be stamped later than this.
  double latest_fix() const {
    return history_.empty() ? HUGE_VAL : now() + oldest_fix + (std::max)(settings_.fix_delay, 0.0);
  }

  Motion motion() const {
    const double speed = bank() ? velocity_of(bank()->best().mean()).norm() : 0;
    if (speed < resting_speed) return Motion::resting;
    return speed > stands_out * bank()->best().speed_sigma() ? Motion::moving : Motion::unsure;
  }

  double delay() const { return bank() ? bank()->best().delay() : settings_.fix_delay; }

  /// The latest time of the receiver's clock that the samples reach, whatever the delay.
  double reached() const { return history_.end() + least_delay_; }

  void note_change() {
    ++changes_;
    least_delay_ = bank()->best().delay() - 2 * bank()->best().delay_sigma();
    each_other([&](double, const Track<Filter>& other) {
      least_delay_ = (std::min)(least_delay_, other.delay() - 2 * other.delay_sigma());
    });
  }

  void settle() {
    if (history_.empty()) std::erase_if(waiting_, [&](const TimedFix& fix) { return fix.t - delay() < now(); });
    while (!history_.empty() && !waiting_.empty()) {
      const double t = waiting_.front().t;
      if (!bank() && t - delay() <= history_.end()) {
        start_at_first();
      } else if (bank() && t <= reached() && now() + settings_.fix_delay - t >= patience_ - 1e-9) {
        take_first();
      } else {
        break;
      }
    }
    // Through an outage, it follows as closely as the latest fix allows.
    const double safe = now() + (std::min)(settings_.fix_delay, 0.0) - oldest_fix;
    if (!bank() || safe < memory_.time + 1) return;
    const double time = memory_.time;
    const double until = (std::min)({safe, reached(), waiting_.empty() ? safe : waiting_.front().t});
    if (until > time + 1) advance(time + std::floor((until - time) / settings_.step) * settings_.step);
  }

  void advance(double s) {
    (void)storage_->bank->weigh([&](Track<Filter>& track) {
      track.advance(s, history_, nothing);
      return 0.0;
    });
    memory_.time = (std::max)(memory_.time, s);
    if (bank()->best().is_broken()) give_up();
  }

  /// Starts at the first fix that waits, or drops that fix if it cannot be a start.
  void start_at_first() {
    const TimedFix& first = waiting_.front();
    if (first.has_place() && first.t - settings_.fix_delay >= history_.begin()) {
      begin(first.t, prior_of(first_solution(first, history_, settings_), settings_), false);
    } else {
      waiting_.erase(waiting_.begin());
    }
  }

  void take_first() {
    const std::size_t before = waiting_.size();
    if (!bank() && !history_.empty()) start_at_first();
    if (waiting_.size() < before) return;
    if (bank() && !fuse(waiting_.front())) {
      // It contradicts more fixes than it explains, so it started from an outlier or on a wrong heading.
      give_up();
      return;
    }
    waiting_.erase(waiting_.begin());
  }

  void give_up() {
    if (seen_ > fixes_of_a_start) {
      ++lost_;
      intake_.note_loss();
    }
    drop();
  }

  /// False if the bank should be dropped.
  bool fuse(const TimedFix& fix) {
    Bank& bank = *storage_->bank;
    bool accepted = false;
    bool manoeuvres = false;
    (void)bank.weigh([&](Track<Filter>& track) {
      const UpdateResult<6> result = track.fuse(fix, history_, nothing);
      accepted = accepted || result;
      manoeuvres = manoeuvres || fix.t - track.last_manoeuvre() < manoeuvre_memory;
      return steady_ ? 0.0 : heavy_tailed_log_likelihood(result);
    });
    memory_.time = fix.t;
    note_change();
    // In steady motion all explain the fixes equally well, but for chance.
    steady_ = !manoeuvres;

    intake_.note_fix(fix, accepted);
    if (bank.best().is_broken()) return false;
    seen_ = (std::min)(seen_ + 1, rejection_memory);
    rejected_share_ += ((accepted ? 0 : 1) - rejected_share_) / seen_;
    if (rejected_share_ >= most_rejected_share && seen_ > 1) return false;
    if (observer_ != nullptr) observer_->fused(fix);

    const bool can_split = unsplit_ && fix.t - settings_.fix_delay - 2 * settings_.fix_delay_sigma >= history_.begin();
    const double clock_step = intake_.take_clock_step(fix.t - bank.best().delay());
    const bool reopens_delay = clock_step > 0 && settings_.fix_delay_sigma > 0 && !unsplit_;
    if (can_split || reopens_delay || bank.best().heading_sigma() > widest_heading) {
      const Estimate estimate = bank.best().estimate();
      const bool has_heading = heading_variance() <= widest_heading * widest_heading;
      const double delay = unsplit_ ? settings_.fix_delay : bank.best().delay();
      const double step_variance = reopens_delay ? clock_step * clock_step : 0;
      const double widest = reopens_delay ? largest_delay / 2 : HUGE_VAL;
      const double sigma = unsplit_ ? settings_.fix_delay_sigma
                                    : (std::min)(std::sqrt(delay_variance(bank.best()) + step_variance), widest);
      drop();
      unsplit_ = unsplit_ && !can_split;
      spread(estimate, has_heading, delay, sigma);
    }
    return true;
  }

  void drop() {
    if (!bank()) return;
    if (observer_ != nullptr) observer_->ended(*this);
    memory_ = bank()->best().memory();
    memory_.counts.times_lost += std::exchange(lost_, 0);
    storage_->bank.reset();
    ++changes_;
  }

  /// The delay is split only once there are samples for each of its parts.
  void begin(double s, const Estimate& prior, bool has_heading) {
    drop();
    memory_.time = s;
    memory_.drift_sigma.reset();
    if (!settings_.mount) memory_.mount.reset();
    seen_ = 0;
    rejected_share_ = 0;
    unsplit_ = settings_.fix_delay_sigma > widest_delay;
    spread(prior, has_heading, settings_.fix_delay, settings_.fix_delay_sigma);
  }

  void spread(const Estimate& whole, bool has_heading, double delay, double sigma) {
    const std::size_t delays = sigma > widest_delay && !unsplit_ ? delay_weights.size() : 1;
    Bank::Weights weights = Bank::Weights::Zero();
    int next = 0;
    for (std::size_t d = 0; d < delays; ++d) {
      const Estimate timed = at_delay(whole, memory_.time, delay + sigma * delay_places[d],
                                      delays > 1 ? sigma * delay_part_sigma : sigma, history_);
      for (int h = 0; h < (has_heading ? 1 : headings); ++h) {
        storage_->seeds[static_cast<std::size_t>(next)] = {
            settings_, has_heading ? timed : at_heading(timed, h, settings_.lever_arm), memory_};
        weights[next++] = delay_weights[d];
      }
    }
    storage_->bank.emplace(storage_->seeds, weights,
                           HypothesesSettings{.prune_below = negligible_weight, .merge_within = merge_within});
    note_change();
  }

  NavigatorSettings settings_;
  bool valid_;
  ImuHistory history_;
  Observer* observer_;
  Intake intake_;
  std::unique_ptr<Storage> storage_ = std::make_unique<Storage>();
  std::vector<TimedFix> waiting_;  ///< In order of time.
  std::optional<TimedFix> last_position_;
  Memory memory_;  ///< Its time is that of the bank.
  double least_delay_ = 0;
  double patience_ = 0;  ///< How long a fix waits for earlier ones.
  double seen_ = 0;
  double rejected_share_ = 0;  ///< Of the recent fixes.
  std::uint64_t changes_ = 0;
  std::uint64_t lost_ = 0;
  bool unsplit_ = false;
  bool steady_ = true;
};

}  // namespace ukfse::detail::navigator
