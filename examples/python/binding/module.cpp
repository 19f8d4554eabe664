#include "module.hpp"

#include "run.hpp"

namespace binding {

nb::str repr(nb::handle self) {
  const nb::handle type = self.type();
  nb::list members;
  for (const nb::handle name : type.attr("__dict__")) {
    if (!PyObject_TypeCheck(type.attr(name).ptr(), &PyProperty_Type)) continue;
    members.append(nb::str("{}={!r}").format(name, self.attr(name)));
  }
  return nb::str("{}({})").format(type.attr("__name__"), nb::str(", ").attr("join")(members));
}

namespace {

void bind_outcomes(nb::module_& module) {
  record<uk::Result<>>(module, "Result", "The result of one step. It is true if the step was taken.")
      .def("__bool__", [](const uk::Result<>& result) { return static_cast<bool>(result); })
      .def_prop_ro(
          "cause", [](const uk::Result<>& result) { return uk::describe(result.status); },
          "Why the step was not taken, as a phrase for a log. Otherwise 'ok'.");

  nb::class_<Run>{module, "Run"}.def(nb::init()).def("stop", &Run::stop).def_prop_ro("refusals", &Run::refusals);
}

}  // namespace
}  // namespace binding

NB_MODULE(_core, module) {
  binding::bind_outcomes(module);
  binding::bind_settings(module);
  binding::bind_imu(module);
  binding::bind_attitude(module);
  binding::bind_navigation(module);
}
