#pragma once

// The checks of a step, for one filter or for one in each lane.

#include "ukfse/filter/status.hpp"

namespace ukfse::detail {

/// Records the first check that each lane of a step fails.
template <Scalar T>
class Verdict {
 public:
  explicit Verdict(Result<T>& result) : result_(result) {
    if constexpr (std::floating_point<T>) {
      ok_ = result.status == Status::ok;
    } else if (!result) {
      ok_ = T::generate([&](int i) { return RealOf<T>(status(i) == Status::ok); }) > T(0);
    }
  }

  /// Whether any lane is still worth going on with.
  bool require(const ConditionOf<T>& holds, Status otherwise) {
    if (all(holds)) [[likely]] {
      return true;
    }
    for (int i = 0; i < lanes_of<T>; ++i) {
      if (lane(ok_, i) && !lane(holds, i)) status(i) = otherwise;
    }
    ok_ = ok_ && holds;
    return any(ok_);
  }

  /// Fails every lane unless `found` is ok.
  bool require(Status found) { return found == Status::ok || require(!always<T>(), found); }

  const ConditionOf<T>& ok() const { return ok_; }
  bool any_ok() const { return any(ok_); }

 private:
  Status& status([[maybe_unused]] int index) {
    if constexpr (std::floating_point<T>) {
      return result_.status;
    } else {
      return result_.status[static_cast<std::size_t>(index)];
    }
  }

  Result<T>& result_;
  ConditionOf<T> ok_ = always<T>();
};

/// `before`, with every lane that is ok in `after` made ok.
template <Scalar T>
Result<T> status_after_reset(Result<T> before, const Result<T>& after) {
  if constexpr (std::floating_point<T>) {
    if (after) before = after;
  } else {
    for (std::size_t i = 0; i < before.status.size(); ++i) {
      if (after.status[i] == Status::ok) before.status[i] = Status::ok;
    }
  }
  return before;
}

/// test(status), for each lane.
template <Scalar T, std::predicate<Status> Test>
ConditionOf<T> has_status(const Result<T>& result, const Test& test) {
  if constexpr (std::floating_point<T>) {
    return test(result.status);
  } else {
    return T::generate([&](int i) { return RealOf<T>(test(result.status[static_cast<std::size_t>(i)])); }) > T(0);
  }
}

/// Whether the figures of an update hold.
template <Scalar T>
ConditionOf<T> was_judged(const Result<T>& result) {
  return has_status(result, [](Status status) { return status == Status::ok || status == Status::outlier; });
}

/// Whether every number and matrix among these is finite. Other arguments are judged by what the model makes of them.
template <Scalar T, class... Values>
ConditionOf<T> all_finite(const Values&... values) {
  ConditionOf<T> finite = always<T>();
  [[maybe_unused]] const auto check = [&]<class V>(const V& value) {
    if constexpr (Numbers<V>) {
      using Entry = EntryOf<V>;
      if constexpr (Scalar<Entry>) {
        const auto holds = is_finite(sum_of(to_vector<Entry>(value)));
        if constexpr (std::same_as<Entry, T>) {
          finite = finite && holds;
        } else if (!all(holds)) {
          finite = !always<T>();
        }
      }
    }
  };
  (check(values), ...);
  return finite;
}

}  // namespace ukfse::detail
