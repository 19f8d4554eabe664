#include <cstdio>
#include <ukfse/models/imu.hpp>

int main() {
  ukfse::ImuEstimator imu;  // Or ImuEstimator<float>, or imu{{.motion_range = 2}}.
  for (int i = 0; i < 1000; ++i) {
    const ukfse::Vector<3> gyro{0.01, 0, 0}, accelerometer{0, 0, 9.81}, magnetometer{20, 0, -42};
    if (auto done = imu.update(0.01, gyro, accelerometer, magnetometer); !done) {
      std::puts(describe(done.status));
      return 1;
    }
  }
  const ukfse::Vector<4> q = imu.orientation();
  std::printf("q = %.3f %.3f %.3f %.3f, heading within %.1f degrees\n", q[0], q[1], q[2], q[3],
              3 * imu.estimate().heading_sigma() / ukfse::degree);
}
