// Times, cells, signs and column numbers, and logs in several files.

#include <numbers>

#include "io/log.hpp"
#include "io/timestamp.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

using namespace examples;
using Numbers = std::vector<double>;
using Rows = std::vector<Numbers>;

struct Result {
  Numbers time;
  Numbers utc;
  Rows rows;  // The time, and then whichever samples the row has.
  std::vector<std::string> places;
  std::string warnings;
  std::string failure;
};

/// Reads the texts as the files a.csv, b.csv and so on.
Result read_logs(const std::vector<std::string>& texts, LogOptions options = {}, bool piped = false) {
  Result result;
  options.warn = [&](std::string_view text) { result.warnings.append(text).append("\n"); };
  LogLayout layout{{0, 600}};
  const auto gyr = layout.scalar("gyr_z", {Quantity::angular_rate, true});
  const auto mag = layout.vector("mag", {Quantity::magnetic_field});
  std::vector<LogInput> inputs;
  for (const std::string& text : texts) {
    inputs.push_back({LineReader::from_text(std::string(1, static_cast<char>('a' + inputs.size())) + ".csv", text)});
    if (!piped) inputs.back().preview = inputs.back().lines;
  }
  try {
    LogReader log{std::move(inputs), layout, options};
    while (log.next()) {
      result.time.push_back(log.time());
      result.utc.push_back(log.utc());
      result.places.push_back(log.where());
      Numbers& row = result.rows.emplace_back(1, log.time());
      if (const auto rate = log.sample(gyr)) row.push_back(*rate);
      if (const auto field = log.sample(mag)) row.insert(row.end(), field->begin(), field->end());
    }
  } catch (const Failure& failure) {
    result.failure = failure.what();
  }
  return result;
}

Result read_times(const std::vector<std::string>& times, const LogOptions& options = {},
                  const std::string& heading = "t") {
  std::string text = heading + ",gyr_z\n";
  for (const std::string& time : times) text += time + ",0\n";
  return read_logs({text}, options);
}

LogOptions in_scale(const std::string& name) { return {.time_scale = name}; }

const std::string full_header = "t,gyr_z,mag_x,mag_y,mag_z\n";
constexpr double pass = 1699890527;      // 2023-11-13T15:48:47Z, when GPS led UTC by 18 s and TAI by 37 s.
constexpr double new_year = 1483228800;  // 2017-01-01T00:00:00Z, just after a leap second.

}  // namespace

TEST_CASE("each way of writing one instant gives its Unix time") {
  for (const char* text : {"2023-317T15:48:47.25Z", "2023:317:15:48:47.250", "2023317T154847.25Z",
                           "2023/317 15:48:47.25", "13 Nov 2023 15:48:47.250", "13-NOV-2023 15:48:47.25 UTCG",
                           "2023-11-13 15:48:47:250", "2023-11-13T15:49:05.25 GPS", "2023-11-13T15:49:24.25TAI",
                           "1383925745.25 GPS", "1699890527250 ms", "2460262.1588802083 JD", "60261.65888020833 MJD"}) {
    CAPTURE(text);
    const Result result = read_times({text});
    CHECK(result.time == Numbers{pass + 0.25});
    CHECK(result.utc == result.time);
  }
  CHECK(parse_timestamp("2024-366T00:00:00").value().unix_seconds == 1735603200);
  CHECK(parse_timestamp("1970-01-01 0:1:4:25").value().unix_seconds == 64.025);
  for (const char* text : {"2023-366T00:00:00", "2023-000T00:00:00", "31 Nov 2023 00:00:00", "13 Foo 2023 00:00:00",
                           "13-11-2023 00:00:00", "2023-11-13T15:48:47 TDB"}) {
    CHECK_FALSE(parse_timestamp(text));
  }
}

TEST_CASE("a time scale comes from the cell, the heading or the options, in that order") {
  CHECK(read_times({"2023-11-13T15:49:05Z"}, in_scale("gps")).utc == Numbers{pass});
  CHECK(read_times({"1699890564"}, in_scale("tai")).utc == Numbers{pass});
  CHECK(read_times({"1383925745"}, {.units = {"t=gps"}}).utc == Numbers{pass});
  const Result headed = read_times({"13 Nov 2023 15:49:24"}, {}, "t (TAI)");
  CHECK(headed.utc == Numbers{pass});
  CHECK(headed.warnings.empty());

  const Result both = read_times({"2023-11-13T15:49:24 TAI"}, in_scale("gps"));
  CHECK(both.utc == Numbers{pass});
  CHECK(contains(both.warnings, "--time-scale is not used"));
  CHECK(contains(read_times({"143345"}, in_scale("gps")).failure, "before 1972"));
}

