// The imu program on BROAD and on the phones.

#include <cmath>

#include "examples/imu_figure.hpp"
#include "support/data.hpp"
#include "support/program.hpp"

using imu_figure::figure;

// Hidden, because it reads every trial three times.
TEST_CASE("The defaults meet the accuracy targets on the BROAD trials", "[.broad]") {
  const auto data = data_directory();
  if (!data) return;
  const Run run = Folder{}.run(UKFSE_TESTS_DIR "/../examples/programs/imu/accuracy.sh",
                               {UKFSE_EXAMPLES_DIR "/imu", (*data / "broad").string()});
  REQUIRE(run.status == 0);
  CHECK_FALSE(contains(run.err, "the column inconsistent"));
  CHECK(figure(run.out, "Mean of all", 0) <= 1.64);
  CHECK(figure(run.out, "Mean of all", 1) <= 0.59);
  CHECK(figure(run.out, "Mean of all", 2) <= 1.48);
  CHECK(figure(run.out, "Mean of all", 3) <= 0.52);
  CHECK(figure(run.out, "Mean of all", 4) < 2.4);
  CHECK(figure(run.out, "Mean of all", 6) >= 100);
  CHECK(figure(run.out, "Mean of all", 7) >= 99.8);
}

TEST_CASE("It beats VQF on a BROAD trial with a magnet fixed to the sensor") {
  const auto data = data_directory();
  if (!data) return;
  const Run run = Folder{}.run(
      "/bin/sh", {"-c", R"(gzip -cd "$0" | "$1" - >/dev/null)",
                  (*data / "broad/33_disturbed_attached_magnet_2cm.csv.gz").string(), UKFSE_EXAMPLES_DIR "/imu"});
  REQUIRE(run.status == 0);
  CHECK(figure(run.err, "total RMSE") < 3.75);
  CHECK(figure(run.err, "inclination RMSE") < 0.59);
  CHECK(figure(run.err, "inclination coverage") >= 90);
}

TEST_CASE("On a phone in a pocket, walking is not taken for a gyro bias about the vertical") {
  const auto data = data_directory();
  if (!data) return;
  const Run run = Folder{}.run(
      "/bin/sh", {"-c", R"(gzip -cd "$0" | "$1" - --no-mag >/dev/null)",
                  (*data / "phones/nexus5_p1_frontpocket_nodist.csv.gz").string(), UKFSE_EXAMPLES_DIR "/imu"});
  REQUIRE(run.status == 0);
  CHECK(figure(run.err, "relative RMSE") < 18);  // A bias of 0.25 °/s would give as much.
  CHECK(figure(run.err, "inclination coverage") >= 90);
}

TEST_CASE("On real slow rotations, a gyro that reads a sixth too little is named, and sigma covers the error") {
  const auto data = data_directory();
  if (!data) return;
  const Run run = Folder{}.run(
      "/bin/sh",
      {"-c",
       R"(gzip -cd "$0" | awk -F, -v OFS=, 'NR > 1 { $2 *= 0.85; $3 *= 0.85; $4 *= 0.85 } 1' | "$1" - >/dev/null)",
       (*data / "broad/03_undisturbed_slow_rotation_C.csv.gz").string(), UKFSE_EXAMPLES_DIR "/imu"});
  CHECK(std::abs(figure(run.err, "the gyro reads") - 0.85) < 0.02);
  CHECK(figure(run.err, "inclination coverage") >= 85);
  CHECK(figure(run.err, "heading coverage") >= 85);
}

TEST_CASE("The defaults beat VQF on each phone, with an honest uncertainty", "[.phones]") {
  const auto data = data_directory();
  if (!data) return;
  const std::string script = UKFSE_TESTS_DIR "/../examples/programs/imu/accuracy.sh";
  const std::string program = UKFSE_EXAMPLES_DIR "/imu";
  const Run run = Folder{}.run(
      "/usr/bin/env", {"TRIAL_GROUPS=nexus5 iphone4s iphone5 _p1_ _p2_", script, program, (*data / "phones").string()});
  REQUIRE(run.status == 0);
  CHECK_FALSE(contains(run.err, "the column inconsistent"));
  CHECK(figure(run.out, "Mean of nexus5") < 6.9);
  CHECK(figure(run.out, "Mean of iphone4s") < 9.9);
  CHECK(figure(run.out, "Mean of iphone5") < 38.2);
  // The manual's table, to the digits that it gives.
  CHECK(figure(run.out, "Mean of _p1_") < 4.75);
  CHECK(figure(run.out, "Mean of _p2_") < 11.55);
  CHECK(figure(run.out, "Mean of all") < 8.25);
  CHECK(figure(run.out, "Mean of _p1_", 2) < 2.75);
  CHECK(figure(run.out, "Mean of _p2_", 2) < 7.75);
  CHECK(figure(run.out, "Mean of all", 2) < 5.35);
  CHECK(figure(run.out, "Mean of _p1_", 7) >= 97.5);
  CHECK(figure(run.out, "Mean of _p2_", 7) >= 86.5);
  CHECK(figure(run.out, "Mean of all", 6) >= 90);
  CHECK(figure(run.out, "Mean of all", 7) >= 91.5);
  CHECK(figure(run.out, "Mean of all", 8) <= figure(run.out, "Mean of all", 1));
  CHECK(figure(run.out, "Mean of all", 9) <= figure(run.out, "Mean of all", 10));
}

TEST_CASE("With no magnetometer, the phones' mean error is under 18 degrees", "[.phones]") {
  const auto data = data_directory();
  if (!data) return;
  const std::string script = UKFSE_TESTS_DIR "/../examples/programs/imu/accuracy.sh";
  const std::string program = UKFSE_EXAMPLES_DIR "/imu";
  const Run run = Folder{}.run("/usr/bin/env",
                               {"TRIAL_GROUPS=_p1_ _p2_", script, program, (*data / "phones").string(), "--no-mag"});
  REQUIRE(run.status == 0);
  CHECK(figure(run.out, "Mean of _p1_") < 18.05);
  CHECK(figure(run.out, "Mean of _p2_") < 17.35);
  CHECK(figure(run.out, "Mean of all") < 17.65);
}
