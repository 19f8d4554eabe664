#include "io/log.hpp"

#include <cmath>
#include <numbers>

#include "io/timestamp.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

using namespace examples;
using namespace std::string_literals;
using Rows = std::vector<std::vector<double>>;

struct Result {
  Rows rows;  // The time, and then whichever samples the row has.
  std::vector<std::string> warnings;
  std::string failure;
};

Result read_lines(LineReader lines, LogOptions options = {}) {
  Result result;
  options.warn = [&](std::string_view text) { result.warnings.emplace_back(text); };
  LogLayout layout{{1e-4, 100}};
  const auto gyr = layout.vector("gyr", {Quantity::angular_rate, true, {0, 3}});
  const auto mag = layout.vector("mag", {Quantity::magnetic_field, false, {5, 500}});
  const auto ref = layout.quaternion("ref");
  try {
    LogReader log{std::move(lines), layout, options};
    while (log.next()) {
      std::vector<double>& row = result.rows.emplace_back(1, log.time());
      const auto append = [&](const auto& sample) {
        if (sample) row.insert(row.end(), sample->begin(), sample->end());
      };
      append(log.sample(gyr));
      append(log.sample(mag));
      append(log.sample(ref));
    }
  } catch (const Failure& failure) {
    result.failure = failure.what();
  }
  return result;
}

Result read_log(const std::string& text, const LogOptions& options = {}) {
  return read_lines(LineReader::from_text("log.csv", text), options);
}

std::string repeated(const std::string& text, int count) {
  std::string result;
  while (count-- > 0) result += text;
  return result;
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

std::string utf32(std::u32string_view text) {
  std::string bytes;
  for (const char32_t code : text) {
    for (const int shift : {0, 8, 16, 24}) bytes += static_cast<char>(code >> shift);
  }
  return bytes;
}

const std::string header = "t,gyr_x,gyr_y,gyr_z\n";
const std::string full_header = "t,gyr_x,gyr_y,gyr_z,mag_x,mag_y,mag_z\n";
const Rows two_rows{{1, 0.5, -0.25, 2}, {1.5, 0, 1, -1}};

}  // namespace

TEST_CASE("a log in format version 1 gives its samples, with empty cells as no sample") {
  const Result result = read_lines(LineReader{UKFSE_TESTS_DIR "/examples/formats/log-v1.csv"});
  CHECK(result.failure.empty());
  CHECK(result.warnings.empty());
  CHECK(result.rows == Rows{{1699890527, 0.125, -0.5, 0.02, 21.5, -18.25, 6, 1, 0, 0, 0},
                            {1699890527.5, 0.25, -0.5, 0.025},
                            {1699890527.5, 22, -17.75, 6.5, 0.6, 0, 0.8, 0}});
}

