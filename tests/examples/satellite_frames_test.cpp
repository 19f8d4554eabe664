// `satellite estimate` with the orbits, frames and mountings that teams have.

#include "examples/satellite_logs.hpp"

using namespace satellite_logs;

TEST_CASE("Every form of element set gives the estimate of the two-line one") {
  const std::string flags = " --frame lvlh --igrf @igrf/dipole.txt --tle @element_sets/";
  const Table expected{estimate(at_rest(noon), orbit + "--frame lvlh").out};
  for (const char* file : {"omm.csv", "omm.json", "omm.xml", "omm.kvn", "no-checksums.tle"}) {
    INFO(file);
    for (const char* choice : {" --satellite 99001", " --satellite demo"}) {
      const Table table{estimate(at_rest(noon), flags + file + choice).out};
      CHECK(attitude(table, 2).angularDistance(attitude(expected, 2)) < 1e-9);
    }
    CHECK(estimate(at_rest(noon), flags + file).refused("--satellite: 99001 'DEMO', "));
    CHECK(estimate(at_rest(noon), flags + file + " --satellite 7").refused("99002 'OTHER'"));
  }
  CHECK(estimate(at_rest(noon), flags + "omm.json --satellite 800099002").status == 0);
}

TEST_CASE("An OMM that SGP4 cannot use is refused with the cause") {
  const Folder folder;
  const auto refused = [&](const std::string& file, const std::string& from, const std::string& to, const char* cause) {
    std::string text = read_file(corpus + "element_sets/" + file);
    folder.write("set", text.replace(text.rfind(from), from.size(), to));
    return run_in(folder, "estimate - --igrf @igrf/dipole.txt --tle set --satellite demo", at_rest(noon))
        .refused(cause);
  };
  CHECK(refused("omm.kvn", "TEME", "EME2000", "REF_FRAME is 'EME2000'"));
  CHECK(refused("omm.kvn", "BSTAR", "BTERM", "has no BSTAR"));
  CHECK(refused("omm.csv", "97.5", "197.5", "INCLINATION must be"));
  CHECK(refused("omm.json", "}]", "}", "not valid JSON"));
  CHECK(refused("omm.xml", "</ndm>", "", "not valid XML"));
}

TEST_CASE("The attitude is given in J2000 and in the orbital frame, with its roll, pitch and yaw") {
  // The example in Vallado and others, "Revisiting Spacetrack Report #3", of 2004-04-06T07:51:28.386Z.
  const Table j2000{estimate(at_rest(1081237888.386), "--frame j2000").out};
  const Vector3d position = attitude(j2000, 0) * Vector3d{5094.18016210, 6127.64465950, 6380.34453270};
  CHECK((position - Vector3d{5102.5096, 6123.01152, 6378.1363}).norm() < 1e-3);

  // At its epoch the satellite crosses the equator northward, at 40° and with an inclination of 97.5°.
  const Table lvlh{estimate(at_rest(noon), orbit + "--frame lvlh").out};
  const Quaterniond q = attitude(lvlh, 0);
  const Vector3d node{std::cos(40 * degree), std::sin(40 * degree), 0};
  CHECK((q * node + Vector3d::UnitZ()).norm() < 0.01);
  CHECK((q * Vector3d::UnitZ() - Vector3d{std::sin(97.5 * degree), -std::cos(97.5 * degree), 0}).norm() < 0.01);
  const Quaterniond angles = turn({0, 0, lvlh.number(0, "yaw")}) * turn({0, lvlh.number(0, "pitch"), 0}) *
                             turn({lvlh.number(0, "roll"), 0, 0});
  CHECK(angles.angularDistance(q) < 1e-9);
  CHECK(estimate(at_rest(0), "--frame j2000").refused("not a date"));
  CHECK(estimate(at_rest(noon), "--frame lvlh").refused("--tle"));
}

TEST_CASE("GPS time is turned into UTC for the orbit") {
  const Table utc{estimate(at_rest(noon), orbit + "--frame lvlh").out};
  const Table gps{estimate(at_rest(noon + 18), orbit + "--frame lvlh --time-scale gps").out};
  CHECK(attitude(gps, 1).angularDistance(attitude(utc, 1)) < 1e-9);
}

TEST_CASE("A star tracker in other axes draws a warning with the flag that mends it") {
  const Quaterniond mount = turn({0, 0, 90 * degree});
  const Quaterniond to_j2000 = attitude(Table{estimate(at_rest(noon), "--frame j2000").out}, 0);
  const auto check = [](const std::string& log, const std::string& hint, const std::string& flags) {
    INFO(flags);
    CHECK(contains(estimate(log).err, hint));
    const Run mended = estimate(log, flags);
    CHECK(Score{log, mended}.error < 1e-4);
    CHECK_FALSE(contains(mended.err, "would explain"));
  };
  const std::string mounted = spin([&](const Quaterniond& q) { return q * mount; });
  const std::string conjugate = spin([](const Quaterniond& q) { return q.conjugate(); });
  check(mounted, "--mount star=0.70711,", "--mount star=0.70711,0,0,0.70711");
  check(without(mounted, {"sun_"}), "--mount star=", "--mount star=0.70711,0,0,0.70711");
  check(conjugate, "and --star-conjugate would", "--star-conjugate");
  check(spin([&](const Quaterniond& q) { return to_j2000 * q; }), "--star-frame j2000", "--star-frame j2000");
  CHECK(estimate(mounted, "--mount star=1,1,0,0").refused("unit quaternion"));
  CHECK(estimate(mounted, "--mount moon=1,0,0,0").refused("gyr, mag, sun, nadir, star or star2"));
}

TEST_CASE("A turned sun sensor draws a warning with the mounting that undoes the turn") {
  const std::string log = simulate("--duration 600 --rate 0.05,0.1,0.05 --seed 2");
  CHECK(figure_after(estimate(log, "--fixed-noise --column sun=-sun_y,sun_x,sun_z").err, "--mount sun=") ==
        Approx(std::sqrt(0.5)).margin(0.01));
  const Run mended = estimate(log, "--column sun=-sun_y,sun_x,sun_z --mount sun=0.70711,0,0,-0.70711");
  CHECK(Score{log, mended}.error == Approx(Score{log, estimate(log)}.error).epsilon(0.01));
}

TEST_CASE("An AEM file has its metadata, the scalar last, and a leap second as second 60") {
  const Folder folder;
  std::string log = "t,gyr_x,gyr_y,gyr_z,star_qw,star_qx,star_qy,star_qz\n";
  for (const char* time :
       {"2016-12-31T23:59:59.5", "2016-12-31T23:59:60", "2016-12-31T23:59:60.5", "2017-01-01T00:00:00"}) {
    log += fmt::format("{}Z,0,0,0,0.8,0.6,0,0\n", time);
  }
  REQUIRE(run_in(folder, "estimate - -o out.aem", log).status == 0);
  const std::string aem = folder.read("out.aem");
  INFO(aem);
  for (const char* part : {"CCSDS_AEM_VERS = 1.0\n", "REF_FRAME_A = TEME\n", "STOP_TIME = 2017-01-01T00:00:00.000000\n",
                           "DATA_START\n2016-12-31T23:59:59.500000 0.6000", "\n2016-12-31T23:59:60.000000 ",
                           "\n2016-12-31T23:59:60.500000 ", " 0.800000000000\nDATA_STOP\n"}) {
    CHECK(contains(aem, part));
  }
  CHECK(run_in(folder, "estimate - -o late.aem", at_rest(0)).refused("not a date"));
  CHECK_FALSE(folder.exists("late.aem"));
}
