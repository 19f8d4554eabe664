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
  static constexpr std::size_t count = headings * delay_parts;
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

  /// The mean square error of the likeliest track's delay. `best` may have gone on from where the bank stands.
  double delay_variance(const Track<Filter>& best) const {
    return best.delay_sigma() * best.delay_sigma() + delay_variance_of_others();
  }

  /// What the other tracks add to that.
  double delay_variance_of_others() const {
    const Track<Filter>& best = bank()->best();
    double variance = 0;
    each_other([&](double weight, const Track<Filter>& other) {
      const double wider = std::pow(other.delay_sigma(), 2) - std::pow(best.delay_sigma(), 2);
      variance += weight * (std::pow(other.delay() - best.delay(), 2) + wider);
    });
    return (std::max)(variance, 0.0);
  }

  /// Calls visit(weight, track) for each track but the likeliest, with the weight that it has in σ. The preference for
  /// small delays has no part in that. And the odds count only by their root, since tracks that fit equally well get a
  /// few nats apart through their linearisations alone.
  template <std::invocable<double, const Track<Filter>&> Visit>
  void each_other(const Visit& visit) const {
    if (bank()->remaining() == 1) return;
    Bank::Weights weights;
    for (int i = 0; i < weights.size(); ++i) {
      const double weight = bank()->weight(i);
      weights[i] = weight > 0 ? std::sqrt(weight / preference_for(static_cast<std::size_t>(i / headings))) : 0;
    }
    weights /= weights.sum();
    const int best = bank()->best_index();
    for (int i = 0; i < weights.size(); ++i) {
      if (i != best && weights[i] > 0) visit(weights[i], (*bank())[i]);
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
    std::array<Part, count> priors;  ///< Of the next bank. The headings of one part of the delay lie together.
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
    least_delay_ = bank()->best().delay() - delay_reach * bank()->best().delay_sigma();
    each_other([&](double, const Track<Filter>& other) {
      least_delay_ = (std::min)(least_delay_, other.delay() - delay_reach * other.delay_sigma());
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
    if (!bank()) return;
    const double time = memory_.time;
    const double until = (std::min)({safe, reached(), waiting_.empty() ? safe : waiting_.front().t});
    if (until > time + settings_.step) advance(time + std::floor((until - time) / settings_.step) * settings_.step);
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
    if (seen_ >= convincing_fixes) {
      ++lost_;
      intake_.note_loss();
    }
    drop();
  }

  /// False if the bank should be dropped.
  bool fuse(const TimedFix& fix) {
    Bank& bank = *storage_->bank;
    bool accepted = false;
    (void)bank.weigh([&](Track<Filter>& track) {
      const UpdateResult<6> result = track.fuse(fix, history_, nothing);
      accepted = accepted || result;
      return steady_ || unsplit_ ? 0.0 : heavy_tailed_log_likelihood(result);
    });
    memory_.time = fix.t;
    note_change();
    // In steady motion all explain the fixes equally well, but for chance. A wrong track sees manoeuvres where there
    // are none, so only the likeliest is asked.
    steady_ = fix.t - bank.best().last_manoeuvre() >= manoeuvre_memory;

    intake_.note_fix(fix, accepted);
    if (bank.best().is_broken()) return false;
    seen_ = (std::min)(seen_ + 1, rejection_memory);
    rejected_share_ += ((accepted ? 0 : 1) - rejected_share_) / seen_;
    if (rejected_share_ >= 1 - rejected_share_ && seen_ > 1) return false;
    if (observer_ != nullptr) observer_->fused(fix);

    reopen_if_due();
    return true;
  }

  /// Widens the search once the samples allow it, after a clock has stepped, and when the heading is lost.
  void reopen_if_due() {
    const Track<Filter>& best = bank()->best();
    const double clock_step = intake_.take_clock_step(memory_.time - best.delay());
    if (unsplit_ && memory_.time - settings_.fix_delay - delay_reach * settings_.fix_delay_sigma >= history_.begin()) {
      unsplit_ = false;
      reopen_delay(settings_.fix_delay, settings_.fix_delay_sigma);
    } else if (clock_step > 0 && settings_.fix_delay_sigma > 0 && !unsplit_) {
      const double sigma = std::sqrt(delay_variance(best) + clock_step * clock_step);
      reopen_delay(best.delay(), (std::min)(sigma, largest_delay / delay_reach));
    } else if (best.heading_sigma() > widest_heading) {
      reopen_heading();
    }
  }

  /// Searches about this delay. Each heading keeps its own track, since a tilt that was learned on a wrong heading has
  /// taken up the acceleration. While the heading is in doubt, what each has learned of it is forgotten.
  void reopen_delay(double delay, double sigma) {
    const bool has_heading = heading_variance() <= widest_heading * widest_heading;
    for (std::size_t heading = 0; heading < headings; ++heading) {
      Part whole = likeliest_of(heading, headings, delay_parts);
      if (!has_heading && whole.weight > 0) whole.estimate = at_heading(whole.estimate, 0);
      const Parts parts = whole.weight > 0 ? along_delay(whole, memory_.time, delay, sigma, history_) : Parts{};
      for (std::size_t part = 0; part < delay_parts; ++part) storage_->priors[part * headings + heading] = parts[part];
    }
    restart();
  }

  /// Searches round the compass again. While the delay is in doubt, each of its parts keeps its own track. To cut it
  /// anew about the likeliest of all would let the search wander off.
  void reopen_heading() {
    const Track<Filter>& best = bank()->best();
    Parts parts;
    if (const double sigma = std::sqrt(delay_variance(best)); sigma <= widest_delay) {
      parts = along_delay({1, best.estimate()}, memory_.time, best.delay(), sigma, history_);
    } else {
      for (std::size_t part = 0; part < delay_parts; ++part) parts[part] = likeliest_of(part * headings, 1, headings);
    }
    spread(parts, false);
  }

  /// Of the tracks at so many places, `stride` apart, the likeliest one's estimate with the weight of all.
  Part likeliest_of(std::size_t first, std::size_t stride, std::size_t places) const {
    int likeliest = static_cast<int>(first);
    double weight = 0;
    for (std::size_t k = 0; k < places; ++k) {
      const int i = static_cast<int>(first + k * stride);
      weight += bank()->weight(i);
      if (bank()->weight(i) > bank()->weight(likeliest)) likeliest = i;
    }
    return weight > 0 ? Part{weight, (*bank())[likeliest].estimate()} : Part{};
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
    spread(undivided({1, prior}), has_heading);
  }

  /// Restarts with a track for each part, or for each of its headings.
  void spread(const Parts& parts, bool has_heading) {
    for (std::size_t i = 0; i < count; ++i) {
      const int heading = static_cast<int>(i % headings);
      Part& prior = storage_->priors[i] = parts[i / headings];
      if (has_heading && heading > 0) prior.weight = 0;
      if (!has_heading && prior.weight > 0) prior.estimate = at_heading(prior.estimate, heading);
    }
    restart();
  }

  /// Replaces the bank by one with a track for each of the priors.
  void restart() {
    drop();
    Bank::Weights weights;
    for (std::size_t i = 0; i < count; ++i) {
      const Part& prior = storage_->priors[i];
      weights[static_cast<int>(i)] = prior.weight;
      if (prior.weight > 0) storage_->seeds[i] = {settings_, prior.estimate, memory_};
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
