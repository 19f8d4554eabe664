#include "io/log_layout.hpp"

namespace examples {

LogLayout::LogLayout(Plausible time_step)
    : groups_{{"t", {"t"}, {.quantity = Quantity::time, .required = true, .plausible = time_step}}} {}

Channel<1> LogLayout::scalar(const std::string& name, Reading reading) { return {add(name, {""}, reading)}; }

Channel<2> LogLayout::planar(const std::string& name, Reading reading) { return {add(name, {"_x", "_y"}, reading)}; }

Channel<3> LogLayout::vector(const std::string& name, Reading reading) {
  return {add(name, {"_x", "_y", "_z"}, reading)};
}

Channel<4> LogLayout::quaternion(const std::string& name, Reading reading) {
  return {add(name, {"_qw", "_qx", "_qy", "_qz"}, reading)};
}

std::size_t LogLayout::add(const std::string& name, std::initializer_list<const char*> suffixes,
                           const Reading& reading) {
  groups_.push_back({name, {}, reading});
  for (const char* suffix : suffixes) groups_.back().columns.push_back(name + suffix);
  return groups_.size() - 1;
}

}  // namespace examples
