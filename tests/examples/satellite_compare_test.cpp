// `satellite`, `satellite simulate` and `satellite compare`, and what is measured on their scenarios.
// The cases tagged [figures] are hidden: they make the 1000 runs behind docs/reference/paper.md.

#include <Eigen/Dense>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

#include "satellite/scenario/paper.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"
#include "ukfse/evaluation/monte_carlo.hpp"
#include "ukfse/filter/smoother.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

/// Runs `satellite` with the words of `line`.
Run satellite_run(const std::string& line, const std::string& input = "", const Folder& folder = {}) {
  std::istringstream stream{line};
  std::vector<std::string> words;
  for (std::string word; stream >> word;) words.push_back(word);
  return folder.run("satellite", words, input);
}

std::string output_of(const std::string& line, const std::string& input = "") {
  const Run run = satellite_run(line, input);
  INFO(line << ": " << run.err);
  REQUIRE(run.status == 0);
  return run.out;
}

Vector<3> vector_at(const Table& table, std::size_t row, const std::string& name) {
  return {table.number(row, name + "_x"), table.number(row, name + "_y"), table.number(row, name + "_z")};
}

Eigen::Quaterniond quaternion_at(const Table& table, std::size_t row, const std::string& prefix) {
  return {table.number(row, prefix + "qw"), table.number(row, prefix + "qx"), table.number(row, prefix + "qy"),
          table.number(row, prefix + "qz")};
}

/// The root mean square of the components of error(k), over those k below `count` for which it is finite.
template <class Error>
double spread(std::size_t count, const Error& error) {
  Average squares;
  for (std::size_t k = 0; k < count; ++k) squares += error(k).squaredNorm() / 3;
  return std::sqrt(squares.mean());
}

bool within(double value, double expected, double share) { return std::abs(value / expected - 1) <= share; }

void check_same_figures(const Table& a, const Table& b, double share) {
  REQUIRE(a.size() == b.size());
  for (std::size_t row = 0; row < a.size(); ++row) {
    for (const char* column : {"mse", "md", "anees", "mse_se", "md_se", "anees_se", "runs", "converged"}) {
      CHECK(within(a.number(row, column), b.number(row, column), share));
    }
  }
}

/// MSE over 150 to 200 s of the scenario `paper`, under `anchored` with the exact tuning.
struct Accuracy {
  double filtered;
  double smoothed;
  double in_float;
};

Accuracy accuracy(std::uint64_t runs) {
  const PaperSatellite model;
  const Model process{Rk4{PaperDynamics{model}}, PaperExactNoise{model}};
  const PaperSensors sensors{model};
  const std::vector<Average> mse = monte_carlo({.count = runs}, [&](Random<double>& random) {
    Smoother smoother{Ukf{process, model.exact_prior(), Anchored{paper_state}}};
    Ukf small{process, model.exact_prior<float>(), Anchored{paper_state}, SquareRootForm{}};
    Score<double> filtered;
    Score<double> smoothed;
    Score<float> in_float;
    satellite::PaperRun run{model, random};
    std::vector<Vector<4>> truths;
    run.next();
    for (int k = 1; k <= 2000; ++k) {
      const satellite::Sample<double> sample = run.next();
      const Vector<6> reading = stack(sample.mag, sample.gyr);
      filtered.check(smoother.predict(model.step));
      filtered.check(smoother.update(sensors, reading, sample.field));
      in_float.check(small.predict(static_cast<float>(model.step)));
      in_float.check(small.update(sensors, reading, sample.field));
      if (k < 1500) continue;
      filtered.add(UnitQuaternion{}, smoother.filter().estimate(), sample.truth);
      in_float.add(UnitQuaternion{}, small.estimate(), sample.truth.cast<float>().eval());
      smoother.keep();
      truths.push_back(sample.truth);
    }
    auto truth = truths.begin();
    for (const Gaussian<7>& estimate : smoother.smooth()) smoothed.add(UnitQuaternion{}, estimate, *truth++);
    return Vector<3>{filtered.mse(), smoothed.mse(), in_float.mse()};
  });
  for (const Average& average : mse) CHECK(average.failed() == 0);
  CHECK(mse[1].mean() < 0.75 * mse[0].mean());
  CHECK(within(mse[2].mean(), mse[0].mean(), 0.05));
  return {mse[0].mean(), mse[1].mean(), mse[2].mean()};
}

}  // namespace

