#pragma once

#include <memory>
#include <type_traits>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

/// to = from, even for a filter whose process holds a lambda that cannot be assigned.
template <class F>
void overwrite(F& to, const F& from) {
  if constexpr (std::is_copy_assignable_v<F>) {
    to = from;
  } else {
    std::destroy_at(&to);
    std::construct_at(&to, from);
  }
}

}  // namespace ukfse::detail
