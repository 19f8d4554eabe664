#pragma once

// Inertial navigation, aided by GNSS. The state is Earth-fixed, so it has no pole and no edge at 180° of longitude.
//
//   ukfse::Ukf filter{ukfse::Strapdown{{.gyro = 1e-3, .acc = 1e-2}}, ukfse::navigation_prior(start),
//                     ukfse::Anchored{ukfse::navigation_state}};
//   filter.predict(dt, gyro, acc);  // The means over the step, in rad/s and m/s².
//   filter.update(ukfse::GnssPosition{sigma, lever_arm}, ukfse::wgs84::to_ecef(fix));
//   const ukfse::NavigationSolution now = ukfse::navigation_solution(filter.estimate());
//
// The body axes are the IMU's. A lever arm leads from the IMU to the point that a sensor reads, in metres along them.
// navigator.hpp has a whole estimator that is made from these, and needs no starting heading.
// A negative σ gives `Status::bad_prior`, `bad_process_noise` or `bad_sensor_noise`.

#include "ukfse/models/navigation/detail/sensors.hpp"
#include "ukfse/models/navigation/detail/state.hpp"
#include "ukfse/models/navigation/detail/strapdown.hpp"