TEST_CASE("The smoother cuts the paper scenario's MSE by a quarter, and float is within 5% of double") {
  CHECK(within(accuracy(12).filtered, 2.72e-6, 0.5));
}

TEST_CASE("The smoother and float hold up over 1000 runs", "[.figures]") {
  const Accuracy mse = accuracy(1000);
  std::printf("MSE: double %.4e, smoothed %.4e, float square root %.4e\n", mse.filtered, mse.smoothed, mse.in_float);
}

TEST_CASE("1000 runs give the figures of a separate NumPy implementation", "[.figures]") {
  const auto check = [](const std::string& scenario, const Vector<3>& mse, double standard, double embedded) {
    const Table table{output_of(
        "compare --csv --tuning paper --filter standard --filter projection --filter ukf-se --scenario " + scenario)};
    for (std::size_t i = 0; i < 3; ++i) CHECK(within(table.number(i, "mse"), mse.data()[i], i == 0 ? 0.2 : 0.1));
    CHECK(within(table.number(0, "md"), standard, 0.2));
    CHECK(within(table.number(2, "md"), embedded, 0.2));
  };
  check("paper", {1.02e-4, 5.17e-6, 5.08e-6}, 7.7e-3, 1.6e-4);
  check("paper-calm", {4.43e-7, 3.36e-7, 3.36e-7}, 2.6e-4, 3.3e-6);
}

TEST_CASE("The paper's log has the paper's noise") {
  const bool calm = GENERATE(false, true);
  const Table log{output_of(std::string{"simulate --duration 500 --scenario "} + (calm ? "paper-calm" : "paper"))};
  REQUIRE(log.size() == 5001);
  CHECK(log.text(3, "t") == "0.3");
  const auto mag_error = [&](std::size_t k) -> Vector<3> {
    return vector_at(log, k, "mag") - quaternion_at(log, k, "ref_") * PaperSatellite{}.field(log.number(k, "t"));
  };
  CHECK(within(spread(5001, mag_error), calm ? 0.2 : 0.2 / std::sqrt(0.1), 0.02));
  // From one reading to the next, the rate walks for 0.1 s and the gyro's noise enters twice.
  const auto change = [&](std::size_t k) -> Vector<3> {
    return vector_at(log, k + 1, "gyr") - vector_at(log, k, "gyr");
  };
  const double gyro = std::pow(1.84e-4, 2);
  CHECK(within(spread(5000, change), std::sqrt(calm ? 1e-7 + 2 * gyro : 1e-5 + 20 * gyro), 0.03));
}