TEST_CASE("a leap second takes a second of the steps, and none of Unix time") {
  const Numbers steps{new_year - 0.5, new_year, new_year + 0.5, new_year + 1, new_year + 1.5};
  const Numbers unix_times{new_year - 0.5, new_year, new_year, new_year, new_year + 0.5};
  std::vector<std::string> utc{"2016-12-31T23:59:59.5Z", "2016-12-31T23:59:60Z", "2016-12-31T23:59:60.5Z",
                               "2017-01-01T00:00:00Z", "2017-01-01T00:00:00.5Z"};
  const Result forwards = read_times(utc);
  std::ranges::reverse(utc);
  const Result tai = read_times({"1483228835.5", "1483228836", "1483228836.5", "1483228837", "1483228837.5"},  //
                                in_scale("tai"));
  for (const Result& result : {forwards, read_times(utc), tai}) {
    CHECK(result.time == steps);
    CHECK(result.utc == unix_times);
    CHECK(result.warnings.empty());
  }
  CHECK(read_times({"2016-12-31T23:59:55Z", "2017-01-01T00:00:05Z"}).time == Numbers{new_year - 5, new_year + 6});
  CHECK(contains(read_times({"2023-11-13T15:48:60Z"}).warnings, "no known leap second"));

  const Result merged = read_logs({"t,mag_x,mag_y,mag_z\n2017-01-01T00:00:18 GPS,1,2,3\n",
                                   "t,gyr_z\n2016-12-31T23:59:59Z,4\n2017-01-01T00:00:00Z,5\n"});
  CHECK(merged.rows == Rows{{new_year - 1, 4}, {new_year + 1, 5, 1, 2, 3}});
}

TEST_CASE("Julian dates need their unit, and seconds of the same size do not") {
  const std::vector<std::string> julian{"2460262.1588773148", "2460262.1588888889"};
  const std::vector<std::string> modified{"60261.65887731481", "60261.65888888889"};
  CHECK(read_times(julian, {.units = {"t=jd"}}).time == Numbers{pass, pass + 1});
  CHECK(read_times(modified, {}, "t (MJD)").time == Numbers{pass, pass + 1});
  CHECK(contains(read_times(julian).failure, "--unit t=jd"));
  CHECK(contains(read_times(modified).failure, "--unit t=mjd"));
  CHECK(read_times(modified).rows.empty());
  CHECK(contains(read_logs({"t,gyr_z\n60261.5,0\n60261.50001,0\n"}, {}, true).failure, "--unit t=mjd"));
  CHECK(read_times(modified, {.units = {"t=s"}}).failure.empty());
  CHECK(read_times({"60261.658", "60261.659", "60261.660"}).failure.empty());
}

TEST_CASE("a file with its newest row first is read oldest first, and a pipe is refused with the cause") {
  const std::string text = "t,gyr_z,note\n3,30,\n3,29,\n# gap\n2,20,\"two\nlines\"\n1,10,\n";
  const Result result = read_logs({text});
  CHECK(result.rows == Rows{{1, 10}, {2, 20}, {3, 29}, {3, 30}});
  CHECK(result.places == std::vector<std::string>{"a.csv:7", "a.csv:6", "a.csv:3", "a.csv:2"});
  CHECK(contains(read_logs({text}, {}, true).failure, "newest row first cannot be read from a pipe"));
  CHECK(contains(read_times({"2", "1", "3"}).failure, "a.csv:3: time runs backwards"));

  std::vector<std::string> times;
  for (int i = 200; i > 0; --i) times.push_back(std::to_string(i));
  times.emplace_back("7");
  CHECK(contains(read_times(times).failure, "a.csv:202: the log starts with its newest row"));
}

TEST_CASE("a cell may state its unit, or say that it has no value") {
  const Result result = read_logs({full_header + "1,180 deg/s,\u22122000nT,3 µT,1e-2 G\n2,n/a,1,2,3\n3,4,NULL,-,NA\n"},
                                  {.units = {"mag=mG"}});
  CHECK(result.rows == Rows{{1, std::numbers::pi, -2, 3, 1}, {2, 0.1, 0.2, 0.3}, {3, 4}});
  CHECK(contains(result.warnings, "a.csv:3: gyr_z is 'n/a'; the sample is skipped"));
  CHECK(read_logs({"t,gyr_z\n1,180\xa1\xe3/s\n"}).rows == Rows{{1, std::numbers::pi}});
  CHECK(contains(read_logs({"t,gyr_z\n1,2 nT\n"}).failure, "not a number, alone or with one of rad/s"));
  CHECK(contains(read_logs({full_header + "1,0.5,\"1,234nT\",0,0\n"}).failure, "'1,234' is ambiguous"));
}

