#pragma once

// Consider states: parameters whose uncertainty counts, but which are not estimated. It is the Schmidt-Kalman filter.
//
//   ukfse::ConsiderFilter filter{ukf, {false, false, true}};  // The third coordinate of the state is only considered.
//
// Use it for a parameter that the data determine too poorly, or that the model describes too roughly, to be trusted
// with corrections. It never allocates. Put it inside `Hypotheses`, `Guarded` or `Timeline`, and around a smoother:
// a smoother around it gives `Status::bad_settings`.

#include <array>
#include <cstddef>
#include <utility>

#include "ukfse/estimation/detail/parts.hpp"

namespace ukfse {

/// It is its filter, with another `update`.
template <Estimator Filter>
class UKFSE_DETAIL_ABI ConsiderFilter : public Filter {
  using T = detail::ScalarOf<Filter>;
  static constexpr int size = detail::state_size<Filter>;
  static_assert(detail::traits_of<Filter>.is_single,
                "ukfse: ConsiderFilter goes around a Ukf or a smoother, and inside the other parts");

 public:
  /// `considered` is in the order of the state's numbers. The considered coordinates must be plain numbers, and not
  /// part of a rotation or another curved manifold. If one is, updates give `Status::bad_settings`.
  ConsiderFilter(Filter filter, const std::array<bool, std::size_t{detail::state_size<Filter>}>& considered)
      : Filter(std::move(filter)), considered_(considered) {
    if constexpr (traits.smooths) this->considered_when_smoothing_ = considered;
  }

  /// The Kalman update, after which the considered states have the mean and the covariance that they had.
  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    return sparing_considered([&] { return Filter::update(sensor, reading, inputs...); });
  }

  template <detail::ModelFunction Function>
  BoundResult<T> constrain(const Function& function, T lower, T upper) {
    return sparing_considered([&] { return Filter::constrain(function, lower, upper); });
  }

  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto preview(const Sensor& sensor, const Z& reading, const Inputs&... inputs) const {
    auto look = Filter::preview(sensor, reading, inputs...);
    for (int i = 0; i < size; ++i) {
      if (considers(i)) look.gain.row(i).setZero();
    }
    return look;
  }

 private:
  friend struct detail::Wrapped;
  static constexpr detail::Traits traits = detail::traits_of<Filter>.inside({.is_single = true, .considers = true});

  bool considers(int i) const { return considered_[static_cast<std::size_t>(i)]; }

  template <std::invocable Step>
  auto sparing_considered(const Step& step) {
    const Gaussian<size, T> prior = this->estimate();
    decltype(step()) result;
    if (!are_plain_numbers()) result.status = Status::bad_settings;
    if (result) result = step();
    if (result) give_back(prior);
    return result;
  }

  /// A coordinate is a plain number if its own axis lies along the manifold.
  bool are_plain_numbers() const {
    const auto local = detail::about(this->policy().chart, this->mean());
    for (int i = 0; i < decltype(local)::curved; ++i) {
      const Vector<size, T> axis = Vector<size, T>::Unit(i);
      if (!considers(i)) continue;
      const auto step = detail::apply_leading(local.cotangent(), axis);
      if (local.squared_turn(step) > 0 || detail::apply_leading(local.tangent(), step) != axis) return false;
    }
    return true;
  }

  void give_back(const Gaussian<size, T>& prior) {
    Matrix<size, size, T> learnt = prior.covariance - this->covariance();
    detail::Array<T, size> rounding;
    for (int i = 0; i < size; ++i) {
      if (!considers(i)) {
        learnt.row(i).setZero();
        learnt.col(i).setZero();
      }
      rounding[i] = considers(i) ? 2 * detail::epsilon<T> * prior.covariance(i, i) : 0;
    }
    (void)this->widen(Root{detail::to_matrix(detail::cholesky(detail::to_block(learnt), rounding).root)});
    for (int i = 0; i < size; ++i) {
      if (considers(i)) stored_mean()[i] = prior.mean[i];
    }
  }

  Vector<size, T>& stored_mean() {
    return detail::FilterAccess::belief(detail::Wrapped::core(static_cast<Filter&>(*this))).mean;
  }

  std::array<bool, std::size_t{size}> considered_;
};

}  // namespace ukfse
