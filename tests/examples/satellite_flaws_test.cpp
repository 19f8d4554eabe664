// `satellite estimate` on simulated sensors with the flaws of real ones.

#include "examples/satellite_logs.hpp"

using namespace satellite_logs;

namespace {

const std::string mems = " --gyro-noise 1e-4 --bias-sigma 0.005 --bias-walk 1e-6";
const std::string slewing = " --pointing nadir --slew-every 43 --slew-duration 20 --slew-rate 0.02";
const std::string tracker = " --star-noise 1e-4";
const std::string coarse = " --mag-noise 0.5 --sun-noise 0.02";

/// The log of a satellite whose only sensors of attitude are its trackers.
std::string with_trackers(const std::string& flags) {
  return without(simulate("--star-tracker" + slewing + flags), {"sun_", "mag_"});
}

}  // namespace

TEST_CASE("Told of a flaw, the estimate is honest and several times better") {
  struct Mission {
    std::string flaw;
    std::string simulated;
    std::string told;
    std::vector<std::string> hidden = {};
  };
  const std::string tracked = "--duration 400 --star-tracker" + slewing + mems + tracker;
  // With no gate every reading counts, so an estimate that is not told of the flaw cannot hide from it.
  const std::string smooth_gyro = mems + " --spin-noise 0 --gate 1";
  const Mission mission = GENERATE_COPY(
      // The clouds move the albedo, and a sun sensor's noise must cover that.
      Mission{" --albedo 0.3", "--duration 600 --seed 4" + mems + coarse,
              smooth_gyro + " --mag-noise 0.5 --sun-noise 0.1"},
      Mission{" --gyro-scale-sigma 0.05", tracked, smooth_gyro + tracker, {"sun_", "mag_"}},
      Mission{" --thermal-sigma 3e-4", tracked, smooth_gyro + tracker, {"sun_", "mag_"}},
      Mission{" --star-delay 0.4", tracked, smooth_gyro + tracker, {"sun_", "mag_"}},
      Mission{" --align-sigma 0.003 --mount star2=0.6,0.8,0,0", tracked, smooth_gyro + tracker, {"sun_", "mag_"}});
  const std::string mode = GENERATE(" --causal", " --fixed-noise --smooth");
  INFO(mission.flaw << mode);
  const std::string log = without(simulate(mission.simulated + mission.flaw), mission.hidden);
  const Score told{log, estimate(log, mission.told + mission.flaw + mode)};
  CHECK(told.error < 2 * told.sigma);
  const std::string untold = mission.told + " --mount star2=0.6,0.8,0,0";
  if (mode == " --causal") CHECK(2 * told.error < Score{log, estimate(log, untold + mode)}.error);
}

TEST_CASE("A tracker's latency and its noise in roll are learned, reported and saved") {
  const std::string mount = " --mount star=0.6,0.8,0,0";
  const std::string log =
      with_trackers(" --duration 900 --star-delay 0.4 --star-roll-noise 2e-3" + mems + tracker + mount);
  const Folder folder;
  const Run run = run_in(folder, "estimate - --spin-noise 0 --save-config next.toml" + mems + mount, log);
  CHECK(figure_after(run.err, "star-delay ") == Approx(0.4).margin(0.03));
  CHECK(figure_after(run.err, "star-roll-noise ") == Approx(2e-3).epsilon(0.3));
  CHECK_FALSE(contains(run.err, "gyro-scale-sigma"));
  const Score causal{log, run_in(folder, "estimate - --causal --config next.toml" + mount, log)};
  CHECK(causal.error < 2 * causal.sigma);
}

TEST_CASE("A tracker that is alike about each axis gets one level, which any filter can take") {
  const std::string log = with_trackers(" --duration 400" + mems + tracker);
  const Folder folder;
  const Run run = run_in(folder, "estimate - --spin-noise 0 --save-config next.toml" + mems, log);
  CHECK((contains(run.err, "star-noise") && !contains(run.err, "star-roll-noise")));
  CHECK(run_in(folder, "estimate - --config next.toml --filter ukf-se", log).status == 0);
}

