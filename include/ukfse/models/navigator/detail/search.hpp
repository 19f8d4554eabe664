#pragma once

// Feeds the bank of tracks with samples and fixes, and starts it again when it is lost.
//
// The bank stands at the last fix that the IMU's samples reach for every delay that is still possible, and later fixes
// wait. So a fix that comes late is fused at its own time.

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ukfse/models/navigator/detail/bank.hpp"
#include "ukfse/models/navigator/detail/intake.hpp"
#include "ukfse/models/navigator/detail/opening.hpp"

namespace ukfse::detail::navigator {

/// The seconds of samples that a search with valid settings may ask for.
inline double seconds_needed(const NavigatorSettings& settings) {
  return 2 * oldest_fix + std::abs(settings.fix_delay) + 3 * delay_reach * settings.fix_delay_sigma;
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
  /// Takes the samples that the intake believes.
  auto adder() {
    return [this](const Sample& sample) { add(sample); };
  }

 public:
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
    storage_->bank.close();
    history_.clear();
    waiting_.clear();
    last_position_.reset();
    intake_ = Intake{settings_};
    memory_ = {};
    if (settings_.wheeled && settings_.mount) memory_.mount = settings_.mount->normalized();
    wait_for_order_ = 0;
    losses_ = 0;
    is_steady_ = true;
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
  const Bank* bank() const { return storage_->bank.is_open() ? &storage_->bank : nullptr; }
  std::span<const TimedFix> waiting() const { return waiting_; }
  const std::optional<TimedFix>& last_position() const { return last_position_; }
  /// That of the last bank, while there is none.
  const Memory& memory() const { return memory_; }
  /// Counts the changes that make an estimate ahead of the bank out of date.
  std::uint64_t changes() const { return changes_; }

  Result<> predict(double stamp, const Vector<3>& gyro, const Vector<3>& acc) {
    if (!valid_) return ready();
    const bool taken = intake_.take_sample(stamp, gyro, acc, history_, adder());
    // Fixes that came with a wild stamp, or before the clock stepped back, lie too far ahead.
    if (taken && !waiting_.empty() && waiting_.back().t > latest_fix()) {
      std::erase_if(waiting_, [&](const TimedFix& fix) { return fix.t > latest_fix(); });
    }
    return {taken ? Status::ok : Status::bad_time_step};
  }

  Result<> update(double stamp, const GnssFix& fix) {
    if (!valid_) return ready();
    if (!std::isfinite(stamp)) return {Status::bad_time_step};
    const double t = intake_.fix_time(stamp, adder());
    if (!history_.empty() && t > latest_fix()) return {Status::bad_time_step};
    if (!is_reading(fix)) return {Status::bad_reading};
    const TimedFix timed = intake_.screen_fix({t, fix}, motion());
    if (!timed.has_position() && !timed.has_velocity()) return {};
    if (bank() && t < bank()->best().time()) {
      // Fixes come out of order, so from now on each waits for earlier ones.
      const double age = now() + settings_.fix_delay - t;
      if (age < 2 * oldest_fix) wait_for_order_ = std::clamp(age, wait_for_order_, oldest_fix);
      return {Status::too_late};
    }

    if (timed.has_place() && (!last_position_ || t >= last_position_->t)) last_position_ = timed;
    if (waiting_.size() == most_waiting) take_first();
    waiting_.insert(std::ranges::upper_bound(waiting_, t, {}, &TimedFix::t), timed);
    ++changes_;
    take_due_fixes();
    return {};
  }

  /// Starts from a known state at `now()`.
  Result<> start(NavigationSolution known) {
    if (!valid_) return ready();
    intake_.flush(adder());
    if (history_.empty()) return {Status::bad_input};
    known.position_sigma.array() += known.velocity.norm() * settings_.fix_delay_sigma;
    const bool has_heading = known.attitude_sigma.z() <= widest_heading;
    if (!has_heading) known.attitude_sigma.z() *= widest_heading / known.attitude_sigma.z();
    const Estimate prior = moved_by(prior_of(known, settings_), settings_.lever_arm);
    if (const Result<> sound = filter_from(prior, settings_).ready(); !sound) return sound;
    begin(now() + settings_.fix_delay, prior, has_heading);
    std::erase_if(waiting_, [&](const TimedFix& fix) { return fix.t <= memory_.time; });
    return {};
  }

  /// Takes every fix that waits, goes on to the last sample, and drops the bank.
  void finish() {
    intake_.flush(adder());
    while (!waiting_.empty() && !history_.empty() && waiting_.front().t - delay() <= history_.end() + settings_.step)
      take_first();
    if (bank()) advance(history_.end() + delay());
    drop();
  }

 private:
  /// Too large for a stack.
  struct Storage {
    Opening opening;
    Bank bank;
  };

  void add(const Sample& sample) {
    if (!history_.empty() && sample.t - history_.end() > longest_silence) {
      finish();
      history_.clear();
    }
    if (sample.is_usable) history_.add(sample.t, sample.gyro, sample.acc, sample.clipped);
    take_due_fixes();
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
  double covered_until() const { return history_.end() + least_delay_; }

  void note_change() {
    ++changes_;
    least_delay_ = bank()->least_delay();
  }

  /// Takes each fix that the samples reach, once it has waited for earlier ones.
  void take_due_fixes() {
    if (history_.empty()) std::erase_if(waiting_, [&](const TimedFix& fix) { return fix.t - delay() < now(); });
    while (!history_.empty() && !waiting_.empty()) {
      const double t = waiting_.front().t;
      if (!bank() && t - delay() <= history_.end()) {
        start_at_first();
      } else if (bank() && t <= covered_until() && now() + settings_.fix_delay - t >= wait_for_order_ - 1e-9) {
        take_first();
      } else {
        break;
      }
    }
    // Through an outage, the bank goes on to the earliest time at which a late fix could still be valid.
    if (!bank()) return;
    const double safe = now() + (std::min)(settings_.fix_delay, 0.0) - oldest_fix;
    const double time = memory_.time;
    const double until = (std::min)({safe, covered_until(), waiting_.empty() ? safe : waiting_.front().t});
    if (until > time + settings_.step) advance(time + std::floor((until - time) / settings_.step) * settings_.step);
  }

  void advance(double s) {
    storage_->bank.advance(s, history_);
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

  /// Fuses the first fix that waits, or starts from it.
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

  /// Drops a bank that has gone wrong. It counts as a loss only if it was once on track.
  void give_up() {
    if (recent_fixes_ >= convincing_fixes) {
      ++losses_;
      intake_.note_loss();
    }
    drop();
  }

  /// False if the bank should be dropped.
  bool fuse(const TimedFix& fix) {
    Bank& bank = storage_->bank;
    Opening& opening = storage_->opening;
    const bool accepted = bank.fuse(fix, history_, !is_steady_ && !opening.awaits_samples());
    memory_.time = fix.t;
    note_change();
    // In steady motion all explain the fixes equally well, but for chance. A wrong track sees manoeuvres where there
    // are none, so only the likeliest is asked.
    is_steady_ = fix.t - bank.best().last_manoeuvre() >= manoeuvre_memory;

    intake_.note_fix(fix, accepted);
    if (bank.best().is_broken()) return false;
    recent_fixes_ = (std::min)(recent_fixes_ + 1, rejection_memory);
    rejected_share_ += ((accepted ? 0 : 1) - rejected_share_) / recent_fixes_;
    if (rejected_share_ >= 1 - rejected_share_ && recent_fixes_ > 1) return false;
    if (observer_ != nullptr) observer_->fused(fix);

    const double clock_step = intake_.take_clock_step(fix.t - bank.best().delay());
    if (opening.widen_if_due(bank, fix.t, clock_step, history_, settings_)) reopen();
    return true;
  }

  /// Closes the bank, and keeps what its likeliest track remembers.
  void drop() {
    if (!bank()) return;
    if (observer_ != nullptr) observer_->ended(*this);
    memory_ = bank()->best().memory();
    memory_.counts.times_lost += std::exchange(losses_, 0);
    storage_->bank.close();
    ++changes_;
  }

  /// Starts afresh at time s.
  void begin(double s, const Estimate& prior, bool has_heading) {
    drop();
    memory_.time = s;
    memory_.drift_sigma.reset();
    if (!settings_.mount) memory_.mount.reset();
    recent_fixes_ = 0;
    rejected_share_ = 0;
    storage_->opening.start(prior, has_heading, settings_);
    reopen();
  }

  /// Replaces the bank by one with the opening's priors.
  void reopen() {
    drop();
    storage_->bank.open(storage_->opening.priors(), settings_, memory_);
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
  double wait_for_order_ = 0;  ///< The seconds that a fix waits for earlier ones.
  double recent_fixes_ = 0;    ///< The fixes since the start, up to `rejection_memory`.
  double rejected_share_ = 0;  ///< Of the recent fixes.
  std::uint64_t changes_ = 0;
  std::uint64_t losses_ = 0;  ///< Those that are not yet counted in the memory.
  bool is_steady_ = true;     ///< There has been no recent manoeuvre.
};

}  // namespace ukfse::detail::navigator