TEST_CASE("logs as people save them give the same samples, even when they arrive a byte at a time") {
  const std::u16string wide =
      u"\ufeff\U0001F6F0 pass\r\nt\tgyr_x\tgyr_y\tgyr_z\r\n1\t0.5\t\u22120.25\t2\r\n1.5\t0\t1\t-1\r\n";
  const std::vector<std::string> logs{
      "\xef\xbb\xbft,gyr_x,gyr_y,gyr_z\r\n1,0.5,-0.25,2\r\n1.5,0,1,-1\r\n\x1a",
      "t,gyr_x,gyr_y,gyr_z\r1,0.5,-0.25,2\r1.5,0,1,-1",
      utf16(wide, false),
      utf16(wide, true),
      utf16(wide.substr(4), false),
      utf32(U"\ufeff\U0001F6F0\nt,gyr_x,gyr_y,gyr_z\n1,0.5,\u22120.25,2\n1.5,0,1,-1\n"),
      "sep=;\nt;gyr_x;gyr_y;gyr_z\n1;0,5;-0,25;2\n1,500;0;1;-1\n",
      "\"t\",\"gyr_x\",\"gyr_y\",\"gyr_z\"\n\"1\",\"0,5\",\"-0,25\",\"2\"\n\"1,5\", \"0\" ,1,-1\n",
      " GYR_Z , Gyr Y,gyrX ,T\n2, -0.25,\u00a0+0.5,1\n-1,1,0,15E-1\n",
      "Pass 12, \"north\n,,,\nt,20 C\n\n" + header + ",,,\n1,0.5,-0.25,2\n\n# pause\n" + header + "1.5,0,1,-1\n\n",
      "# t gyr_x gyr_y gyr_z\n  1   0.5 -0.25 2\n1.5 0 1 -1\n",
      header + "1,0.5,-0.25,2,\n1.5,0,1,-1,\n",
      "T,t,gyr_x,note,gyr_y,gyr_z\n20,1,0.5,\"a, \"\"b\"\"\nc\",-0.25,2\n21,1.5,0,caf\xe9,1,-1\n",
      "t (ms),gyr_x [rad/s],gyr_y [mrad/s],gyr_z\n1000,0.5,-250,2\n1500,0,1000,-1\n",
      header + "[ms],rad/s,mrad/s,-\n1000,0.5,-250,2\n1500,0,1000,-1\n",
      header + "1970-01-01T00:00:01Z,0.5,-0.25,2\n1970-01-01 01:00:01.5+01:00,0,1,-1\n",
  };
  for (const std::string& text : logs) {
    CAPTURE(text);
    std::string_view rest = text;
    const auto trickle = [&](std::span<char> buffer) {
      const std::size_t count = rest.copy(buffer.data(), 1);
      rest.remove_prefix(count);
      return count;
    };
    for (const Result& result : {read_log(text), read_lines({"log.csv", trickle})}) {
      CHECK(result.failure.empty());
      CHECK(result.warnings.empty());
      CHECK(result.rows == two_rows);
    }
  }
}

TEST_CASE("what cannot be read is refused with the file, the line and the cause") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "log.csv: the file is empty"},
      {header, "log.csv:1: the log has no rows"},
      {"Title\nt,gyr_x,gyr_y\n1,2,3\n", "log.csv:2: missing column gyr_z"},
      {"t,gyr_x,gyr_y,gyr_z,mag_x,mag_y\n", "log.csv:1: missing column mag_z"},
      {"t,gyr_x,gyr_y,gyr_z,gyr_x\n", "log.csv:1: gyr_x is ambiguous"},
      {"t,gyr_x (counts),gyr_y,gyr_z\n", "log.csv:1: gyr_x is in the unknown unit 'counts'"},
      {header + "1,0,0,0\n\n2,0,1.5x,0\n", "log.csv:4: gyr_y is '1.5x', which is not a number"},
      {header + "1,0,0x10,0\n", "log.csv:2: gyr_y is '0x10'"},
      {header + "1,0,1 2,0\n", "log.csv:2: gyr_y is '1 2'"},
      {header + "1,0,+-1,0\n", "log.csv:2: gyr_y is '+-1'"},
      {header + "1,0,\x1b[2J,0\n", "log.csv:2: gyr_y is '?[2J'"},
      {header + "#REF!,0,0,0\n", "log.csv:2: t is '#REF!'"},
      {header + "2,0,0,0\n1.5,0,0,0\n", "log.csv:3: time runs backwards, from 2 s to 1.5 s"},
      {header + ",0,0,0\n", "log.csv:2: the row has readings, but t is empty"},
      {header + "01/02/2024 10:00:00,0,0,0\n", "nor an ISO 8601 time"},
      {header + "1699890527000,0,0,0\n", "--unit t=ms"},
      {header + "1,0,5,0,0\n", "log.csv:2: the row has 5 cells and the header 4"},
      {full_header + "1,0,0,0,,,\n2,0,5,0,0,,,\n", "log.csv:3: the row has 8 cells"},
      {header + "1,0,0\n2,0,0,0\n", "log.csv:2: the row has 3 cells and the header 4"},
      {header + "1,\"0,0,0\n2,0,0,0\n", "log.csv:2: a quoted cell is not closed"},
      {header + "\"1,234\",0.5,0,0\n", "log.csv:2: '1,234' is ambiguous"},
      {header + "\"1,234\",1,0,0\n", "log.csv:2: '1,234' is ambiguous"},
      {"t;gyr_x;gyr_y;gyr_z\n1.234;0;0;0\n2.000;0,5;0;0\n", "log.csv:2: '1.234' is ambiguous"},
      {"t;gyr_x;gyr_y;gyr_z\n1.234,5;0;0;0\n", "--decimal comma"},
      {header + "1,0,0,0\n\0\0"s, "log.csv:3: a zero byte"},
      {"PK\3\4....", "save the sheet as CSV"},
      {"\x1f\x8b\x08", "gunzip"},
      {"ULog\x01\x12\x35\x01", "log.csv: this is a PX4 ULog, not a table of text; convert it with pyulog's ulog2csv"},
      {"\xa3\x95\x80\x80", "mavlogdump.py"},
      {"\xb5\x62\x02\x15", "UBX"},
      {"\x89MCAP0\r\n", "MCAP"},
      {"#ROSBAG V2.0\n", "rostopic echo -b"},
      {"SQLite format 3\0"s, "ROS 2 bag"},
      {utf16(u"\ufefft,gyr_x,gyr_y,gyr_z\n\xd800,0,0,0\n", false), "log.csv:2: the file is damaged"},
      {"\xff\xfet", "in the middle of a UTF-16 character"},
      {header + std::string(70000, '1'), "log.csv:2: the line is longer than the limit of 65536 bytes"},
      {std::string(1024, ','), "log.csv:1: more than the limit of 1024 columns"},
  };
  for (const auto& [text, cause] : cases) {
    const std::string failure = read_log(text).failure;
    CAPTURE(cause, failure);
    CHECK(contains(failure, cause));
  }
  CHECK_THROWS_WITH(LineReader{"/no/such.csv"}, "cannot open /no/such.csv: No such file or directory");
}

