#pragma once

// The parts of `ukfse._core`. The Python around it checks every shape first.

#include <nanobind/eigen/dense.h>
#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <ukfse/filter/types.hpp>

namespace binding {

namespace nb = nanobind;
namespace uk = ukfse;

void bind_settings(nb::module_& module);
void bind_imu(nb::module_& module);
void bind_attitude(nb::module_& module);
void bind_navigation(nb::module_& module);

/// The class's name, with the value of each of its properties.
nb::str repr(nb::handle self);

/// A class that only holds values, and prints them.
template <std::destructible Record>
nb::class_<Record> record(nb::module_& module, const char* name, const char* doc) {
  return nb::class_<Record>{module, name, doc}.def("__repr__", &repr);
}

}  // namespace binding
