#pragma once

// Magnetometer calibration from the strength of the field alone, so with no attitude.
//
//     std::vector<ukfse::FieldSample> samples;   // {raw reading, strength of the model field}, microtesla
//     const auto calibration = ukfse::calibrate_magnetometer(samples);
//     if (calibration.verdict == ukfse::CalibrationVerdict::determined) use(calibration.correct(reading));
//
// It finds the offset and the symmetric matrix (three scales, three skews) for which matrix * (reading - offset) has
// the model's strength. A rotation changes no strength, so the sensor's mounting is not found. The fit allocates.

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "ukfse/detail/linalg/eigenvectors.hpp"
#include "ukfse/filter/types.hpp"

namespace ukfse {

struct FieldSample {
  Vector<3> reading;    ///< Raw, microtesla.
  double strength = 0;  ///< Of the model field at that time, microtesla.
};

/// The priors decide what the data leave open, as a short pass or a spin about one axis does. Each setting lies between
/// 1e-12 and 1e12: to hold the skews at zero, give them a σ of 1e-9.
struct CalibrationSettings {
  double offset_sigma = 300;  ///< Microtesla, about zero. Larger lets the offset go further.
  double scale_sigma = 0.15;  ///< Of the diagonal, about one. Larger lets the scales go further.
  double skew_sigma = 0.05;   ///< Off the diagonal, about zero. Larger allows less orthogonal axes.
  /// Drift makes errors alike from sample to sample, so a pass counts as at most this many samples. Larger trusts the
  /// data more against the priors, and reports smaller sigmas.
  double independent_samples = 100;

  [[nodiscard]] bool valid() const {
    const auto in_range = [](double value) { return value >= 1e-12 && value <= 1e12; };
    return in_range(offset_sigma) && in_range(scale_sigma) && in_range(skew_sigma) && in_range(independent_samples);
  }
};

enum class CalibrationVerdict {
  determined,       ///< The data fix all nine numbers.
  offset_only,      ///< The offset is good to a tenth of the field, but some scale or skew rests on its prior.
  undetermined,     ///< The field was seen from too few directions to fix the offset.
  poor_fit,         ///< No calibration brings the strength within a tenth of the model's.
  too_few_samples,  ///< Fewer than 20 finite samples. The result corrects nothing.
  bad_settings,     ///< A setting is out of range. The result corrects nothing.
};

struct MagnetometerCalibration {
  CalibrationVerdict verdict = CalibrationVerdict::too_few_samples;
  Vector<3> offset = Vector<3>::Zero();        ///< Microtesla.
  Matrix<3> matrix = Matrix<3>::Identity();    ///< Symmetric.
  Vector<3> offset_sigma = Vector<3>::Zero();  ///< Microtesla.
  Matrix<3> matrix_sigma = Matrix<3>::Zero();
  double residual = 0;       ///< RMS error of the corrected strength, outliers aside, microtesla.
  std::size_t outliers = 0;  ///< Samples that are not finite, or more than five robust sigmas off.

  Vector<3> correct(const Vector<3>& reading) const { return matrix * (reading - offset); }
};

namespace detail {

/// Robust Gauss-Newton on the parameters (offset, diagonal less one, xy, xz, yz).
class StrengthFit {
 public:
  using Parameters = Vector<9>;

  struct Solution {
    Parameters parameters;
    Parameters sigma;
    double noise;  ///< Robust sigma of the distances.
    double cost;   ///< Negative log posterior, up to a constant.
  };

  StrengthFit(std::span<const FieldSample> samples, const CalibrationSettings& settings)
      : samples_(samples),
        sample_weight_((std::min)(1.0, settings.independent_samples / static_cast<double>(samples.size()))) {
    prior_sigma_ << Vector<3>::Constant(settings.offset_sigma), Vector<3>::Constant(settings.scale_sigma),
        Vector<3>::Constant(settings.skew_sigma);
  }

