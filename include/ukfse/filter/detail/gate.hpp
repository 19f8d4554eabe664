#pragma once

// The chi-square test of an innovation.

#include "ukfse/detail/chi_square.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse::detail {

template <std::floating_point Real>
struct Gate {
  Real tail;  ///< The share of good readings that it rejects.
  int degrees_of_freedom;

  bool valid() const { return tail >= 0 && tail < 1; }

  template <class T>
  ConditionOf<T> accepts(const T& nis) const {
    if (tail == 0 || degrees_of_freedom == 0) return always<T>();
    // A shortcut: a NIS below its mean passes any gate of 0.7 or more.
    const ConditionOf<T> ordinary = nis <= T(10 * tail <= 3 ? static_cast<Real>(degrees_of_freedom) : Real{0});
    return all(ordinary) ? ordinary : ordinary || margin(nis) >= T(0);
  }

 private:
  template <class T>
  UKFSE_DETAIL_APART T margin(const T& nis) const {
    return by_lane(nis, [&](Real x) { return chi_square_tail(x, degrees_of_freedom) - tail; });
  }
};

}  // namespace ukfse::detail
