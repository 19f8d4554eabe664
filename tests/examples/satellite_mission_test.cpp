// `satellite estimate` on simulated missions with no tuning.

#include "examples/satellite_logs.hpp"

using namespace satellite_logs;

TEST_CASE("With no flags the error is near that with the true noise, and sigma is near the error") {
  struct Mission {
    std::string motion;
    std::string noise;
    std::vector<std::string> hidden;
  };
  const std::string mems = " --gyro-noise 3e-4 --bias-sigma 0.01 --bias-walk 2e-6";
  const Mission mission =
      GENERATE_COPY(Mission{"--pointing nadir --duration 4000", mems + " --mag-noise 0.3", {"sun_"}},
                    Mission{"--duration 1500", mems + " --mag-noise 3 --sun-noise 0.002", {}},
                    Mission{"--pointing inertial --star-tracker --duration 1500",
                            " --gyro-noise 1e-6 --bias-sigma 5e-6 --bias-walk 1e-9 --star-noise 1.5e-5",
                            {"sun_", "mag_"}},
                    Mission{"--pointing inertial --star-tracker --slew-every 93 --slew-duration 1 --duration 1000",
                            mems + " --star-noise 2e-4",
                            {"sun_", "mag_"}});
  INFO(mission.motion);
  const std::string log = without(simulate(mission.motion + mission.noise), mission.hidden);
  const Run run = estimate(log);
  const Score learned{log, run};
  const Score told{log, estimate(log, "--fixed-noise --spin-noise 0 --gate 1" + mission.noise)};
  CHECK(learned.error < 1.3 * told.error);
  CHECK(learned.sigma < 2 * learned.error);
  CHECK(learned.error < 2 * learned.sigma);
  CHECK(figure_after(run.err, "gyro-noise ") == Approx(figure_after(mission.noise, "gyro-noise ")).epsilon(0.3));
  CHECK_FALSE(contains(run.err, "warning"));
}

TEST_CASE("With --causal no row depends on a later one, and the error is near that without") {
  const std::string noise = " --gyro-noise 3e-4 --bias-sigma 0.01 --bias-walk 2e-6 --mag-noise 0.3 --sun-noise 0.01";
  const std::string log = simulate("--duration 1000" + noise);
  const std::string flags = "--spin-noise 0" + noise;
  const Run whole = estimate(log, "--causal " + flags);
  const Score causal{log, whole};
  CHECK(causal.error < 1.1 * Score{log, estimate(log, flags)}.error);
  CHECK((causal.sigma < 2 * causal.error && causal.error < 2 * causal.sigma));
  for (const std::size_t share : {2U, 100U}) {
    const Run cut = estimate(log.substr(0, log.find('\n', log.size() / share) + 1), "--causal " + flags);
    CHECK((cut.status == 0 && whole.out.starts_with(cut.out)));
  }
  for (const char* flag : {"--smooth", "--calibrate", "--tuning paper", "--model paper"})
    CHECK(estimate(log, std::string{"--causal "} + flag).refused("--causal"));
}

TEST_CASE("A gyro of the wrong scale draws a warning with its size") {
  const std::string log =
      simulate("--pointing inertial --star-tracker --slew-every 30 --slew-duration 3 --duration 600");
  const double scale = GENERATE(0.5, 0.85, 2.0);
  const Table table{log};
  std::string scaled = "t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz\n";
  for (std::size_t row = 0; row < table.size(); ++row) {
    const Vector3d gyro{table.number(row, "gyr_x"), table.number(row, "gyr_y"), table.number(row, "gyr_z")};
    scaled += fmt::format("{},{},{}\n", row, cells(Vector3d{scale * gyro}), cells(attitude(table, row, "ref_")));
  }
  CHECK(figure_after(estimate(scaled).err, "the gyro reads ") == Approx(scale).epsilon(0.05));
  CHECK(contains(estimate(scaled, "--causal").err, "warning"));
}

