#include "navigate/plot.hpp"

namespace navigate {

TrackPlot::TrackPlot(const std::string& path, const std::string& title) : plot_{path, title} {}

void TrackPlot::add(double elapsed, const Row& row, const NavigationSolution& estimate, const Vector<3>& antenna,
                    std::optional<double> error) {
  if (!origin_) origin_ = antenna;
  const auto on_map = [&](const Vector<3>& position) -> Vector<2> {
    return (ukfse::wgs84::ned_axes(*origin_).transpose() * (position - *origin_)).head<2>();
  };
  const Vector<2> here = on_map(antenna);
  track_.add(here.y(), here.x());
  if (row.fix && row.fix->has_position()) {
    constexpr double farthest = 1000;  // m. An outlier beyond it would shrink the map to a dot.
    const Vector<2> fix = on_map(ecef_of(row.fix->position));
    if ((fix - here).norm() < farthest) fixes_.add(fix.y(), fix.x());
  }
  if (error) error_.add(elapsed, *error);
  position_sigma_.add(elapsed, estimate.position_sigma.head<2>().norm());
  heading_sigma_.add(elapsed, estimate.heading_sigma() / degree);
}

}  // namespace navigate
