#include "common/attitude_output.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace examples {
namespace {

constexpr double degrees_per_radian = 180 / std::numbers::pi;
constexpr std::array<const char*, 4> quaternion_parts{"w", "x", "y", "z"};

}  // namespace

ukfse::Vector<3> attitude_error(const ukfse::Vector<4>& q, const ukfse::Vector<4>& truth) {
  // The scalar and vector parts of conj(truth) * q.
  const double w = truth.dot(q);
  const ukfse::Vector<3> v{truth[0] * q[1] - truth[1] * q[0] - truth[2] * q[3] + truth[3] * q[2],
                           truth[0] * q[2] - truth[2] * q[0] - truth[3] * q[1] + truth[1] * q[3],
                           truth[0] * q[3] - truth[3] * q[0] - truth[1] * q[2] + truth[2] * q[1]};
  return std::copysign(2 * std::atan2(v.norm(), std::abs(w)), w) * v.normalized();
}

std::vector<std::string> attitude_columns(const std::vector<std::string>& others) {
  std::vector<std::string> columns{"t",      "qw",     "qx",      "qy",      "qz",     "rate_x",
                                   "rate_y", "rate_z", "sigma_x", "sigma_y", "sigma_z"};
  columns.insert(columns.end(), others.begin(), others.end());
  return columns;
}

AttitudePlot::AttitudePlot(const std::string& path, const std::string& title) : plot_{path, title} {
  without_truth_ = {&plot_.panel({.y_label = "attitude quaternion"}),
                    &plot_.panel({.y_label = "3σ (°)", .log_y = true})};
  for (std::size_t i = 0; i < 4; ++i) {
    attitude_[i] = &without_truth_[0]->line(quaternion_parts[i], static_cast<int>((i + 3) % 4));
  }
  for (std::size_t i = 0; i < 3; ++i) {
    const std::string axis = quaternion_parts[i + 1];
    sigma_[i] = &without_truth_[1]->line(axis);
    Panel& panel = plot_.panel({.y_label = "error about " + axis + " (°)", .zoom = true});
    band_[i] = &panel.band("3σ", static_cast<int>(i));
    error_[i] = &panel.line("error", static_cast<int>(i));
  }
  distance_ = &plot_.panel({.y_label = "distance to manifold", .log_y = true}).line("", 6);
}

void AttitudePlot::add(const AttitudeEstimate& estimate, const std::optional<ukfse::Vector<4>>& truth) {
  const double t = elapsed(estimate.t);
  const ukfse::Vector<3> bound = 3 * degrees_per_radian * estimate.sigma;
  // An exact zero has no place on a logarithmic axis, so it is drawn at the rounding error.
  distance_->add(t, std::max(std::abs(estimate.q.norm() - 1), std::numeric_limits<double>::epsilon() / 2));
  if (truth) {
    has_truth_ = true;
    const ukfse::Vector<3> error = degrees_per_radian * attitude_error(estimate.q, *truth);
    for (std::size_t i = 0; i < 3; ++i) {
      band_[i]->add(t, -bound.data()[i], bound.data()[i]);
      error_[i]->add(t, error.data()[i]);
    }
  } else if (!has_truth_) {
    for (std::size_t i = 0; i < 4; ++i) attitude_[i]->add(t, estimate.q.data()[i]);
    for (std::size_t i = 0; i < 3; ++i) sigma_[i]->add(t, bound.data()[i]);
  }
}

void AttitudePlot::add_components(std::string_view sensor, double t, std::span<const double> innovation) {
  auto found = innovations_.find(sensor);
  if (found == innovations_.end()) {
    found = innovations_.try_emplace(std::string{sensor}).first;
    Panel& panel = plot_.panel({.y_label = found->first, .zoom = true, .legend_title = "innovation"});
    const std::size_t size = innovation.size();
    for (std::size_t i = 0; i < size; ++i) {
      found->second.push_back(&panel.points(size == 1  ? ""
                                            : size > 4 ? std::to_string(i + 1)
                                                       : quaternion_parts.at(size == 4 ? i : i + 1)));
    }
  }
  for (std::size_t i = 0; i < innovation.size(); ++i) found->second.at(i)->add(elapsed(t), innovation[i]);
}

double AttitudePlot::elapsed(double t) {
  if (!start_) start_ = t;
  return t - *start_;
}

void AttitudePlot::save() {
  if (has_truth_) std::ranges::for_each(without_truth_, &Panel::hide);
  plot_.save();
}

}  // namespace examples
