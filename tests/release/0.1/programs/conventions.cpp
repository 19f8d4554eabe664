#include <ukfse/models/attitude.hpp>
#include <ukfse/ukfse.hpp>

using namespace ukfse;

int main() {
  const UnitQuaternion attitudes;
  const Vector<4> q = from_eigen(Eigen::Quaterniond{Eigen::AngleAxisd{90 * degree, Vector<3>::UnitZ()}});
  const Vector<3> sigma = Vector<3>{5, 1, 1} * degree;

  const bool x_lies_along_y = to_reference(q, Vector<3>::UnitX()).isApprox(Vector<3>::UnitY());
  const bool sigma_reads_back = tangent_sigma(attitudes, tangent_prior(attitudes, q, sigma)).isApprox(sigma);
  return x_lies_along_y && sigma_reads_back ? 0 : 1;
}
