// `satellite estimate` on the telemetry of SUCHAI-3, scored by photodiodes that it never sees.

#include <algorithm>
#include <cmath>
#include <string>

#include "examples/satellite_run.hpp"
#include "support/catch.hpp"
#include "support/data.hpp"

using namespace satellite_run;

namespace {

using Eigen::Vector3d;

/// The lower of the correlations, on the -x and -z faces, between the predicted light and the photodiode, over the
/// sunlit rows after the first 400 s. The Sun is taken from the data set's own environment file.
double photodiode_score(const Table& estimates, const Table& log, const Table& sky, std::size_t first_row) {
  double lowest = 1;
  for (const int axis : {0, 2}) {
    Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
    for (std::size_t row = first_row; row < log.size(); ++row) {
      const Vector3d light{log.number(row, "diode_minus_x"), log.number(row, "diode_minus_y"),
                           log.number(row, "diode_minus_z")};
      if (log.number(row, "t") <= log.number(first_row, "t") + 400 || light.maxCoeff() <= 30) continue;
      const Vector3d sun{sky.number(row, "sun_model_x"), sky.number(row, "sun_model_y"),
                         sky.number(row, "sun_model_z")};
      const Vector3d seen = attitude(estimates, row - first_row).conjugate() * sun;
      const Vector3d pair{std::max(-seen[axis], 0.0), light[axis], 1};
      moments += pair * pair.transpose();
    }
    moments -= (moments.col(2) * moments.row(2) / moments(2, 2)).eval();
    lowest = std::min(moments(0, 1) / std::sqrt(moments(0, 0) * moments(1, 1)), lowest);
  }
  return lowest;
}

}  // namespace

TEST_CASE("SUCHAI-3's calibrated pass needs no flag") {
  const auto data = data_directory();
  if (!data) return;
  const std::string pass = (*data / "suchai3/20231113").string();
  const Run run = estimate({pass + "-calibrated.csv"});
  CHECK(figure_after(run.err, "gyro bias: ") == Approx(-4.5).margin(0.2));
  CHECK(figure_after(run.err, "median innovation ") < 1.1);
  CHECK(photodiode_score(Table{run.out}, Table{read_file(pass + ".csv")}, Table{read_file(pass + "-environment.csv")},
                         0) >= 0.95);
}

TEST_CASE("SUCHAI-3's raw passes agree with the photodiodes, from later rows too") {
  const auto data = data_directory();
  if (!data) return;
  const auto [date, first_row] = GENERATE(table<std::string, std::size_t>(
      {{"20231113", 0}, {"20231113", 150}, {"20231113", 300}, {"20230824", 0}, {"20230824", 3000}}));
  INFO(date << " from row " << first_row);
  const std::string pass = (*data / "suchai3" / date).string();
  const std::string log = read_file(pass + ".csv");
  const std::size_t header = log.find('\n') + 1;
  std::size_t from = header;
  for (std::size_t row = 0; row < first_row; ++row) from = log.find('\n', from) + 1;
  const std::string igrf = (*data / "igrf/igrf14coeffs.txt").string();
  const Run run = estimate({"-", "--tle", pass + ".tle", "--igrf", igrf, "--calibrate", "--smooth"},
                           log.substr(0, header) + log.substr(from));
  const double of_whole_pass = date == "20231113" ? 0.972 : 0.939;  // The manual's figures, less their last digit.
  CHECK(photodiode_score(Table{run.out}, Table{log}, Table{read_file(pass + "-environment.csv")}, first_row) >=
        (first_row == 0 ? of_whole_pass : 0.92));
}

TEST_CASE("SUCHAI-3's passes agree with the photodiodes under --causal, with the config of another pass") {
  const auto data = data_directory();
  if (!data) return;
  const auto [date, other] =
      GENERATE(table<std::string, std::string>({{"20231113", "20230824"}, {"20230824", "20231113"}}));
  const std::string pass = (*data / "suchai3" / date).string();
  const std::string earlier = (*data / "suchai3" / other).string();
  const std::string igrf = (*data / "igrf/igrf14coeffs.txt").string();
  const Folder folder;
  REQUIRE(folder
              .run("satellite", {"estimate", earlier + ".csv", "--tle", earlier + ".tle", "--igrf", igrf, "--calibrate",
                                 "--save-config", "saved.toml"})
              .status == 0);
  const Run run = folder.run("satellite", {"estimate", pass + ".csv", "--tle", pass + ".tle", "--igrf", igrf,
                                           "--config", "saved.toml", "--causal"});
  CHECK(photodiode_score(Table{run.out}, Table{read_file(pass + ".csv")}, Table{read_file(pass + "-environment.csv")},
                         0) > 0.9);
}
