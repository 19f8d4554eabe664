#pragma once

// A burst of input samples as one prediction: the sigma points are spread once, go through every sample, and are
// factored once.
//
// Noise enters at every sample, and the samples after it carry it into other states. It is summed, and the sum is split
// between the end of the burst and one earlier time, so that the mean and the mean square of its age are right. That is
// exact for noise that passes through one integrator. A burst that is too long for this says so.

#include <limits>
#include <ranges>
#include <tuple>

#include "ukfse/filter/detail/binding/motion.hpp"

namespace ukfse::detail {

/// A sample as it stands, where it is a tuple already.
struct AsItIs {
  template <class Sample>
  const Sample& operator()(const Sample& sample) const {
    return sample;  // NOLINT(bugprone-return-const-ref-from-parameter): the samples outlive the call.
  }
};

/// A range whose elements `Read` turns into tuples of a time step and inputs.
template <class Samples, class Read>
concept BurstOf = std::ranges::forward_range<const Samples> && requires(const Samples& samples, const Read& read) {
  requires Arithmetic<std::remove_cvref_t<decltype(std::get<0>(read(*std::ranges::begin(samples))))>>;
};

/// Calls visit(dt, inputs...) for each sample.
template <class Real, class Samples, class Read, class Visit>
void each_sample(const Samples& samples, const Read& read, const Visit& visit) {
  for (const auto& sample : samples) {
    std::apply([&](const auto& dt, const auto&... inputs) { visit(static_cast<Real>(dt), inputs...); }, read(sample));
  }
}

/// A `predict` for each sample, up to the first that fails.
template <class T, class Filter, class Samples, class Read = AsItIs>
Result<T> predict_each(Filter& filter, const Samples& samples, const Read& read = {}) {
  Result<T> result;
  each_sample<T>(samples, read, [&](T dt, const auto&... inputs) {
    if (result) result = filter.predict(dt, inputs...);
  });
  return result;
}

/// The burst is taken whole while its samples change the noise by less than this share of the estimate's σ.
template <class T>
inline constexpr RealOf<T> burst_transport = static_cast<RealOf<T>>(0.1);

/// The counterpart of `Motion` for a whole burst.
template <class T, class Process, class Method, class Samples, class Read>
struct BurstMotion {
  using Real = RealOf<T>;
  using Function = Process;
  static constexpr bool non_additive = false;
  static constexpr bool gives_state = true;
  static constexpr int mean_iterations = Method::mean_iterations;
  static constexpr int every_step = (std::numeric_limits<int>::max)();
  const Process& process;
  const Method& policy;
  const Samples& samples;
  const Read& read;
  Real dt;                       ///< Of the whole burst.
  ConditionOf<T>& short_enough;  ///< Set by `noise`.

  /// The flow through the steps from number `first` to number `last`.
  auto on_groups(int first = 0, int last = every_step) const {
    return [this, first, last]<class X>(X x, int count) {
      int index = 0;
      this->each_step([&](const auto& motion) {
        if (index >= first && index <= last) x = motion.on_groups()(x, count);
        ++index;
      });
      return x;
    };
  }

  const auto& target() const { return policy.chart; }

  template <int N>
  Vector<N, T> origin(const Vector<N, T>& centre) const {
    return on_chart(policy.chart, centre);
  }

