#pragma once

// A function object of any type, copied into a fixed space and so with no allocation.

#include <array>
#include <cstddef>
#include <memory>
#include <new>

#include "ukfse/filter/types.hpp"

namespace ukfse::detail {

/// A value that owns its numbers, where the argument may be an Eigen block, map or expression.
template <class V>
auto owned(const V& value) {
  if constexpr (IsQuaternion<V>) {
    return Eigen::Quaternion<EntryOf<V>>(value);
  } else if constexpr (IsFixedMatrix<V> || requires { value.eval(); }) {
    return typename V::PlainObject(value);
  } else {
    return value;
  }
}

template <std::size_t Bytes, class Return, class... Args>
class StoredCall {
 public:
  StoredCall() = default;

  template <std::invocable<Args...> Function>
  explicit StoredCall(std::in_place_t /*tag*/, const Function& function) : operations_(&operations_of<Function>) {
    static_assert(sizeof(Function) <= Bytes && alignof(Function) <= alignment,
                  "ukfse: this sensor, reading and inputs are too large for a Timeline. Give it more room for each "
                  "sample, as in Timeline<Filter, 1024>, or let the sensor point to its data");
    ::new (storage_.data()) Function(function);
  }

  StoredCall(const StoredCall& other) { *this = other; }
  StoredCall& operator=(const StoredCall& other) {
    if (this == &other) return *this;
    clear();
    if (other) other.operations_->copy(other.storage_.data(), storage_.data());
    operations_ = other.operations_;
    return *this;
  }
  ~StoredCall() { clear(); }

  explicit operator bool() const { return operations_ != nullptr; }
  Return operator()(Args... args) const { return operations_->call(storage_.data(), args...); }

 private:
  static constexpr std::size_t alignment = 64;

  struct Operations {
    Return (*call)(const void*, Args...);
    void (*copy)(const void*, void*);
    void (*destroy)(void*);
  };

  template <class Function>
  static constexpr Operations operations_of{
      [](const void* self, Args... args) -> Return {
        return (*std::launder(static_cast<const Function*>(self)))(args...);
      },
      [](const void* self, void* to) { ::new (to) Function(*std::launder(static_cast<const Function*>(self))); },
      [](void* self) { std::destroy_at(std::launder(static_cast<Function*>(self))); }};

  void clear() {
    if (operations_ != nullptr) operations_->destroy(storage_.data());
    operations_ = nullptr;
  }

  alignas(alignment) std::array<std::byte, Bytes> storage_;
  const Operations* operations_ = nullptr;
};

}  // namespace ukfse::detail
