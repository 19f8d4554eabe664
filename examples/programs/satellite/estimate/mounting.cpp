#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <ukfse/models/attitude.hpp>
#include <utility>
#include <vector>

#include "io/cells.hpp"
#include "satellite/estimate/corrections.hpp"
#include "satellite/estimate/estimator.hpp"
#include "satellite/estimate/statistics.hpp"
#include "satellite/flags.hpp"

namespace satellite {
namespace {

using ukfse::compose;
using ukfse::to_body;
using ukfse::to_reference;

const Vector<4> identity{1, 0, 0, 0};
constexpr std::size_t fewest_pairs = 15;  // Enough to fit a rotation and to judge the fit.

Vector<4> inverse(const Vector<4>& q) { return {q[0], -q[1], -q[2], -q[3]}; }
double angle_of(const Vector<4>& q) { return 2 * std::atan2(q.tail<3>().norm(), std::abs(q[0])); }

/// The mean square, without the largest tenth. NaN counts as the largest of all.
double misfit(std::vector<double> squares) {
  std::ranges::replace_if(squares, [](double square) { return std::isnan(square); }, HUGE_VAL);
  return trimmed_mean(std::move(squares));
}

/// One vector as the star tracker implies it (`body`) and as another sensor gives it (`reference`).
using Pairs = std::vector<VectorPair>;

double misfit(const Pairs& pairs, const Vector<4>& turn = identity) {
  std::vector<double> squares;
  squares.reserve(pairs.size());
  for (const auto& pair : pairs) squares.push_back((to_reference(turn, pair.body) - pair.reference).squaredNorm());
  return misfit(squares);
}

class Mounted {
 public:
  explicit Mounted(Mounting mounting) : mounting_(std::move(mounting)) {}

  void apply(Row& row) {
    Readings& now = row.readings;
    if (now.gyr && mounting_.gyr) now.gyr = to_reference(*mounting_.gyr, *now.gyr);
    if (now.mag && mounting_.mag) now.mag = to_reference(*mounting_.mag, *now.mag);
    if (now.sun && mounting_.sun) now.sun = to_reference(*mounting_.sun, *now.sun);
    if (now.nadir && mounting_.nadir) now.nadir = to_reference(*mounting_.nadir, *now.nadir);
    if (mounting_.star_in_j2000 && (now.star || now.star2)) require_date(row.utc, "--star-frame j2000");
    if (now.star2) now.star2 = attitude({*now.star2, row.utc}, mounting_, mounting_.star2);
    if (now.gyr) follow_gyro(now.t, *now.gyr);
    if (has(now, Sensor::magnetometer) && has(now, Sensor::sun)) {
      angles_.add(
          {now.mag->normalized(), now.sun->normalized(), now.field->normalized().dot(now.sun_model->normalized())});
    }
    if (!now.star) return;
    const Star star{*now.star, row.utc};
    now.star = attitude(star, mounting_);
    if (has(now, Sensor::magnetometer)) fields_.add({star, now.mag->normalized(), now.field->normalized()});
    if (has(now, Sensor::sun)) suns_.add({star, now.sun->normalized(), now.sun_model->normalized()});
    if (last_star_ && now.gyr && now.t > last_star_t_ && turned_.norm() < 2) {
      turns_.add({*last_star_, star, turned_, now.t - last_star_t_});
    }
    last_star_ = now.gyr ? std::optional{star} : std::nullopt;
    last_star_t_ = now.t;
    turned_.setZero();
  }

  /// It compares with the sun sensor if it can, since a magnetometer may not be calibrated.
  void advise() {
    const auto& seen = suns_.items.size() >= fewest_pairs ? suns_.items : fields_.items;
    if (seen.size() >= fewest_pairs) {
      const auto pairs = [&](const Mounting& mounting) { return pairs_of(seen, mounting); };
      if (advise_on_star(pairs, &seen == &fields_.items ? "magnetometer" : "sun sensor") || advise_on_frame(seen))
        return;
    }
    if (turns_.items.size() >= fewest_pairs &&
        advise_on_star([&](const Mounting& mounting) { return rates(mounting); }, "gyro")) {
      return;
    }
    if (angles_.items.size() >= 4 * fewest_pairs) advise_on_directions();
  }

 private:
  struct Star {
    Vector<4> reading;
    double utc;
  };
  struct Sighting {
    Star star;
    Vector<3> body;
    Vector<3> reference;
  };
  struct Turn {
    Star from;
    Star to;
    Vector<3> gyro;
    double time;
  };
  struct Angle {
    Vector<3> mag;
    Vector<3> sun;
    double cosine;  // Between the models' directions.
  };

