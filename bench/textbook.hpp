#pragma once

// The speed baseline: the paper's UKF-SE as a careful engineer would first write it with fixed-size Eigen.

#include <Eigen/Dense>
#include <cmath>
#include <numbers>

namespace textbook {

template <int Rows, int Cols = 1>
using Mat = Eigen::Matrix<double, Rows, Cols>;

inline constexpr double h = 0.1;
inline constexpr double alpha = 2;
inline constexpr double spread = 0.01;
inline constexpr double radius = 6928140;
inline constexpr double degree = std::numbers::pi / 180;
inline const double orbit_rate = std::sqrt(3.98601e14 / (radius * radius * radius));
inline const Mat<3> inertia{2.1e-3, 2.0e-3, 1.9e-3};

inline Mat<3> field(double t) {
  const double tilt = 11.7 * degree;
  const double inc = 97 * degree;
  const double spin = 7.29e-5 * t;
  const double u = orbit_rate * t;
  const double c = cos(tilt) * sin(inc) - sin(tilt) * cos(inc) * cos(spin);
  const double s = sin(tilt) * sin(spin);
  const double normal = cos(tilt) * cos(inc) + sin(tilt) * sin(inc) * cos(spin);
  return 7.943e21 / std::pow(radius, 3) * Mat<3>{cos(u) * c - sin(u) * s, -normal, 2 * sin(u) * (c - 2 * s)};
}

inline Mat<3, 3> rotation(const Mat<7>& state) {
  const double w = state[0];
  const double x = state[1];
  const double y = state[2];
  const double z = state[3];
  Mat<3, 3> r;
  r << w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y), 2 * (x * y + w * z),
      w * w - x * x + y * y - z * z, 2 * (y * z - w * x), 2 * (x * z - w * y), 2 * (y * z + w * x),
      w * w - x * x - y * y + z * z;
  return r;
}

inline Mat<7> advance(const Mat<7>& x) {
  const Mat<3, 3> r = rotation(x);
  const Mat<3> v = x.segment<3>(1);
  const Mat<3> rate = x.tail<3>();
  const Mat<3> relative = rate - orbit_rate * r.col(1);
  const Mat<3> nadir = r.col(2);
  const Mat<3> torque =
      inertia.cwiseProduct(rate).cross(rate) + 3 * orbit_rate * orbit_rate * nadir.cross(inertia.cwiseProduct(nadir));
  Mat<7> dx;
  dx << -0.5 * v.dot(relative), 0.5 * (x[0] * relative + v.cross(relative)), torque.cwiseQuotient(inertia);
  dx.head<4>() -= alpha * (x.head<4>().squaredNorm() - 1) * x.head<4>();
  return x + h * dx;
}

struct Filter {
  Mat<7> x{std::sqrt(0.5), std::sqrt(0.5), 0, 0, -0.01, 0.01, 0.01};
  Mat<7, 7> p = Mat<7>{1e-8, 1e-8, 1e-8, 1e-8, 0.01, 0.01, 0.01}.asDiagonal();
  Mat<7> q{1e-8, 1e-8, 1e-8, 1e-8, 1e-5, 1e-5, 1e-5};
  Mat<6> r = Mat<6>{0.2, 0.2, 0.2, 1.84e-4, 1.84e-4, 1.84e-4}.cwiseAbs2() / h;
  Mat<15> wm = Mat<15>::Constant(0.5 / (7 * spread * spread));
  Mat<15> wc = wm;

  Filter() {
    wm[0] = 1 - 1 / (spread * spread);
    wc[0] = wm[0] + 3 - spread * spread;
  }

  Mat<7, 15> points() const {
    const Mat<7, 7> root = Mat<7, 7>(p.llt().matrixL()) * (spread * std::sqrt(7.0));
    Mat<7, 15> s;
    s << x, root.colwise() + x, (-root).colwise() + x;
    return s;
  }

  void step(const Mat<3>& model_field, const Mat<6>& z) {
    Mat<7, 15> s = points();
    for (int i = 0; i < 15; ++i) s.col(i) = advance(s.col(i));
    x = s * wm;
    s.colwise() -= x;
    p = s * wc.asDiagonal() * s.transpose();
    p.diagonal() += q;

    s = points();
    Mat<6, 15> y;
    for (int i = 0; i < 15; ++i) {
      y.col(i) << rotation(s.col(i)) * model_field, s.col(i).tail<3>();
    }
    const Mat<6> expected = y * wm;
    y.colwise() -= expected;
    s.colwise() -= x;
    Mat<6, 6> innovation = y * wc.asDiagonal() * y.transpose();
    innovation.diagonal() += r;
    const Mat<7, 6> cross = s * wc.asDiagonal() * y.transpose();
    const Mat<7, 6> gain = innovation.llt().solve(cross.transpose()).transpose();
    x += gain * (z - expected);
    p -= gain * cross.transpose();
  }
};

}  // namespace textbook