TEST_CASE("A late tracker is honest where its readings fall on the start of a slew, and on the first row") {
  const std::string flaws = mems + tracker + " --star-delay 0.4";
  const std::string log = without(
      simulate("--star-tracker --pointing nadir --slew-every 100 --slew-duration 20 --slew-rate 0.02 --duration 600" +
               flaws),
      {"sun_", "mag_"});
  const Run run = estimate(log, "--causal --spin-noise 0" + flaws);
  CHECK(contains(run.err, "star tracker: 60 fused, 0 rejected"));
  CHECK(figure_after(run.err, "deg RMS, ") > 95);
}

TEST_CASE("The gyro's scale errors and a second tracker's alignment are learned") {
  const std::string log = with_trackers(" --duration 400 --gyro-scale-sigma 0.01 --align-sigma 0.003" + mems + tracker);
  const Run run = estimate(log, "--spin-noise 0" + mems + tracker);
  for (const char* line : {"gyro-scale-sigma", "align-sigma", "final gyro scale error", "final alignment"})
    CHECK(contains(run.err, line));
  const Score score{log, run};
  CHECK(score.error < 2 * score.sigma);
}

TEST_CASE("The albedo is learned, and a sun sensor's slow error draws a warning") {
  const std::string log =
      simulate("--duration 600 --seed 4 --albedo 0.3" + mems + " --mag-noise 0.5 --sun-noise 0.005");
  const std::string told = "--spin-noise 0 --mag-noise 0.5" + mems;
  CHECK(figure_after(estimate(log, told).err, "albedo ") == Approx(0.3).margin(0.1));
  CHECK(contains(estimate(log, told + " --albedo 0").err, "the sun sensor has slow errors"));
}

TEST_CASE("A horizon sensor serves as a direction, and the torquers' rows are skipped") {
  const std::string flaws = mems + " --mag-noise 0.5 --nadir-noise 0.01";
  const std::string log = without(simulate("--duration 950 --torquer-field 10" + flaws), {"sun_"});
  const Run run = estimate(log, "--causal --spin-noise 0" + flaws);
  CHECK(contains(run.err, "magnetometer: 891 fused, 0 rejected"));
  CHECK(contains(run.err, "horizon sensor: 951 fused"));
  const Score score{log, run};
  CHECK((score.error < 2 * score.sigma && score.sigma < 0.5 * degree));
}

TEST_CASE("Without a gyro, the wheels show how the body turns") {
  const std::string log = simulate("--duration 300 --torque-noise 1e-6" + slewing + coarse);
  const std::string body = "--inertia 0.036,0.034,0.007" + coarse;
  const Score wheels{log, estimate(log, body + GENERATE(" --causal --torque-noise 1e-6", " --smooth"))};
  CHECK(wheels.error < 2 * wheels.sigma);
  CHECK(3 * wheels.error < Score{log, estimate(without(log, {"wheel_"}), body + " --causal")}.error);
}

TEST_CASE("Text in the columns mtq and temp is skipped with a warning") {
  const Run run = estimate("t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz,mtq,temp\n0,0,0,0,1,0,0,0,off,warm\n");
  CHECK((run.status == 0 && contains(run.err, "mtq is") && contains(run.err, "temp is")));
}

TEST_CASE("A flaw that the log or the filter cannot have is refused by name") {
  const std::string log = at_rest(0);
  CHECK(estimate(log, "--albedo 0.3").refused("nadir_model_x"));
  CHECK(estimate(log, "--albedo 30").refused("at most 1"));
  CHECK(estimate(log, "--thermal-sigma 1e-4").refused("column temp"));
  CHECK(estimate(log, "--torque-noise 1e-6").refused("with a gyro"));
  CHECK(estimate(log, "--star-delay 0.1 --filter ukf-se").refused("default"));
  CHECK(run_in({}, "simulate --albedo 0.3").refused("--scenario orbit"));
  CHECK(run_in({}, "simulate --scenario orbit --star-delay 1").refused("--star-tracker"));
  CHECK(run_in({}, "simulate --scenario orbit --torque-noise 1e-6").refused("--pointing"));
}
