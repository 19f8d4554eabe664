#pragma once

// The filters of `AttitudeEstimator`, and how they start: `Guarded` around `Hypotheses`, which are made from one
// measurement. Whatever is known of the other states outlasts each start.
//
// The work of a measurement is bounded. While several hypotheses remain, each takes the textbook update alone, and
// `least_sigma` keeps that honest. And all the copies that `Guarded` runs share one budget of linearisations.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/models/attitude/estimate.hpp"
#include "ukfse/models/attitude/process.hpp"
#include "ukfse/models/unknown_start.hpp"
#include "ukfse/policies/anchored.hpp"

namespace ukfse::detail::attitude {

/// The filter goes on to fuse the measurement that it starts from, so the start must claim much less than that.
template <std::floating_point Real>
Real start_sigma(Real sigma) {
  const Real added = static_cast<Real>(start_inflation) * sigma;
  return std::hypot(sigma, smaller(added, static_cast<Real>(most_start_inflation)));
}

template <std::floating_point Real, AttitudeStates States>
class UKFSE_DETAIL_ABI Search {
  static constexpr int n = States.size();
  using Vector3 = Vector<3, Real>;
  using Quaternion = Vector<4, Real>;
  using State = Gaussian<n, Real>;
  using Process = AttitudeProcess<Real, States>;
  using Factoring = std::conditional_t<std::same_as<Real, float>, SquareRootForm, CovarianceForm>;
  using Filter = Ukf<Process, n, Real, Anchored<std::remove_const_t<decltype(attitude_state<States>)>>, Factoring>;
  using Bank = Hypotheses<Filter, rolls>;

 public:
  /// The number of a start that no sensor gave.
  static constexpr int given = -1;

  explicit Search(const AttitudeSettings& settings)
      : process_(settings),
        guard_(settings.guard),
        rest_(process_.prior({1, 0, 0, 0}, Real{0})),
        first_bias_variance_(rest_.covariance(4, 4)) {
    // The further states are constants, so no recovery may move them.
    std::fill(guard_.cannot_jump.begin() + States.slope_at(), guard_.cannot_jump.begin() + n, true);
  }

  const Process& process() const { return process_; }
  int patience() const { return guard_.patience; }

  bool is_running() const { return filter_.has_value(); }
  // These two are only for while it is running.
  Guarded<Bank>& filter() { return *filter_; }
  const Guarded<Bank>& filter() const { return *filter_; }

  /// How many measurements it has accepted since it started.
  std::uint64_t accepted() const { return filter_ ? filter_->report().accepted : 0; }
  bool is_undecided() const { return filter_ && filter_->filter().remaining() > 1; }
  Vector<n, Real> mean() const { return filter_ ? filter_->mean() : rest_.mean; }

  State state() const {
    if (filter_) return filter_->estimate();
    State all = rest_;
    all.covariance.template topLeftCorner<4, 4>() =
        tangent_prior(UnitQuaternion{}, all.mean.template head<4>(), AttitudeEstimate<Real>{}.sigma).covariance;
    return all;
  }

  /// Whether enough measurements agree with the start.
  bool is_settled() const { return accepted() >= fewest_to_confirm; }

  /// Whether an attitude that is far from the likeliest is still plausible.
  bool has_rivals() const {
    if (!is_undecided()) return false;
    const Bank& bank = filter_->filter();
    const Quaternion best = bank.best().mean().template head<4>().normalized();
    const Real least_cosine = std::cos(static_cast<Real>(rival_angle) / 2);
    double share = 0;
    for (int i = 0; i < rolls; ++i) {
      if (std::abs(best.dot(bank[i].mean().template head<4>().normalized())) < least_cosine) share += bank.weight(i);
    }
    return share >= plausible_share;
  }

  /// Whether the filter in use knows the attitude, whatever its guard suspects.
  bool has_found() const {
    return is_settled() && !has_rivals() &&
           variance_across(Vector3::Zero()) < static_cast<Real>(found_sigma * found_sigma);
  }

  AttitudeReport report() const {
    AttitudeReport sum = earlier_;
    if (!filter_) return sum;
    const GuardedReport& own = filter_->report();
    sum.accepted += own.accepted;
    sum.outliers += own.outliers;
    sum.refused += own.refused;
    sum.times_lost += own.times_lost;
    sum.missing_inputs += own.missing_inputs;
    sum.spikes += own.spikes;
    sum.times_undone += own.times_undone;
    sum.lost = own.lost;
    return sum;
  }

  void count_repeat(Status status) {
    ++earlier_.repeats;
    recovery::count(earlier_, status);
  }

  /// True at first, when the attitude has grown too uncertain across the direction `seen`, and when the sensor that
  /// gave the start contradicted it at once. For a whole attitude, `seen` is zero.
  bool needs_start(int number, const Vector3& seen) const {
    if (!filter_ || (number == started_by_ && is_refuted_)) return true;
    return variance_across(seen) > 2 * static_cast<Real>(widest_sigma * widest_sigma);
  }

  /// Radians of σ that a measurement of the direction `seen` must have beside its own. The textbook update leaves out
  /// terms of half the square of the turn that it measures.
  /// Test: "With a magnetometer alone, the attitude is never found at another than the true one".
  Real least_sigma(const Vector3& seen) const { return is_undecided() ? variance_across(seen) / 2 : 0; }

  /// Takes the result of each measurement that was fused.
  void note(int number, Status status) {
    if (number == started_by_ && ++since_start_ == 2) is_refuted_ = status == Status::outlier;
    if (since_start_ == 2 && !is_refuted_) started_by_ = given;
  }

  /// Lets time pass for what is kept for the next start.
  void wait(Real dt) {
    rest_.covariance.diagonal().template segment<3>(4) += ProcessAccess::walk(process_).cwiseAbs2() * dt;
  }