TEST_CASE("The orbit's log is physical, has the noise that was set, and goes through an eclipse") {
  const Table log{
      output_of("simulate --scenario orbit --star-tracker --mag-noise 0.2 --sun-noise 0.003 "
                "--star-noise 1e-4 --gyro-noise 1e-3 --bias-sigma 0 --bias-walk 0")};
  REQUIRE(log.size() == 5740);
  const auto q = [&](std::size_t k) { return quaternion_at(log, k, "ref_"); };
  const auto misreading = [&](const char* sensor, const char* model) {
    return spread(
        5740, [&](std::size_t k) -> Vector<3> { return q(k) * vector_at(log, k, sensor) - vector_at(log, k, model); });
  };
  const auto turn = [](const Eigen::Quaterniond& from, const Eigen::Quaterniond& to) -> Vector<3> {
    return 2 * (from.conjugate() * to).vec();
  };
  CHECK(within(misreading("mag", "field"), 0.2, 0.02));
  CHECK(within(misreading("sun", "sun_model"), 0.003 * std::sqrt(2.0 / 3), 0.03));
  CHECK(within(spread(5740, [&](std::size_t k) { return turn(q(k), quaternion_at(log, k, "star_")); }), 1e-4, 0.06));
  const auto gyro_error = [&](std::size_t k) -> Vector<3> {
    return vector_at(log, k + 1, "gyr") - turn(q(k), q(k + 2)) / 2;
  };
  CHECK(within(spread(5738, gyro_error), 1e-3, 0.02));

  const auto dark = std::ranges::count_if(log.numbers("sun_x"), [](double x) { return std::isnan(x); });
  CHECK(within(static_cast<double>(dark), 35 * 60, 0.05));
  CHECK(within(spread(5740, [&](std::size_t k) { return vector_at(log, k, "field"); }) * std::sqrt(3), 36, 0.1));
}

TEST_CASE("estimate finds the attitude in the orbit's log") {
  const std::string log = output_of("simulate --scenario orbit --seed 3 --star-tracker --duration 600");
  const Table estimate{output_of("estimate -", log)};
  CHECK(quaternion_at(estimate, 600, "").angularDistance(quaternion_at(Table{log}, 600, "ref_")) < 0.5 * degree);
}

TEST_CASE("Each filter in compare's lanes scores what estimate scores on the same run") {
  const Table all{output_of("compare --csv --duration 20 --seed 4 --first-run 7 --runs 1")};
  const std::vector<std::string> first(all.columns().begin(), all.columns().begin() + 6);
  CHECK(first == std::vector<std::string>{"filter", "tuning", "mse", "md", "anees", "ns_per_step"});
  REQUIRE(all.size() == 16);
  const std::string text = output_of("simulate --duration 20 --seed 4 --run 7");
  const Table log{text};
  for (std::size_t row = 0; row < all.size(); ++row) {
    const std::string choice = "--filter " + all.text(row, "filter") + " --tuning " + all.text(row, "tuning");
    const Table estimate{output_of("estimate - --model paper " + choice, text)};
    Average mse;
    Average distance;
    for (std::size_t k = 150; k <= 200; ++k) {
      const Vector<4> q = quaternion_at(estimate, k, "").coeffs();
      mse += (q - quaternion_at(log, k, "ref_").coeffs()).squaredNorm();
      distance += std::abs(q.norm() - 1);
    }
    INFO(choice);
    CHECK(std::abs(std::sqrt(all.number(row, "mse")) - std::sqrt(mse.mean())) < 1e-8);
    CHECK(std::abs(all.number(row, "md") - distance.mean()) < 1e-8);
    CHECK(all.number(row, "ns_per_step") > 0);
  }
}

TEST_CASE("Unknown starts converge, in sunlight and in eclipse, with an honest covariance") {
  const Table table{
      output_of("compare --csv --scenario orbit --duration 1000 --runs 32 --filter anchored --tuning exact")};
  CHECK(table.number(0, "converged") == 32);
  CHECK(within(table.number(0, "anees"), 1, 0.3));
}

TEST_CASE("Threads, other filters and a split into jobs change no figure") {
  const std::string scenario = GENERATE("paper --duration 5", "orbit --duration 20");
  const std::string compare = "compare --csv --tuning exact --filter anchored --scenario " + scenario;
  const Table whole{output_of(compare + " --runs 21 --threads 1")};
  check_same_figures(Table{output_of(compare + " --runs 21 --threads 3")}, whole, 0);
  CHECK(Table{output_of(compare + " --runs 21 --filter standard")}.text(0, "mse") == whole.text(0, "mse"));

  const std::string early = output_of(compare + " --runs 1");
  const std::string late = output_of(compare + " --first-run 1 --runs 20");
  check_same_figures(Table{output_of("compare --csv --merge -", late + early)}, whole, 1e-12);
}

