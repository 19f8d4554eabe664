#pragma once

// The unscented Rauch-Tung-Striebel smoother. It steps as its filter does, under any policy and form:
//
//   ukfse::Smoother smoother{filter};
//   for (const auto& row : log) {
//     smoother.predict(row.dt);
//     smoother.update(sensor, row.reading);
//     smoother.keep();
//   }
//   std::vector estimates = smoother.smooth();  // One for each keep().
//
// It allocates, about 3 n² numbers for each keep(), so ukfse.hpp leaves it out.

#include <cstddef>
#include <deque>
#include <utility>
#include <vector>

#include "ukfse/filter/detail/link.hpp"
#include "ukfse/filter/ukf.hpp"

namespace ukfse {

/// It has the filter's `predict`, `update`, `widen` and `reset`, and `filter()` gives the forward filter.
template <ModelPart Process, int Size, std::floating_point T = double, Policy Method = Euclidean,
          Form Factoring = CovarianceForm>
class UKFSE_DETAIL_ABI Smoother : public detail::LinkedFilter<Process, Size, T, Method, Factoring> {
  using Base = detail::LinkedFilter<Process, Size, T, Method, Factoring>;

 public:
  explicit Smoother(Ukf<Process, Size, T, Method, Factoring> filter) : Base(std::move(filter)) {}

  /// Asks for a smoothed estimate of the state as it is now.
  void keep() { kept_.push_back(this->mark()); }

  /// The kept estimates in order, each given every reading so far. Stepping may go on afterwards.
  std::vector<Gaussian<Size, T>> smooth() const {
    std::vector<Gaussian<Size, T>> estimates(kept_.size());
    this->pass_back(
        kept_.size(), [&](std::size_t k) -> const auto& { return kept_[k]; },
        [&](std::size_t k, const auto& pass) { estimates[k] = pass.estimate(); });
    return estimates;
  }

 private:
  std::deque<typename Base::Mark> kept_;
};

}  // namespace ukfse
