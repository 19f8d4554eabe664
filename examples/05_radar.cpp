// A radar track: a measurement with an angle in it, and a first update that is far from linear.
//
// An aircraft has a position p and a velocity v in the plane. The radar stands at the origin:
//
//     dp/dt = v       dv/dt = noise       z = (‖p‖, atan2(p_y, p_x)) + noise
//
// The bearing wraps at ±180°, so the measurement lies on a manifold of its own. And the first fix is far sharper than
// the prior, so one linearisation over the prior puts it in the wrong place. `Anchored` sees that, and linearises
// again. Each linearisation is called a piece.

#include <cmath>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;

namespace {

using State = uk::Vector<4>;

/// A model is a struct with a call and a `noise`.
struct Coasting {
  State operator()(const State& x) const { return {x[2], x[3], 0, 0}; }
  State noise{0, 0, 0.1, 0.1};  // Variance per second.
};

struct Radar {
  uk::Vector<2> operator()(const State& x) const { return {x.head<2>().norm(), std::atan2(x[1], x[0])}; }
  uk::Vector<2> noise{5 * 5, 0.001 * 0.001};  // m² and rad².
  static constexpr uk::Product manifold{uk::named<"range">(uk::Reals<1>{}), uk::named<"bearing">(uk::Angle{})};
};

// The concepts say what a filter asks of a model.
static_assert(uk::ContinuousModel<Coasting, State>);
static_assert(uk::SensorModel<Radar, State>);

/// The error of the position in units of its own σ: the Mahalanobis distance.
double sigmas_off(const uk::Gaussian<4>& estimate, const State& truth) {
  const uk::Vector<2> error = (estimate.mean - truth).head<2>();
  return std::sqrt(error.dot(estimate.covariance.topLeftCorner<2, 2>().inverse() * error));
}

}  // namespace

int main() {
  const uk::Reals<4> plane;
  const uk::Gaussian<4> prior = uk::tangent_prior(plane, State{-5000, 1500, 0, 0}, State{1000, 1000, 100, 100});
  uk::Ukf textbook{uk::Rk4{Coasting{}}, prior};
  uk::Ukf anchored{uk::Rk4{Coasting{}}, prior, uk::Anchored{plane}};

  // The aircraft passes behind the radar, where the bearing jumps from 180° to -180°.
  uk::Random random{1};
  State truth{-4200, 500, 10, -80};
  const Radar radar;
  bool honest = true;
  std::puts("                     Anchored                        textbook");
  std::puts("time, s  bearing, °  pieces  error, m  error in σ    error, m  error in σ");
  for (int k = 0; k <= 12; ++k) {
    const uk::Vector<2> reading = radar(truth) + random.normal(radar.noise.cwiseSqrt().eval());
    const auto result = anchored.update(radar, reading);
    if (!result || !textbook.update(radar, reading)) return 1;

    const double ours = sigmas_off(anchored.estimate(), truth);
    std::printf("%7d  %10.1f  %6d  %8.1f  %10.1f    %8.1f  %10.1f\n", k, reading[1] / uk::degree, result.pieces,
                (anchored.mean() - truth).head<2>().norm(), ours, (textbook.mean() - truth).head<2>().norm(),
                sigmas_off(textbook.estimate(), truth));
    honest = honest && ours < 4;

    truth.head<2>() += truth.tail<2>();
    if (!anchored.predict(1.0) || !textbook.predict(1.0)) return 1;
  }
  return honest ? 0 : 1;
}
