#pragma once

// The exact Kalman filter and RTS smoother, from the textbook, for tests to compare with.

#include <Eigen/Core>
#include <Eigen/Dense>
#include <Eigen/LU>
#include <vector>

struct ExactKalman {
  struct Estimate {
    Eigen::VectorXd x;
    Eigen::MatrixXd p;
  };
  struct Step {
    Estimate before;
    Estimate after;
    Eigen::MatrixXd f;
  };

  Eigen::VectorXd x;
  Eigen::MatrixXd p;
  std::vector<Step> steps{};
  Eigen::VectorXd innovation{};
  Eigen::MatrixXd s{};

  void predict(const Eigen::MatrixXd& f, const Eigen::MatrixXd& q) {
    const Estimate before{x, p};
    x = f * x;
    p = f * p * f.transpose() + q;
    steps.push_back({before, {x, p}, f});
  }

  void update(const Eigen::MatrixXd& h, const Eigen::MatrixXd& r, const Eigen::VectorXd& z) {
    innovation = z - h * x;
    s = h * p * h.transpose() + r;
    const Eigen::MatrixXd gain = p * h.transpose() * s.inverse();
    const Eigen::MatrixXd kept = Eigen::MatrixXd::Identity(x.size(), x.size()) - gain * h;
    x += gain * innovation;
    p = kept * p * kept.transpose() + gain * r * gain.transpose();
  }

  /// The estimate just before each prediction, and then the last.
  std::vector<Estimate> smooth() const {
    std::vector<Estimate> smoothed(steps.size() + 1, {x, p});
    for (std::size_t k = steps.size(); k-- > 0;) {
      const Step& step = steps[k];
      const Eigen::MatrixXd gain = step.before.p * step.f.transpose() * step.after.p.inverse();
      smoothed[k] = {step.before.x + gain * (smoothed[k + 1].x - step.after.x),
                     step.before.p + gain * (smoothed[k + 1].p - step.after.p) * gain.transpose()};
    }
    return smoothed;
  }
};
