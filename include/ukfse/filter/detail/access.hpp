#pragma once

#include "ukfse/filter/ukf.hpp"

namespace ukfse::detail {

/// The `max_pieces` for a filter that is one of several. It iterates toward its own solution, and seeks no other.
inline constexpr int iterate_only = nonlinear::too_few_to_cut;

/// What the parts that are built around a filter may see of it.
struct FilterAccess {
  template <class Filter>
  static auto& belief(Filter& filter) {
    return filter.belief_;
  }
  template <class Filter>
  static auto& setup(Filter& filter) {
    return filter.setup_;
  }
  template <class Filter>
  static auto& history(Filter& filter) {
    return filter.history_;
  }
  template <class Process, int Size, class T, class Method, class Factoring>
  static Factoring form(const Ukf<Process, Size, T, Method, Factoring>& /*filter*/) {
    return {};
  }
  template <class Filter>
  static int resets(const Filter& filter) {
    return filter.resets_;
  }

  template <class Filter, class... Args>
  static auto advance(Filter& filter, const Args&... args) {
    return filter.advance(args...);
  }
  template <class Filter, class... Args>
  static auto advance_each(Filter& filter, const Args&... args) {
    return filter.advance_each(args...);
  }
  template <class Filter, class... Args>
  static auto fuse(Filter& filter, const Args&... args) {
    return filter.fuse(args...);
  }
  template <class Filter, class... Args>
  static auto impose(Filter& filter, const Args&... args) {
    return filter.impose(args...);
  }
  /// Gives a filter that was reset what another remembers beside its estimate.
  template <class Filter>
  static void keep_memory(const Filter& from, Filter& to) {
    to.bounds_ = from.bounds_;
    to.history_ = from.history_;
  }
  template <class Filter, class... Args>
  static auto add_noise(Filter& filter, const Args&... args) {
    return filter.add_noise(args...);
  }
};

}  // namespace ukfse::detail