  static Matrix<3> symmetric(const Parameters& p) {
    return (Matrix<3>() << p[3], p[6], p[7], p[6], p[4], p[8], p[7], p[8], p[5]).finished();
  }

  static double median(std::vector<double>& values) {
    const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
  }

  const Parameters& prior_sigma() const { return prior_sigma_; }

  /// Readings of a spinning body lie near a plane, and the centre may be on either side of it: start on both.
  std::vector<Vector<3>> starting_offsets(double strength) const {
    Vector<3> centre;
    std::vector<double> values(samples_.size());
    for (int axis = 0; axis < 3; ++axis) {
      std::ranges::transform(samples_, values.begin(), [axis](const FieldSample& s) { return s.reading[axis]; });
      centre[axis] = median(values);
    }
    Matrix<3> scatter = Matrix<3>::Zero();
    double count = 1;
    for (const auto& sample : samples_) {
      const Vector<3> d = sample.reading - centre;
      if (d.norm() > 2 * (strength + sample.strength)) continue;
      scatter += d * d.transpose();
      ++count;
    }
    scatter /= count;
    const Vector<3> normal = detail::eigenvectors(scatter).col(2);
    const double height = std::sqrt((std::max)(strength * strength - scatter.trace(), 0.1 * strength * strength));
    return {centre + height * normal, centre - height * normal, centre, Vector<3>::Zero()};
  }

  Solution solve(const Vector<3>& offset) const {
    Parameters p = Parameters::Zero();
    p.head<3>() = offset;
    const Parameters prior_weight = prior_sigma_.cwiseAbs2().cwiseInverse();
    Matrix<9> information;
    double noise = 0;
    for (int iteration = 0; iteration < 60; ++iteration) {
      noise = robust_sigma(p);
      information = prior_weight.asDiagonal();
      Parameters slope = prior_weight.cwiseProduct(p);
      for (const auto& sample : samples_) {
        Parameters gradient;
        const double r = distance(p, sample, &gradient);
        if (!gradient.allFinite()) continue;
        const double weight = sample_weight_ / (noise * noise + r * r / cauchy_width2);
        information += weight * gradient * gradient.transpose();
        slope += weight * r * gradient;
      }
      Parameters step = -information.llt().solve(slope);
      if (!(-step.dot(slope) > 1e-6)) break;
      const double before = cost(p, noise);
      int halvings = 0;
      for (; halvings < 20 && !(cost(p + step, noise) < before); ++halvings) step /= 2;
      if (halvings == 20) break;
      p += step;
    }
    const Matrix<9> covariance = information.llt().solve(Matrix<9>::Identity());
    const double count = sample_weight_ * static_cast<double>(samples_.size());
    return {p, covariance.diagonal().cwiseSqrt(), noise, cost(p, noise) + count * std::log(noise)};
  }

  /// From the reading to the ellipsoid of readings with the right strength, to first order. Measured among the raw
  /// readings, so that shrinking a poorly seen axis, and its noise with it, gains nothing.
  static double distance(const Parameters& p, const FieldSample& sample, Parameters* gradient = nullptr) {
    const Matrix<3> m = Matrix<3>::Identity() + symmetric(p);
    const Vector<3> d = sample.reading - p.head<3>();
    const Vector<3> field = m * d;
    const double strength = (std::max)(field.norm(), (std::numeric_limits<double>::min)());
    const Vector<3> u = field / strength;
    const Vector<3> normal = m * u;
    const double gain = (std::max)(normal.norm(), 1e-6);
    const double r = (strength - sample.strength) / gain;
    if (gradient != nullptr) {
      const Vector<3> turn = m * normal / gain;
      const Vector<3> by_field = (u - r / strength * (turn - u * u.dot(turn))) / gain;
      const Matrix<3> g = by_field * d.transpose() - r / (gain * gain) * normal * u.transpose();
      *gradient << -m * by_field, g.diagonal(), g(0, 1) + g(1, 0), g(0, 2) + g(2, 0), g(1, 2) + g(2, 1);
    }
    return r;
  }