TEST_CASE("endless input that is no log is refused after a bounded amount") {
  const char filler = GENERATE('x', ',', '\0');
  const bool with_line_ends = GENERATE(false, true);
  std::size_t served = 0;
  const auto endless = [&](std::span<char> buffer) {
    for (char& c : buffer) c = ++served % 100 == 0 && with_line_ends ? '\n' : filler;
    return buffer.size();
  };
  CHECK_FALSE(read_lines({"log.csv", endless}).failure.empty());
  CHECK(served < 200000);
}

TEST_CASE("a sample that is not finite or not whole is skipped, with a bounded number of warnings") {
  const Result result = read_log(full_header + "1,NaN,0,0,10,20,30\n2,1,1,1,10,,30\nnan,0,0,0,,,\n" +
                                 repeated("3,0,-inf,1e999,,,\n", 20));
  REQUIRE(result.rows.size() == 22);
  CHECK(result.rows[0] == std::vector<double>{1, 10, 20, 30});
  CHECK(result.rows[1] == std::vector<double>{2, 1, 1, 1});
  CHECK(result.rows[2] == std::vector<double>{3});
  REQUIRE(result.warnings.size() == 11);
  CHECK(result.warnings.front() == "log.csv:2: gyr_x is 'NaN'; the sample is skipped");
  CHECK(result.warnings.back() == "log.csv: 13 more warnings are not shown");
}

TEST_CASE("a program can ask for samples that lack components, and for single columns") {
  LogLayout layout;
  const auto fix = layout.planar("fix", {.quantity = Quantity::length, .partial = true});
  const auto yaw = layout.scalar("gyr_z", {Quantity::angular_rate});
  const auto movement = layout.scalar("movement");
  LogReader log{LineReader::from_text("log.csv", "t,gyr_z,fix_x,fix_y\n0,180,,250\n"),
                layout,
                {.units = {"gyr=deg/s", "fix=cm"}}};
  REQUIRE(log.next());
  CHECK(log.sample(yaw) == std::numbers::pi);
  CHECK(std::isnan(log.sample(fix).value()[0]));
  CHECK(log.sample(fix).value()[1] == 2.5);
  CHECK(log.has(fix));
  CHECK_FALSE(log.has(movement));
  CHECK_FALSE(log.next());
}

TEST_CASE("a last row that was cut off is skipped with a warning") {
  const Result result = read_log(header + "1,0.5,-0.25,2\n1.5,0,1,-1\n2,0.1");
  CHECK(result.rows == two_rows);
  REQUIRE(result.warnings.size() == 1);
  CHECK(contains(result.warnings[0], "log.csv:4"));
}

