// The navigate program on real logs.

#include "examples/navigate_run.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"

using namespace navigate_run;

namespace {

/// The real drive from time `from` on, with no fixes while `denied`, and by default with no velocities.
std::string real_log(const Table& drive, const std::function<bool(double)>& denied, double from = -1e9, double to = 1e9,
                     const Flags& more = {}) {
  const Flags names = with({"t", "gyr_x", "gyr_y", "gyr_z", "acc_x", "acc_y", "acc_z", "lat", "lon", "height",
                            "sigma_n", "sigma_e", "sigma_d"},
                           more);
  std::string text;
  for (const std::string& name : names) text += name + (name == names.back() ? "\n" : ",");
  for (std::size_t i = 0; i < drive.size(); ++i) {
    const double t = drive.number(i, "t");
    for (std::size_t j = 0; j < names.size() && t >= from && t <= to; ++j) {
      text += (j < 7 || !denied(t) ? drive.text(i, names[j]) : "") + (j + 1 == names.size() ? "\n" : ",");
    }
  }
  return text;
}

}  // namespace

TEST_CASE("A real drive: fifteen outages, and twelve starts in motion", "[.figures]") {
  const auto data = data_directory();
  if (!data) return;
  const Folder folder;
  const Table drive{folder.run("/bin/gzip", {"-dc", (*data / "navigation/drive.csv.gz").string()}).out};
  const auto navigate = [&](const std::string& log, const Flags& flags) {
    Run run = folder.run("navigate", with({"-", "--lever-arm=0,-0.05,0"}, flags), log);
    REQUIRE(run.status == 0);
    return run;
  };

  const std::array<Flags, 3> modes{{{}, {"--wheeled"}, {"--smooth"}}};
  V drift = V::Zero();
  V sigma = V::Zero();
  Flags noise;
  for (const double first : {70, 100, 130}) {
    const auto denied = [=](double t) { return t >= first && t < first + 400 && std::fmod(t - first, 90) < 30; };
    const std::string log = real_log(drive, denied);
    noise.clear();
    for (int mode = 0; mode < 3; ++mode) {
      const Run run = navigate(log, with(noise, modes.at(static_cast<std::size_t>(mode))));
      noise = noise_in(run);
      const Table estimate{run.out};
      Eigen::Array<double, 5, 2> peaks = Eigen::Array<double, 5, 2>::Zero();
      for (std::size_t i = 0; i < drive.size(); ++i) {
        if (!denied(drive.number(i, "t")) || drive.text(i, "ref_lat").empty()) continue;
        const V truth = position_in(drive, i, "ref_");
        const V error = Drive::ned_at(truth).transpose() * (position_in(estimate, i) - truth);
        auto peak = peaks.row(static_cast<int>((drive.number(i, "t") - first) / 90));
        peak = peak.max(Eigen::Array<double, 1, 2>{
            error.head<2>().norm(), std::hypot(estimate.number(i, "sigma_n"), estimate.number(i, "sigma_e"))});
      }
      drift[mode] += peaks.col(0).square().sum() / 15;
      sigma[mode] += peaks.col(1).square().sum() / 15;
    }
  }
  drift = drift.cwiseSqrt();
  sigma = sigma.cwiseSqrt();
  SUCCEED("Drift " << drift.transpose() << " m, with σ " << sigma.transpose());
  // The manual's figures. It says that the first two can move by a metre.
  const V slack{1, 1, 0.05};
  CHECK((drift - V{49, 5.7, 1.4} - slack).maxCoeff() < 0);
  CHECK(((sigma - V{43, 8.9, 1.4}).cwiseAbs() - slack).maxCoeff() < 0);
  CHECK((drift.array() < 2 * sigma.array() && sigma.array() < 2 * drift.array()).all());

  const auto never = [](double) { return false; };
  const Table whole{navigate(real_log(drive, never), noise).out};
  const std::vector<double> times = whole.numbers("t");
  double worst = 0;
  for (int start = 80; start < 80 + 12 * 35; start += 35) {
    const Table part{navigate(real_log(drive, never, start, start + 60), {}).out};
    const auto row =
        static_cast<std::size_t>(std::ranges::lower_bound(times, part.number(part.size() - 1, "t")) - times.begin());
    worst = std::max(worst, turn_between(part.number(part.size() - 1, "heading"), whole.number(row, "heading")));
  }
  SUCCEED("After 60 s, heading is within " << worst / degree << "° of the whole run's");
  CHECK(worst < 5 * degree);
}

TEST_CASE("On a rough road the learned noise covers the bursts, and then the drift in a tunnel", "[.figures]") {
  const auto data = data_directory();
  if (!data) return;
  const Folder folder;
  const Table drive{folder.run("/bin/gzip", {"-dc", (*data / "navigation/drive.csv.gz").string()}).out};
  const auto tunnel = [](double t) { return t >= 160 && t <= 175; };
  const Run run = folder.run("navigate", {"-"}, real_log(drive, tunnel, 90, 210, {"vel_n", "vel_e", "vel_d"}));
  INFO(run.err);
  CHECK((run.status == 0 && !contains(run.err, "kept disagreeing")));

  const Table estimate{run.out};
  const auto row_at = [](const Table& table, double t) {
    const std::vector<double> times = table.numbers("t");
    return static_cast<std::size_t>(std::ranges::lower_bound(times, t) - times.begin());
  };
  std::size_t last = row_at(drive, 174);
  while (drive.text(last, "ref_lat").empty()) ++last;
  const std::size_t row = row_at(estimate, drive.number(last, "t"));
  const V truth = position_in(drive, last, "ref_");
  const V error = Drive::ned_at(truth).transpose() * (position_in(estimate, row) - truth);
  CHECK(error.head<2>().norm() < 3 * std::hypot(estimate.number(row, "sigma_n"), estimate.number(row, "sigma_e")));
}

TEST_CASE("A real plane, quadcopter and car find their headings with no flags", "[.figures]") {
  const auto data = data_directory();
  if (!data) return;
  const auto [name, reference, most] = GENERATE(table<std::string, std::string, double>(
      {{"plane", "ref_yaw", 13.5}, {"quad", "ref_yaw", 3.5}, {"car-held", "ref_course", 10.5}}));
  const Folder folder;
  const std::string log = folder.run("/bin/gzip", {"-dc", (*data / "navigation" / (name + ".csv.gz")).string()}).out;
  const Run run = folder.run("navigate", {"-"}, log);
  const Table rows{log};
  const Table estimate{run.out};
  const std::size_t lag = reference == "ref_course" ? 55 : 0;  // Rows, by which the receiver's course is late.
  std::vector<double> apart;
  for (std::size_t i = rows.size() / 2; i + lag < rows.size(); ++i) {
    const bool has_course = lag == 0 || rows.number(i + lag, "ref_speed") > 3;
    if (has_course && !rows.text(i + lag, reference).empty())
      apart.push_back(turn_between(estimate.number(i, "heading"), rows.number(i + lag, reference) * degree));
  }
  std::ranges::sort(apart);
  SUCCEED(name << ": the heading is " << apart[apart.size() / 2] / degree << "° from " << reference << "\n" << run.err);
  CHECK(apart[apart.size() / 2] < most * degree);
  CHECK_FALSE(contains(run.err, "never found"));
}