  Vector<4> attitude(const Star& star, const Mounting& mounting) { return attitude(star, mounting, mounting.star); }

  Vector<4> attitude(const Star& star, const Mounting& mounting, const std::optional<Vector<4>>& head) {
    Vector<4> q = mounting.star_conjugate ? inverse(star.reading) : star.reading;
    if (head) q = compose(q, inverse(*head));
    return mounting.star_in_j2000 ? compose(inverse(to_j2000_.at(star.utc)), q) : q;
  }

  void follow_gyro(double t, const Vector<3>& gyro) {
    const Vector<3> turn = (t - std::exchange(last_gyro_t_, t)) * (std::exchange(last_gyro_, gyro) + gyro) / 2;
    turned_ += turn + turned_.cross(turn) / 2;
  }

  Pairs pairs_of(const std::vector<Sighting>& sightings, const Mounting& mounting) {
    Pairs pairs;
    pairs.reserve(sightings.size());
    for (const auto& seen : sightings)
      pairs.push_back({to_body(attitude(seen.star, mounting), seen.reference), seen.body});
    return pairs;
  }

  /// The star tracker's rates and the gyro's. A bias is one of the ways in which they can differ, so their means are
  /// left out, unless they are as long as each other and too far apart for a bias.
  Pairs rates(Mounting mounting) {
    constexpr double largest_bias = 0.03;  // rad/s.
    mounting.star_in_j2000 = false;
    Pairs pairs;
    Vector<3> star = Vector<3>::Zero();
    Vector<3> gyro = Vector<3>::Zero();
    const auto count = static_cast<double>(turns_.items.size());
    for (const Turn& turn : turns_.items) {
      const Vector<3> seen = ukfse::UnitQuaternion{}.minus(Vector<4>{attitude(turn.to, mounting).normalized()},
                                                           Vector<4>{attitude(turn.from, mounting).normalized()});
      pairs.push_back({seen / turn.time, turn.gyro / turn.time});
      star += pairs.back().body / count;
      gyro += pairs.back().reference / count;
    }
    if ((star - gyro).norm() > std::max(largest_bias, 5 * std::abs(star.norm() - gyro.norm()))) return pairs;
    for (auto& pair : pairs) pair = {pair.body - star, pair.reference - gyro};
    return pairs;
  }

  /// Tries the other convention, a mounting, and both. One is believed if it leaves under a quarter of the misfit.
  bool advise_on_star(const std::function<Pairs(const Mounting&)>& pairs_for, const char* other) {
    constexpr double least_angle = 0.5 * degree;  // Less may be the difference between TEME and J2000.
    Mounting flipped = mounting_;
    flipped.star_conjugate = !flipped.star_conjugate;
    const Pairs given = pairs_for(mounting_);
    const Pairs conjugate = pairs_for(flipped);
    const Vector<4> turn = alignment(given);
    const Vector<4> both = alignment(conjugate);
    const char* flip = flipped.star_conjugate ? "--star-conjugate" : "leaving out --star-conjugate";
    const auto mount = [&](const Vector<4>& q) {
      return mount_flag("star", compose(q, mounting_.star.value_or(identity)));
    };
    double least = misfit(given);
    std::string remedy;
    const auto consider = [&](double left, const std::string& flags) {
      if (!(4 * left < least)) return;
      least = left;
      remedy = flags;
    };
    consider(misfit(conjugate), flip);
    if (angle_of(turn) > least_angle) consider(misfit(given, turn), mount(turn));
    if (angle_of(both) > least_angle) consider(misfit(conjugate, both), fmt::format("{} with {}", flip, mount(both)));
    if (remedy.empty()) return false;
    examples::warn(fmt::format("the star tracker disagrees with the {}, and {} would explain it", other, remedy));
    return true;
  }