TEST_CASE("options map other names, units and decimal marks") {
  const Result result = read_log("Time;w[0];w[1];w[2];Bx (raw);By;Bz\n1.500;90;-45;0;21.500,0;200;0,5\n",
                                 {.columns = {"t=time", "gyr=w[0],w[1],w[2]", "mag=Bx,By,nothing", "mag_z=Bz"},
                                  .units = {"t=ms", "gyr=°/s", "mag=nT", "mag_y=mG", "mag_z=gauss"},
                                  .decimal = "comma"});
  CHECK(result.failure.empty());
  CHECK(result.rows == Rows{{1.5, std::numbers::pi / 2, -std::numbers::pi / 4, 0, 21.5, 20, 50}});

  CHECK(contains(read_log(header, {.columns = {"mag_x=Bx"}}).failure, "missing column 'Bx'"));
  CHECK(contains(read_log(header, {.columns = {"gyro=a,b,c"}}).failure, "no such column"));
  CHECK(contains(read_log(header, {.columns = {"gyr=a,b"}}).failure, "expected 3 headings"));
  CHECK(contains(read_log(header, {.columns = {"gyr_x=gyr_y"}}).failure, "for two components"));
  CHECK(contains(read_log(header, {.units = {"gyr=nT"}}).failure, "the units of gyr are rad/s, deg/s"));
}

TEST_CASE("readings whose size suggests another unit are not read in silence") {
  const std::string calm = "1,0.1,0,0,30,0,0\n";
  const std::string fast = "1,40,0,0,30,0,0\n";
  CHECK(contains(read_log(full_header + repeated(fast, 20)).failure, "--unit gyr=deg/s"));
  CHECK(contains(read_log(full_header + repeated("1,0,0,0,30000,0,0\n", 200)).failure, "--unit mag=nT"));
  CHECK(contains(read_log(full_header + repeated("1,0,0,0,3e-5,0,0\n", 200)).failure, "--unit mag=T"));

  // At rest, a gyro fits any unit.
  CHECK(contains(read_log(full_header + repeated(calm, 100) + repeated(fast, 300)).failure, "--unit gyr=deg/s"));

  const auto warns_once = [](const Result& result, std::string_view text) {
    return result.failure.empty() && result.warnings.size() == 1 && contains(result.warnings[0], text);
  };
  CHECK(warns_once(read_log(full_header + repeated(fast, 300), {.units = {"gyr=rad/s"}}),
                   "the size of gyr is about 40 rad/s"));
  CHECK(warns_once(read_log(full_header + repeated(calm, 100) + repeated("1,0,0,0,30000,0,0\n", 300)),
                   "the size of mag is about"));

  const Result wild = read_log(full_header + repeated("1,0,0,0,0,0,0\n", 200) + repeated(fast + calm + calm, 100));
  CHECK(wild.failure.empty());
  CHECK(wild.warnings.empty());
}

TEST_CASE("ISO 8601 times equal the Unix times that GNU date gives") {
  const auto seconds = [](std::string_view text) { return parse_timestamp(text).value().unix_seconds; };
  CHECK(seconds("2023-11-13T15:48:47Z") == 1699890527);
  CHECK(seconds("2023-11-13 12:48:47,123-03:00") == 1699890527.123);
  CHECK(seconds("20231113T211847+0530") == 1699890527);
  CHECK(seconds("2024/2/29 0:00:00 UTC") == 1709164800);
  CHECK(seconds("2016-12-31T23:59:60.5Z") == 1483228800);
  CHECK(seconds("1969-12-31T23:59:58.25Z") == -1.75);
  for (const char* text : {"2023-02-29T00:00:00", "2023-11-13", "2023-11-13T25:00:00", "2023-11-13 03:48:47 PM"}) {
    CHECK_FALSE(parse_timestamp(text));
  }
  CHECK(contains(read_log(header + "2023-11-13 15:48:47,0,0,0\n").warnings.at(0), "taken as UTC"));
}

TEST_CASE("a message keeps every printable character, and no control or stray byte") {
  CHECK(printable("a\u00a0µ\u2212\U0001F6F0\ufffd") == "a\u00a0µ\u2212\U0001F6F0\ufffd");
  CHECK(printable("a\n\x7f\xc2\x9b\xef\xbf\xbf.\xe9.\xed\xa0\x80.\xe2\x88") == R"(a????.?.???.??)");
}
