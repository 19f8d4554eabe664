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
#include <memory>
#include <utility>
#include <vector>

#include "ukfse/filter/detail/smoothing/linked_filter.hpp"
#include "ukfse/filter/ukf.hpp"

namespace ukfse {

/// It has all of the filter's calls, and `filter()` gives the forward filter. Copies share what was kept before them,
/// so a copy costs little more than one of the filter.
template <ModelPart Process, int Size, std::floating_point T = double, Policy Method = Euclidean,
          Form Factoring = CovarianceForm>
class UKFSE_DETAIL_ABI Smoother : public detail::LinkedFilter<Process, Size, T, Method, Factoring> {
  using Base = detail::LinkedFilter<Process, Size, T, Method, Factoring>;

 public:
  explicit Smoother(Ukf<Process, Size, T, Method, Factoring> filter) : Base(std::move(filter)) {}
  /// Gives `Status::bad_settings`: put the `ConsiderFilter` around the smoother.
  template <detail::HasConsiderStates Considering>
    requires std::derived_from<Considering, Ukf<Process, Size, T, Method, Factoring>>
  explicit Smoother(const Considering& filter) : Base(filter, false) {}

  /// Asks for a smoothed estimate of the state as it is now.
  void keep() {
    newest_ = std::make_shared<Kept>(this->mark(), newest_);
    ++count_;
  }

  /// The kept estimates in order, each given every reading so far. Stepping may go on afterwards.
  std::vector<Gaussian<Size, T>> smooth() const {
    std::vector<Gaussian<Size, T>> estimates(count_);
    const Kept* kept = newest_.get();
    auto place = estimates.rbegin();
    this->pass_back(
        count_, [&]() -> const auto& { return std::exchange(kept, kept->earlier.get())->mark; },
        [&](const auto& estimate) { *place++ = estimate(); });
    return estimates;
  }

 private:
  struct Kept {
    typename Base::Mark mark;
    std::shared_ptr<Kept> earlier;

    Kept(const typename Base::Mark& own, std::shared_ptr<Kept> before) : mark(own), earlier(std::move(before)) {}
    Kept(const Kept&) = delete;
    Kept& operator=(const Kept&) = delete;

    /// Frees the list in a loop, since a recursion would be as deep as the log is long.
    ~Kept() {
      while (earlier.use_count() == 1) earlier = std::shared_ptr<Kept>{std::move(earlier->earlier)};
    }
  };

  std::shared_ptr<Kept> newest_;
  std::size_t count_ = 0;
};

}  // namespace ukfse