  /// The two frames are a third of a degree apart, which may be less than one reading's noise.
  bool advise_on_frame(const std::vector<Sighting>& sightings) {
    constexpr double decisive = 15;  // Log-odds. They are high, since the readings are not independent.
    if (!std::ranges::all_of(sightings, [](const auto& seen) { return is_date(seen.star.utc); })) return false;
    Mounting other = mounting_;
    other.star_in_j2000 = !other.star_in_j2000;
    const Pairs given = pairs_of(sightings, mounting_);
    const Pairs turned = pairs_of(sightings, other);
    // The other frame must also do better than any small error in the mounting would.
    const double left = misfit(turned, alignment(turned));
    const double count = static_cast<double>(sightings.size());
    if (!(count * std::log(misfit(given) / misfit(turned)) > decisive && left <= misfit(given, alignment(given)))) {
      return false;
    }
    examples::warn(
        fmt::format("the star tracker is turned slightly from the other sensors, and --star-frame {} would explain it",
                    other.star_in_j2000 ? "j2000" : "teme"));
    return true;
  }

  /// The angle between the field and the Sun is the same in any frame: magᵀ R sun is its cosine, and is linear in R.
  void advise_on_directions() const {
    Matrix<9> information = 1e-6 * Matrix<9>::Identity();
    Vector<9> sum = Vector<9>::Zero();
    for (const Angle& angle : angles_.items) {
      const Vector<9> slope{Matrix<3>{angle.mag * angle.sun.transpose()}.data()};
      information += slope.lazyProduct(slope.transpose());
      sum += angle.cosine * slope;
    }
    const Vector<9> entries = solve_positive_definite(information, sum);
    Pairs axes;
    axes.reserve(3);
    for (Eigen::Index i = 0; i < 3; ++i) axes.push_back({Vector<3>::Unit(i), entries.segment<3>(3 * i)});
    const Vector<4> turn = alignment(axes);
    const auto left = [&](const Vector<4>& q) {
      std::vector<double> squares;
      squares.reserve(angles_.items.size());
      for (const Angle& a : angles_.items) squares.push_back(std::pow(a.mag.dot(to_reference(q, a.sun)) - a.cosine, 2));
      return misfit(squares);
    };
    constexpr double least_angle = 2 * degree;  // Less may be the model field's own error.
    constexpr double least_gain = 9;            // The rotation must cut the RMS misfit to a third.
    if (!(angle_of(turn) > least_angle && least_gain * left(turn) < left(identity))) return;
    examples::warn(fmt::format("the sun sensor disagrees with the magnetometer, and {} or {} would explain it",
                               mount_flag("sun", compose(turn, mounting_.sun.value_or(identity))),
                               mount_flag("mag", compose(inverse(turn), mounting_.mag.value_or(identity)))));
  }

  static std::string mount_flag(const char* sensor, const Vector<4>& q) {
    return fmt::format("--mount {}={:.5f},{:.5f},{:.5f},{:.5f}", sensor, q[0], q[1], q[2], q[3]);
  }

  Mounting mounting_;
  TemeToJ2000 to_j2000_;
  Reservoir<Sighting> fields_;
  Reservoir<Sighting> suns_;
  Reservoir<Turn> turns_;
  Reservoir<Angle> angles_;
  std::optional<Star> last_star_;
  double last_star_t_ = 0;
  double last_gyro_t_ = 0;
  Vector<3> last_gyro_ = Vector<3>::Zero();
  Vector<3> turned_ = Vector<3>::Zero();  // rad, by the gyro since the star tracker's last reading.
};

}  // namespace

void Mounting::set(const std::string& text) {
  const std::size_t equals = text.find('=');
  const std::string name = examples::lower_case(examples::trim(std::string_view{text}.substr(0, equals)));
  const std::vector<std::string> parts = examples::comma_list(text.substr(equals + 1));
  const std::map<std::string, std::optional<Vector<4>>*> mounts{{"gyr", &gyr},     {"mag", &mag},   {"sun", &sun},
                                                                {"nadir", &nadir}, {"star", &star}, {"star2", &star2}};
  Vector<4> q = Vector<4>::Constant(NAN);
  for (std::size_t i = 0; i < 4 && parts.size() == 4; ++i) q.data()[i] = examples::parse_number(parts[i]).value_or(NAN);
  if (!mounts.contains(name) || !q.allFinite()) {
    throw Failure{"expected gyr, mag, sun, nadir, star or star2, then =W,X,Y,Z, not " + examples::excerpt(text)};
  }
  *mounts.at(name) = unit_quaternion(q, "a mounting");
}

RowSource with_mounting(RowSource rows, const Mounting& mounting) {
  return [rows = std::move(rows), mounted = std::make_shared<Mounted>(mounting)]() mutable {
    std::optional<Row> row = rows();
    if (row) {
      mounted->apply(*row);
    } else if (mounted) {
      std::exchange(mounted, nullptr)->advise();
    }
    return row;
  };
}

}  // namespace satellite
