#pragma once

// A function object of any type, copied into a fixed space and so with no allocation.

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <new>
#include <span>
#include <vector>

#include "ukfse/filter/types.hpp"

namespace ukfse::detail {

/// A copy of what a `std::span` shows. A short one takes no allocation.
template <class Span>
class OwnedSpan {
  using Entry = typename Span::value_type;

 public:
  explicit OwnedSpan(Span span) : size_(span.size()) {
    if (size_ > short_.size()) long_ = std::make_shared<std::vector<Entry>>(span.begin(), span.end());
    if (!long_) std::ranges::copy(span, short_.begin());
  }
  Span view() const { return Span{long_ ? long_->data() : short_.data(), size_}; }

 private:
  mutable std::array<Entry, 64 / sizeof(Entry)> short_{};
  std::shared_ptr<std::vector<Entry>> long_;
  std::size_t size_;
};

template <class V>
concept IsSpan =
    std::same_as<V, std::span<typename V::element_type, V::extent>> && std::semiregular<typename V::value_type>;

/// What `owned` was given, from what it made.
template <class V>
decltype(auto) lent(const V& value) {
  if constexpr (requires { requires std::same_as<V, OwnedSpan<decltype(value.view())>>; }) {
    return value.view();
  } else {
    return value;
  }
}

/// A value that owns its numbers, where the argument may be a `std::span`, or an Eigen block, map or expression.
template <class V>
auto owned(const V& value) {
  if constexpr (IsQuaternion<V>) {
    return Eigen::Quaternion<EntryOf<V>>(value);
  } else if constexpr (IsFixedMatrix<V> || requires { value.eval(); }) {
    return typename V::PlainObject(value);
  } else if constexpr (IsSpan<V>) {
    return OwnedSpan<V>{value};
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