 private:
  static constexpr double least_noise = 1e-3;  // microtesla
  static constexpr double cauchy_width2 = 9;   // sigmas, squared

  double robust_sigma(const Parameters& p) const {
    std::vector<double> sizes(samples_.size());
    std::ranges::transform(samples_, sizes.begin(), [&](const FieldSample& s) { return std::abs(distance(p, s)); });
    return (std::max)(1.4826 * median(sizes), least_noise);
  }

  double cost(const Parameters& p, double noise) const {
    double sum = 0;
    for (const auto& sample : samples_) {
      const double r = distance(p, sample) / noise;
      sum += std::log1p(r * r / cauchy_width2);
    }
    return 0.5 * (sample_weight_ * cauchy_width2 * sum + p.cwiseQuotient(prior_sigma_).squaredNorm());
  }

  std::span<const FieldSample> samples_;
  double sample_weight_;
  Parameters prior_sigma_;
};

}  // namespace detail

/// Time is linear in the number of samples; a few thousand, spread over the pass, are plenty. It needs 20 that are
/// finite and have a positive strength, and valid settings. Otherwise the verdict says so.
inline MagnetometerCalibration calibrate_magnetometer(std::span<const FieldSample> samples,
                                                      const CalibrationSettings& settings = {}) {
  using Fit = detail::StrengthFit;
  if (!settings.valid()) return {.verdict = CalibrationVerdict::bad_settings};
  constexpr double beyond_any_sensor = 1e12;  // Also keeps every square finite.
  std::vector<FieldSample> usable;
  std::vector<double> strengths;
  for (const auto& sample : samples) {
    if (!(sample.reading.norm() < beyond_any_sensor && sample.strength > 0 && sample.strength < beyond_any_sensor))
      continue;
    usable.push_back(sample);
    strengths.push_back(sample.strength);
  }
  MagnetometerCalibration result;
  result.outliers = samples.size() - usable.size();
  if (usable.size() < 20) return result;

  const double strength = Fit::median(strengths);
  const Fit fit(usable, settings);
  std::vector<Fit::Solution> solutions;
  for (const auto& offset : fit.starting_offsets(strength)) solutions.push_back(fit.solve(offset));
  const auto best = *std::ranges::min_element(solutions, {}, &Fit::Solution::cost);
  result.offset = best.parameters.head<3>();
  result.matrix += Fit::symmetric(best.parameters);
  result.offset_sigma = best.sigma.head<3>();
  result.matrix_sigma = Fit::symmetric(best.sigma);
  for (const auto& rival : solutions) {
    if (rival.cost > best.cost + 3) continue;
    result.offset_sigma = result.offset_sigma.cwiseMax((rival.parameters - best.parameters).head<3>().cwiseAbs() / 2);
  }

  double squares = 0;
  for (const auto& sample : usable) {
    if (std::abs(Fit::distance(best.parameters, sample)) > 5 * best.noise) {
      ++result.outliers;
    } else {
      squares += std::pow(result.correct(sample.reading).norm() - sample.strength, 2);
    }
  }
  result.residual = std::sqrt(squares / static_cast<double>(samples.size() - result.outliers));

  if (!(result.residual < 0.1 * strength)) {
    result.verdict = CalibrationVerdict::poor_fit;
  } else if (!(result.offset_sigma.maxCoeff() < 0.1 * strength)) {
    result.verdict = CalibrationVerdict::undetermined;
  } else if (best.sigma.cwiseQuotient(fit.prior_sigma()).tail<6>().maxCoeff() > 0.5) {
    result.verdict = CalibrationVerdict::offset_only;
  } else {
    result.verdict = CalibrationVerdict::determined;
  }
  return result;
}

}  // namespace ukfse