TEST_CASE("Jobs that do not belong together are refused, and a missing one is pointed out") {
  const std::string compare = "compare --csv --tuning exact --filter anchored --duration 1 --runs 4";
  const std::string job = output_of(compare);
  const auto merge = [](const std::string& jobs) { return satellite_run("compare --merge -", jobs); };
  CHECK(merge(job + job).refused("in two jobs"));
  CHECK(merge(job + output_of(compare + " --first-run 3")).refused("run 3 of anchored"));
  CHECK(merge(job + output_of(compare + " --first-run 4 --seed 2")).refused("another scenario, seed or setting"));
  CHECK(merge(job + output_of(compare + " --first-run 4 --mag-noise 1")).refused(":4:"));
  CHECK(merge(job.substr(0, job.size() - 30)).refused("cut short"));
  CHECK(merge("t,gyr_x\n0,1\n").refused("not the output of compare --csv"));
  CHECK(merge("filter,tuning\na,b\n").refused("no column setup"));
  CHECK(merge("").refused("no results"));
  CHECK(contains(merge(job + output_of(compare + " --first-run 8")).err, "no job has runs 4 to 7"));
}

TEST_CASE("Runs in which a filter fails are counted and reported") {
  // With no gyro bias known to within 3 rad/s, the paper's sigma points are far too close together for its embedding.
  const Run run = satellite_run(
      "compare --csv --scenario orbit --duration 40 --runs 5 --bias-sigma 3 --tuning paper --filter ukf-se");
  REQUIRE(run.status == 0);
  CHECK(Table{run.out}.number(0, "failed") == 5);
  CHECK(Table{run.out}.text(0, "mse").empty());
  CHECK(contains(run.err, "failed in 5 of 5 runs"));
}

TEST_CASE("Bad arguments get one line that names the cause, and damage no file") {
  const Folder folder;
  folder.write("old.csv", "kept");
  for (const auto& [line, cause] : std::vector<std::pair<std::string, std::string>>{
           {"compare --runs 0", "--runs"},
           {"compare --runs -3", "--runs"},
           {"compare --threads 100000", "--threads"},
           {"compare --filter kalman", "tangent-space"},
           {"compare --mag-noise 0", "--mag-noise"},
           {"compare --plot nowhere/mse.png", "nowhere"},
           {"compare --merge absent.csv", "absent.csv"},
           {"compare --merge old.csv --plot mse.png", "--plot"},
           {"simulate -o old.csv --scenario mars", "paper-calm"},
           {"simulate -o old.csv --duration nan", "--duration"},
           {"simulate -o old.csv --duration 0.01", "one sample"},
           {"simulate -o old.csv --duration 1e300", "--duration"},
           {"simulate -o old.csv --star-tracker", "no meaning in the scenario paper"},
           {"simulate -o old.csv --scenario orbit --star-noise 1", "needs --star-tracker"},
           {"simulate -o old.csv --attitude 0,0,0,0", "unit quaternion"},
           {"simulate -o old.csv --rate 5,0,0", "degrees"},
           {"simulate -o old.csv --rate-noise 1e200", "overflowed"}}) {
    INFO(line);
    CHECK(satellite_run(line, "", folder).refused(cause));
  }
  CHECK(folder.read("old.csv") == "kept");
  CHECK(folder.names().size() == 1);
}

TEST_CASE("compare draws each filter's MSE") {
  const Folder folder;
  REQUIRE(satellite_run("compare --runs 2 --duration 3 --filter ukf-se --plot mse.svg", "", folder).status == 0);
  CHECK(contains(folder.read("mse.svg"), "ukf-se, paper"));
}

TEST_CASE("With no arguments the program shows a comparison and what to try next") {
  const std::string shown = output_of("");
  CHECK(contains(shown, "anchored"));
  CHECK(contains(shown, "satellite estimate"));
}
