#pragma once

#include <Eigen/Core>

namespace ukfse {

/// A fixed-size column vector. `Vector<3>` is `Eigen::Vector3d`.
template <int Size, class Scalar = double>
using Vector = Eigen::Matrix<Scalar, Size, 1>;

/// A fixed-size matrix. `Matrix<3>` is `Eigen::Matrix3d`.
template <int Rows, int Cols = Rows, class Scalar = double>
using Matrix = Eigen::Matrix<Scalar, Rows, Cols>;

}  // namespace ukfse
