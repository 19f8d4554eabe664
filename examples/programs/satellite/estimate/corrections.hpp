#pragma once

// What makes a log's measurements fit to fuse: the models' vectors, the sensors' mounting and a calibration.

#include "satellite/estimate/element_sets.hpp"
#include "satellite/estimate/rows.hpp"

namespace satellite {

struct OrbitFiles {
  std::string elements;
  std::string igrf;
  std::string satellite;  ///< A catalogue number or a name, if the file has several.
};

Spacecraft read_spacecraft(const OrbitFiles& files);

/// Fills in the field, the sun direction, the nadir and the orbital frame in TEME, and drops sun readings taken in
/// eclipse.
RowSource with_orbit_environment(RowSource rows, const Spacecraft& spacecraft, const OrbitFiles& files);

/// The quaternion that turns TEME vectors into J2000, by the IAU 1976 precession and 1980 nutation.
class TemeToJ2000 {
 public:
  const Vector<4>& at(double unix_time);

 private:
  double minute_ = -1;  // The turn changes by 0.0002″ in one, and is slow to compute.
  Vector<4> turn_{1, 0, 0, 0};
};

struct Mounting {
  /// Each turns a sensor's own axes into the body's.
  std::optional<Vector<4>> gyr;
  std::optional<Vector<4>> mag;
  std::optional<Vector<4>> sun;
  std::optional<Vector<4>> nadir;
  std::optional<Vector<4>> star;
  std::optional<Vector<4>> star2;
  bool star_conjugate = false;  ///< Each tracker's quaternion turns the reference frame into its own axes.
  bool star_in_j2000 = false;

  /// Takes "SENSOR=W,X,Y,Z".
  void set(const std::string& text);
};

/// Brings each sensor's readings into the body axes and the reference frame. After the last row, it warns if two
/// sensors disagree by a constant rotation, and names the flag that explains it.
RowSource with_mounting(RowSource rows, const Mounting& mounting);

/// The field is matrix (reading - offset).
struct Calibration {
  Vector<3> offset = {0, 0, 0};  ///< µT.
  Matrix<3> matrix = Matrix<3>::Identity();
  double offset_sigma = 0;  ///< µT, on the worst axis.
  /// µT: the white noise that would leave the field as uncertain as the matrix does.
  double equivalent_noise = 0;
};

/// Fits the magnetometer to the field's strength, and prints the result on standard error. It reads all the rows, and
/// leaves a source that gives them again.
Calibration calibrate(RowSource& rows);

/// The x of a x = b. It is compiled once.
Eigen::MatrixXd solve_positive_definite(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b);

}  // namespace satellite