TEST_CASE("Nadir pointing turns once in an orbit, about -y") {
  const Table log{simulate("--pointing nadir --duration 5 --gyro-noise 0 --bias-sigma 0 --bias-walk 0")};
  CHECK(log.number(3, "gyr_y") == Approx(-2 * std::numbers::pi / 5739).epsilon(1e-3));
  CHECK(std::hypot(log.number(3, "gyr_x"), log.number(3, "gyr_z")) < 1e-6);
}

TEST_CASE("Without a gyro the inertia gives a rigid body, and without either the error says so") {
  const std::string whole = simulate("--duration 1000");
  const std::string log = without(whole, {"gyr_"});
  CHECK(estimate(log).refused("--inertia"));
  CHECK(estimate(log, "--inertia 1,1,3").refused("principal moment"));
  const Score rigid{log, estimate(log, "--inertia 0.036,0.034,0.007")};
  CHECK(rigid.error < Score{whole, estimate(whole)}.error);  // There is no torque, so it does better than a gyro.
  CHECK(rigid.error < 2 * rigid.sigma);
}

TEST_CASE("A saved config carries the noise and the calibration to the next pass") {
  const Folder folder;
  const std::string log = simulate("--duration 600 --rate 0.05,0.1,0.05");
  const Run first = run_in(folder, "estimate - --calibrate --sun-noise 0.01 --save-config next.toml", log);
  CHECK(contains(first.err, "0.01 rad, given"));
  const Run second = run_in(folder, "estimate - --config next.toml", log);
  CHECK_FALSE(contains(second.err, "learned"));
  CHECK(figure_after(second.err, "gyro-noise ") == figure_after(first.err, "gyro-noise "));
  CHECK(Score{log, second}.error == Approx(Score{log, first}.error).epsilon(0.05));
  CHECK(figure_after(folder.read("next.toml"), "mag-offset = [") ==
        Approx(figure_after(first.err, "  offset ")).margin(0.01));
  CHECK(contains(estimate(log, "--fixed-noise").err, "0.0025 rad/sqrt(s), the default"));
}

TEST_CASE("The clock's origin changes nothing") {
  const auto sigmas = [](double start) {
    std::string log = without(spin(std::identity{}, start), {"star_"});
    const std::size_t gap = log.find(fmt::format("\n{},", start + 30));
    log.erase(gap, log.find(fmt::format("\n{},", start + 33)) - gap);
    return Table{estimate(log).out}.numbers("sigma_y");
  };
  CHECK(sigmas(noon) == sigmas(noon + 0.5));
}

TEST_CASE("The plot shows a spinner's axis and a pointer's angles, and a small sigma prints in arcseconds") {
  const bool spinner = GENERATE(false, true);
  const Folder folder;
  const std::string log =
      simulate(std::string{"--seed 3 "} + (spinner ? "--duration 200 --rate 0,0,0.5 --star-tracker"
                                                   : "--duration 200 --pointing nadir --star-tracker"));
  const Run run = run_in(folder, "estimate - --plot a.svg --fixed-noise --star-noise 2e-4", log);
  CHECK(contains(run.err, " arcsec\n"));
  const std::string picture = folder.read("a.svg");
  CHECK(contains(picture, "spin axis") == spinner);
  CHECK(contains(picture, "pitch") == !spinner);
  for (const char* label : {"rate", "gyro bias", "no Sun", "star tracker"}) CHECK(contains(picture, label));
}

TEST_CASE("A log longer than the smoother's window is smoothed across its seam") {
  std::string log = "t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz\n";
  for (int k = 0; k < 15'100; ++k) {  // Each reading differs from the last, so that none is left out as a repeat.
    log += fmt::format("{},0,0,0,{}\n", k, k % 10 == 0 ? fmt::format("1,{},0,0", 1e-12 * k) : ",,,");
  }
  const Table table{estimate(log, "--smooth --fixed-noise").out};
  REQUIRE(table.size() == 15'100);
  for (const std::size_t row : {9'995U, 10'005U, 14'005U}) {
    CHECK(table.number(row, "t") == static_cast<double>(row));
    CHECK(table.number(row, "sigma_x") == Approx(table.number(5'005, "sigma_x")).epsilon(1e-6));
  }
}
