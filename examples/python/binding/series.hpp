#pragma once

// Shows Python one estimate as a record, and the estimates of a log as an array for each member.

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include "module.hpp"

namespace binding {

template <std::copyable Estimate, std::copyable Report>
struct Series {
  std::vector<Estimate> estimates;
  Report report = {};
  std::map<std::string, nb::object> arrays = {};  ///< Each is made when Python first asks for it.
};

/// A new NumPy array with one member of each estimate: a number, a vector or a matrix.
template <std::copyable Estimate, std::invocable<const Estimate&> Member>
auto array_of(const std::vector<Estimate>& estimates, const Member& member) {
  using Value = std::remove_cvref_t<std::invoke_result_t<Member, const Estimate&>>;
  const std::size_t count = estimates.size();
  const auto values = std::make_unique<Value[]>(count);
  std::ranges::transform(estimates, values.get(), member);

  if constexpr (std::is_arithmetic_v<Value>) {
    return nb::ndarray<nb::numpy, Value>{values.get(), {count}}.cast(nb::rv_policy::copy);
  } else {
    using Array = nb::ndarray<nb::numpy, typename Value::Scalar>;
    constexpr int rows = Value::RowsAtCompileTime;
    constexpr int columns = Value::ColsAtCompileTime;
    if constexpr (columns == 1) {
      return Array{values.get(), {count, rows}}.cast(nb::rv_policy::copy);
    } else {
      return Array{values.get(), {count, rows, columns}, {}, {Value::SizeAtCompileTime, 1, rows}}.cast(
          nb::rv_policy::copy);
    }
  }
}

/// Defines the class of one estimate and the class of a series together, so that they have the same members.
template <std::copyable Estimate, std::copyable Report>
class EstimateClasses {
  using Many = Series<Estimate, Report>;

 public:
  EstimateClasses(nb::module_& module, const char* name_of_one, const char* name_of_many)
      : one_{record<Estimate>(module, name_of_one, "What the estimator knows at one time.")},
        many_{record<Many>(module, name_of_many, "The estimates of a log. Each array has a row for each time.")} {
    many_.def_ro("report", &Many::report, "The estimator's report at the end of the log.");
  }

  template <std::invocable<const Estimate&> Member>
  EstimateClasses& def(const char* name, Member member, const char* doc) {
    const auto of_one = [member](const Estimate& estimate) { return std::invoke(member, estimate); };
    const auto of_many = [member, name](Many& series) {
      nb::object& array = series.arrays[name];
      if (!array.is_valid()) array = binding::array_of(series.estimates, member);
      return nb::borrow<decltype(binding::array_of(series.estimates, member))>(array);
    };
    one_.def_prop_ro(name, of_one, nb::rv_policy::move, doc);
    many_.def_prop_ro(name, of_many, doc);
    return *this;
  }

 private:
  nb::class_<Estimate> one_;
  nb::class_<Many> many_;
};

}  // namespace binding
