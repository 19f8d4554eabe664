#pragma once

#include <cstddef>
#include <vector>

#include "ukfse/detail/compiler.hpp"

namespace ukfse::detail {

/// The latest items of a sequence, oldest first. It allocates once, and never constructs or destroys an item after
/// that.
template <class Item>
class Ring {
 public:
  Ring(std::size_t capacity, const Item& blank) : slots_(capacity, blank) {}

  std::size_t capacity() const { return slots_.size(); }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  bool full() const { return size_ == capacity(); }

  Item& operator[](std::size_t i) { return slots_[(first_ + i) % capacity()]; }
  const Item& operator[](std::size_t i) const { return slots_[(first_ + i) % capacity()]; }
  const Item& front() const { return (*this)[0]; }
  Item& back() { return (*this)[size_ - 1]; }
  const Item& back() const { return (*this)[size_ - 1]; }

  /// Makes room for one more at the back, and drops the oldest if need be. The slot holds whatever it last held.
  Item& grow() {
    if (full()) {
      first_ = (first_ + 1) % capacity();
    } else {
      ++size_;
    }
    return back();
  }

  void clear() { size_ = 0; }

 private:
  std::vector<Item> slots_;
  std::size_t first_ = 0;
  std::size_t size_ = 0;
};

}  // namespace ukfse::detail
