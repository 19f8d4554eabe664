// The times and keywords of an AEM file, and the reading of element sets.

#include <chrono>

#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

using Words = std::vector<std::string>;

struct Written {
  std::string aem;
  std::string messages;
  Words epochs;
};

/// Estimates a satellite at rest from star tracker samples at these times.
Run estimate(const Folder& folder, const Words& times, Words flags) {
  std::string log = "t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz\n";
  for (const std::string& time : times) log += time + ",0,0,0,0.8,0.6,0,0\n";
  flags.insert(flags.begin(), {"estimate", "-", "-o", "out.aem"});
  if (std::ranges::count(flags, "--tle") > 0)
    flags.insert(flags.end(), {"--igrf", UKFSE_TESTS_DIR "/fuzz/corpus/igrf/dipole.txt"});
  return folder.run("satellite", flags, log);
}

Written write_aem(const Words& times, const Words& flags = {}, const Folder& folder = {}) {
  const Run run = estimate(folder, times, flags);
  INFO(run.err);
  REQUIRE(run.status == 0);
  Written written{folder.read("out.aem"), run.err, {}};
  std::istringstream lines{written.aem};
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("20")) written.epochs.push_back(line.substr(0, 22));
  }
  return written;
}

const std::string omm =
    R"({"OBJECT_NAME":"FOUND","EPOCH":"2024-03-05T00:00:00","MEAN_MOTION":15.1,"ECCENTRICITY":0.001,)"
    R"("INCLINATION":97.5,"RA_OF_ASC_NODE":10,"ARG_OF_PERICENTER":20,"MEAN_ANOMALY":30,"BSTAR":1e-4,"NORAD_CAT_ID":100002})";
const Words march{"2024-03-05T10:20:00Z", "2024-03-05T10:20:01Z"};

}  // namespace

TEST_CASE("An AEM file names the interpolation that GMAT requires") {
  CHECK(contains(write_aem(march, {"--frame", "j2000"}).aem,
                 "INTERPOLATION_METHOD = LINEAR\nINTERPOLATION_DEGREE = 1\nMETA_STOP\n"));
}

TEST_CASE("An AEM file has the log's own times, wherever around a leap second it starts and ends") {
  const Words times{"2016-12-31T23:59:59.50", "2016-12-31T23:59:60.00", "2016-12-31T23:59:60.25",
                    "2017-01-01T00:00:00.00", "2017-01-01T00:00:00.50"};
  for (auto first = times.begin(); first != times.end(); ++first) {
    for (auto last = first + 1; last != times.end(); ++last) {
      const Words stretch{first, last + 1};
      CHECK(write_aem(stretch).epochs == stretch);
    }
  }
  CHECK(write_aem(times, {"--smooth"}).epochs == times);
  CHECK(
      write_aem({"1483228835.5", "1483228836", "1483228836.25", "1483228837", "1483228837.5"}, {"--time-scale", "tai"})
          .epochs == times);
}

TEST_CASE("Unix time has no second 60") {
  CHECK(write_aem({"1483228799", "1483228800", "1483228801"}).epochs ==
        Words{"2016-12-31T23:59:59.00", "2017-01-01T00:00:00.00", "2017-01-01T00:00:01.00"});
}

TEST_CASE("Seconds that look like a count from the GPS epoch draw a warning") {
  const Words seconds{"1393669218", "1393669219"};
  CHECK(contains(write_aem(seconds, {"--time-scale", "gps"}).messages, "--unit t=gps"));
  const Written told = write_aem(seconds, {"--time-scale", "gps", "--unit", "t=gps"});
  CHECK_FALSE(contains(told.messages, "--unit t=gps"));
  CHECK(told.epochs.at(0) == "2024-03-05T10:20:00.00");
}

TEST_CASE("A satellite is chosen by its Alpha-5 number, in a two-line set or an OMM") {
  const Folder folder;
  folder.write("sets.tle",
               "FOUND\n1 A0002U 24001A   24065.00000000  .00000000  00000+0  10000-3 0  9999\n"
               "2 A0002  97.5000  10.0000 0010000  20.0000  30.0000 15.10000000    10\n");
  folder.write("sets.json", omm);
  for (const char* file : {"sets.tle", "sets.json"}) {
    for (const char* number : {"A0002", "a0002", "100002"}) {
      CHECK(contains(write_aem(march, {"--tle", file, "--satellite", number}, folder).aem, "OBJECT_NAME = FOUND\n"));
    }
    CHECK(estimate(folder, march, {"--tle", file, "--satellite", "B0002"}).refused("no satellite 'B0002'"));
  }
}

TEST_CASE("An OMM is read in time proportional to its size") {
  // In time that grew with the square of the size, each of these would take many minutes.
  std::string json = "[";
  std::string csv = "MEAN_MOTION," + std::string(4'000'000, 'x') + "\n";
  for (int i = 0; i < 1'000'000; ++i) json += "{},";
  for (int i = 0; i < 200'000; ++i) csv += ",\n";
  const Folder folder;
  folder.write("sets.json", json + omm + "]");
  folder.write("sets.csv", csv);
  const auto start = std::chrono::steady_clock::now();
  CHECK(contains(write_aem(march, {"--tle", "sets.json"}, folder).aem, "OBJECT_NAME = FOUND\n"));
  CHECK(estimate(folder, march, {"--tle", "sets.csv"}).refused("no OMM element set"));
  CHECK(std::chrono::steady_clock::now() - start < std::chrono::seconds{60});
}