  /// One direction leaves the roll about it open.
  UKFSE_DETAIL_APART void start_from(const SeenDirection& seen, int number) {
    const bool was_outrun = filter_ && !is_refuted_;
    stop();
    const bool knows_bias =
        bias_variance(rest_) < static_cast<Real>(learned_bias_share * learned_bias_share) * first_bias_variance_;
    outrun_starts_ = was_outrun && !knows_bias ? outrun_starts_ + 1 : 0;
    // Every hypothesis is needed for the roll, so smaller biases are tried one start after another.
    const std::size_t turn = outrun_starts_ / starts_per_bias_share % bias_shares.size();
    const auto share = static_cast<Real>(bias_shares[bias_shares.size() - 1 - turn]);
    const auto make = [&](int i) {
      const AttitudeGuess guess =
          roll_hypothesis(seen, i, rolls).value_or(AttitudeGuess{Vector<4>::UnitX(), Matrix<3>::Identity()});
      return filter_at(guess.attitude.cast<Real>(), guess.covariance.cast<Real>(), share);
    };
    begin(array_of<rolls>(make), rolls, number);
  }

  /// A whole attitude starts one hypothesis for each share of the bias's σ.
  UKFSE_DETAIL_APART void start_at(const Quaternion& attitude, Real sigma, int number) {
    stop();
    const auto make = [&](int i) {
      const auto share = static_cast<Real>(bias_shares[static_cast<std::size_t>(i) % bias_shares.size()]);
      return filter_at(attitude, sigma * sigma * Matrix<3, 3, Real>::Identity(), share);
    };
    begin(array_of<rolls>(make), static_cast<int>(bias_shares.size()), number);
  }

  /// Goes on from a whole state. The next start keeps all of it but the attitude.
  UKFSE_DETAIL_APART Result<Real> restore(const State& state) {
    Filter restored = filter_from(state);
    if (!restored.ready()) return restored.ready();
    stop();
    keep(state);
    begin(array_of<rolls>([&](int) { return restored; }), 1, given);
    return {};
  }

  /// Forgets the attitude, and keeps what is known of the rest.
  UKFSE_DETAIL_APART void stop() {
    if (is_settled()) keep(filter_->estimate());
    earlier_ = report();
    filter_.reset();
  }

  /// Adds to the three numbers that follow the attitude, in every filter.
  UKFSE_DETAIL_APART void shift_rate(const Vector3& change) {
    rest_.mean.template segment<3>(4) += change;
    if (!filter_) return;
    (void)filter_->weigh([&](Filter& each) {
      State state = each.estimate();
      state.mean.template segment<3>(4) += change;
      (void)each.reset(state);
      return 0.0;
    });
  }

  /// The bank has split the prior already, so each filter only iterates toward its own solution.
  UKFSE_DETAIL_APART Filter filter_from(const State& prior) const {
    return Filter{process_, prior, Anchored{attitude_state<States>}, Factoring{}, {.max_pieces = iterate_only}};
  }

 private:
  static Real bias_variance(const State& state) {
    return state.covariance.diagonal().template segment<3>(4).maxCoeff();
  }

  /// Of the likeliest hypothesis, summed over the axes that move the unit vector `seen`. Zero takes all three.
  Real variance_across(const Vector3& seen) const {
    const auto& root = FilterAccess::belief(filter_->filter().best()).root;
    Real variance = 0;
    for (int j = 0; j < n - 1; ++j) {
      const Vector3 turn{root(0, j), root(1, j), root(2, j)};
      variance += turn.squaredNorm() - turn.dot(seen) * turn.dot(seen);
    }
    return larger(variance, Real{0});
  }

  void keep(const State& state) {
    rest_ = state;
    rest_.covariance.template topRows<4>().setZero();
    rest_.covariance.template leftCols<4>().setZero();
  }

  /// `covariance` is about the body axes, and `bias_share` is a factor for the bias's σ.
  UKFSE_DETAIL_APART Filter filter_at(const Quaternion& attitude, const Matrix<3, 3, Real>& covariance,
                                      Real bias_share) const {
    const Matrix<4, 3, Real> basis = UnitQuaternion{}.tangent(attitude);
    State prior = rest_;
    prior.mean.template head<4>() = attitude;
    prior.covariance.template topLeftCorner<4, 4>() =
        basis.lazyProduct(covariance).eval().lazyProduct(basis.transpose());
    prior.covariance.template middleRows<3>(4) *= bias_share;
    prior.covariance.template middleCols<3>(4) *= bias_share;
    return filter_from(prior);
  }

  /// With the first `count` filters. `number` is the sensor that gave them.
  UKFSE_DETAIL_APART void begin(const std::array<Filter, rolls>& filters, int count, int number) {
    const auto weights = tabulate<double, rolls>([&](int i) { return i < count ? 1.0 : 0.0; });
    filter_.emplace(Bank{filters, weights, {.merge_within = merge_within}}, guard_);
    started_by_ = number;
    since_start_ = 0;
    is_refuted_ = false;
    earlier_.starts += number == given ? 0 : 1;
  }

  Process process_;
  GuardedSettings guard_;
  State rest_;  ///< All but the attitude, for the next start.
  Real first_bias_variance_;
  std::optional<Guarded<Bank>> filter_;
  AttitudeReport earlier_;         ///< Of the filters before it.
  int started_by_ = given;         ///< The sensor that gave the start, until its second measurement.
  int since_start_ = 0;            ///< Its measurements since then.
  bool is_refuted_ = false;        ///< The second of them was rejected.
  std::size_t outrun_starts_ = 0;  ///< The starts in a row that grew too uncertain before they had learned the bias.
};

}  // namespace ukfse::detail::attitude