TEST_CASE("a column may be negated or given by number, and a heading of that very name comes first") {
  const auto rows = [](const std::string& text, const std::vector<std::string>& columns) {
    return read_logs({text}, {.columns = columns}).rows;
  };
  CHECK(rows("t,gyr_z,mx,my,mz\n1,2,3,4,5\n", {"mag=-my,mx,+mz"}) == Rows{{1, 2, -4, 3, 5}});
  CHECK(rows("t,w,-w\n1,2,3\n", {"gyr=-w"}) == Rows{{1, 3}});
  CHECK(rows("t,w,2\n1,5,6\n", {"gyr=2"}) == Rows{{1, 6}});
  CHECK(rows("t,a,b\n1,5,6\n", {"gyr=-3"}) == Rows{{1, -6}});
  CHECK(rows("Started\n7;2;0,5\n8;1;1,5\n", {"t=1", "gyr=3"}) == Rows{{7, 0.5}, {8, 1.5}});
  CHECK(rows("7,2\n8,1\n", {"t=1", "gyr=2"}) == Rows{{7, 2}, {8, 1}});
  CHECK(rows("A title\nclock (ms),rate\n500,2\n", {"t=1", "gyr=2"}) == Rows{{0.5, 2}});
  CHECK(rows("clock,rate\nms,mrad/s\n500,2000\n", {"t=1", "gyr=2"}) == Rows{{0.5, 2}});
  CHECK(contains(read_logs({"t,w\n1,2\n"}, {.columns = {"gyr=3"}}).failure, "missing column '3'"));
  CHECK(contains(read_logs({"t,w\n1,2\n"}, {.columns = {"gyr=1"}}).failure, "both t and gyr_z"));
  CHECK(contains(read_logs({"1,2,3,4x\n"}, {.columns = {"t=1", "gyr=2", "mag=3,4,5"}}).failure, "missing column '5'"));
  CHECK(contains(read_logs({"1,2,3,4x,5\n2,2,3,4,5\n"}, {.columns = {"t=1", "gyr=2", "mag=3,4,5"}}).failure,
                 "a.csv:1: mag_y is '4x'"));
  CHECK(read_logs({"5\n6\n7\n"}, {.columns = {"gyr=1"}, .rate = 4}).rows == Rows{{0, 5}, {0.25, 6}, {0.5, 7}});
}

TEST_CASE("several logs are merged by time, with each sensor at its own rate") {
  const std::string gyro = "t,gyr_z\n1,10\n2,20\n3,30\n";
  const std::string field = "Clock;x;y;z\n2500;4;5;6\n2000;1;2;3\n";
  const Result result = read_logs({gyro, field}, {.columns = {"t=Clock", "mag=x,y,z"}, .units = {"b.csv:t=ms"}});
  CHECK(result.rows == Rows{{1, 10}, {2, 20, 1, 2, 3}, {2.5, 4, 5, 6}, {3, 30}});
  CHECK(result.places.at(2) == "b.csv:2");
  CHECK(result.warnings.empty());

  const Result passes = read_logs({"t,gyr_z\n3,30\n4,40\n", gyro});
  CHECK(passes.rows == Rows{{1, 10}, {2, 20}, {3, 30}, {4, 40}});
  CHECK(passes.warnings.empty());

  const std::string axes = "t,x,y,z\n1,2,3,4\n";
  CHECK(read_logs({axes, axes}, {.columns = {"a.csv:gyr=z", "b.csv:mag=x,y,z"}}).rows == Rows{{1, 4, 2, 3, 4}});
  CHECK(contains(read_logs({axes, axes}, {.columns = {"gyr=z", "mag=x,y,z"}}).failure, "FILE:NAME=HEADING"));
}

TEST_CASE("logs that do not belong together are not merged in silence") {
  const std::string gyro = "t,gyr_z\n1,10\n2,20\n3,30\n";
  const std::string field = "t,mag_x,mag_y,mag_z\n1000,1,2,3\n";
  CHECK(contains(read_logs({gyro, field}).warnings, "check that they share a clock"));
  CHECK(contains(read_logs({gyro, "t,gyr_z\n2,7\n"}).warnings, "both are read as one sensor"));
  CHECK(read_logs({gyro, "t,gyr_z\n2,7\n"}).rows.size() == 4);
  CHECK(contains(read_logs({gyro, "t,volts\n1,5\n"}).warnings, "b.csv:1: no sensor that is read"));
  CHECK(contains(read_logs({gyro, "when,mag_x,mag_y,mag_z\n1,1,2,3\n"}).failure, "b.csv:1: missing column t"));
  CHECK(contains(read_logs({field, field}).failure, "missing column gyr_z in all of the logs"));
  CHECK(contains(read_logs({gyro, field}, {.columns = {"mag_x=Bx"}}).failure, "missing column 'Bx'"));
  CHECK(contains(read_logs({gyro, field}, {.units = {"c.csv:t=ms"}}).failure, "'c.csv' is none of the logs"));
}
