#pragma once

#include "satellite/estimate/rows.hpp"

namespace satellite {

struct Calibration {
  ukfse::Vector<3> offset = ukfse::Vector<3>::Zero();  ///< µT.
  ukfse::Matrix<3> matrix = ukfse::Matrix<3>::Identity();
  double offset_sigma = 0;  ///< µT, on the worst axis.
  /// µT: the white noise that would leave the field as uncertain as the matrix does.
  double equivalent_noise = 0;

  [[nodiscard]] ukfse::Vector<3> correct(const ukfse::Vector<3>& reading) const { return matrix * (reading - offset); }
};

/// Fits the magnetometer to the field's strength, and prints the result on standard error. It reads all the rows, and
/// leaves a source that gives them again.
Calibration calibrate(RowSource& rows);

RowSource with_calibration(RowSource rows, const Calibration& calibration);

}  // namespace satellite
