#pragma once

// How the orbit headers report failure: as a value, never as an exception.
//
//     const auto elements = ukfse::orbit::parse_tle(text, time);
//     if (!elements) return report(elements.error().line, elements.error().cause);

#include <optional>
#include <utility>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::orbit {

/// Why a text could not be read, or a model does not apply.
struct Error {
  const char* cause = "";  ///< A phrase with static lifetime.
  int line = 0;            ///< Counted from 1; 0 where no single line is at fault.
};

/// Either a value or the Error that prevented it. `*` and `->` need it to be true, and do not check that.
template <class Value>
class [[nodiscard]] Result {
 public:
  Result(Value value) : value_(std::move(value)) {}
  Result(Error error) : error_(error) {}

  explicit operator bool() const { return value_.has_value(); }
  const Value& operator*() const { return *value_; }
  const Value* operator->() const { return &*value_; }
  const Error& error() const { return error_; }

 private:
  std::optional<Value> value_;
  Error error_;
};

}  // namespace ukfse::orbit