  template <int N, int K, class Predicted>
  auto noise(const Vector<N, T>& start, const Block<T, K, K>& /*prior*/, const Vector<N, T>& /*end*/,
             const Predicted& image) const {
    const Sum<N, K> sum = add_up<K>(start);
    const Block<T, K, K> root = cholesky(sum.covariance, sum.variances).root;

    // What the later samples make of each source, less what rounding made of it at the start.
    const auto about_node = about(policy.chart, sum.node);
    using Local = decltype(about_node);
    const auto place = detail::on_groups<Local::vectorised, T>([&](const auto& v) { return about_node.plus(v); });
    const auto at_node = detail::on_groups<Local::vectorised, T>(Deviation<Local>{about_node});
    const T age = sum.squared_age / larger(sum.age, T(tiny<T>));
    const auto carry = [&](int last, const Local& about_last, const Vector<N, T>& mean, Real time) {
      const auto at_last = detail::on_groups<Local::vectorised, T>(Deviation<Local>{about_last});
      const Vector<K, T> centre = about_last.minus(mean);
      const T stretch = age / larger(time, tiny<T>);
      return map_columns(root, [&]<class U>(const Vector<K, U>& source, int count) {
        const auto point = place(source, count);
        const auto moved =
            subtract(at_last(on_groups(sum.node_index, last)(point, count), count), to_vector<U>(centre));
        return add(source, times(U(stretch), subtract(moved, at_node(point, count))));
      });
    };
    auto carried = carry(every_step, image.about_origin, sum.end, sum.node_age);
    // An oscillation may be back where it began by the end, so the pace of one step is checked too.
    const auto at_first_pace =
        carry(sum.node_index, about(policy.chart, sum.after_node), sum.after_node, sum.node_step);
    const T limit(burst_transport<T>);
    short_enough =
        (within(carried, root, limit, image.slopes) && within(at_first_pace, root, limit, image.slopes)) || !sum.valid;

    const T share = smaller(T(1), sum.age / larger(sum.total * age, T(tiny<T>)));
    Block<T, K, K> late = root;
    scale(carried, root_of(share));
    scale(late, root_of(1 - share));
    return Sources<T, K, 2 * K, 0>{side_by_side(carried, late), {}, sum.valid};
  }

 private:
  /// Calls visit(motion) for each sample, or each of its substeps.
  template <class Visit>
  void each_step(const Visit& visit) const {
    each_sample<Real>(samples, read, [&]<class... Inputs>(Real step, const Inputs&... inputs) {
      const int substeps = substeps_of(process, step);
      const auto motion = motion_of<T>(process, policy, step, substeps, inputs...);
      for (int done = 0; done < substeps && step > 0; ++done) visit(motion);
    });
  }

  template <int N, int K>
  struct Sum {
    Block<T, K, K> covariance{};  ///< The lower triangle, beside the `variances`.
    Array<T, K> variances{};
    ConditionOf<T> valid = always<T>();
    T total = T(0);
    T age = T(0);
    T squared_age = T(0);     ///< Sums of the noise's trace times powers of its age at the end.
    Vector<N, T> node;        ///< The mean about a third of the way through.
    Vector<N, T> end;         ///< The mean at the end.
    Vector<N, T> after_node;  ///< One step later.
    Real node_age = 0;
    Real node_step = 0;
    int node_index = 0;
  };

  template <int K, int N>
  Sum<N, K> add_up(const Vector<N, T>& start) const {
    Sum<N, K> sum;
    sum.end = start;
    Real left = dt;
    int index = 0;
    each_step([&](const auto& motion) {
      if (index == 0 || 3 * left >= 2 * dt) {
        sum.node = sum.end;
        sum.node_age = left;
        sum.node_index = index;
      }
      left -= motion.dt;
      sum.end = motion(sum.end);
      if (index++ == sum.node_index) {
        sum.after_node = sum.end;
        sum.node_step = motion.dt;
      }
      const auto added = motion.noise_at_end(about(policy.chart, sum.end));
      if constexpr (decltype(added)::count > 0) add_lower(gram(added.columns), sum.covariance);
      for (int i = 0; i < K; ++i) sum.variances[i] += added.variances[i];
      sum.valid = sum.valid && added.valid;

      const Real within_step = motion.transports_noise ? motion.dt : 0;
      const Real age = larger(left, Real{0}) + within_step / 2;
      const T trace = sum_of(added.diagonal());
      sum.total += trace;
      sum.age += trace * age;
      sum.squared_age += trace * (age * age + within_step * within_step / 12);
    });
    return sum;
  }
};

}  // namespace ukfse::detail
