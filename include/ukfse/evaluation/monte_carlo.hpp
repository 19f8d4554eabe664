#pragma once

// Many runs of any simulation, in vector lanes on every core. A trial simulates with the noise that it is handed, and
// returns its figures:
//
//   using T = ukfse::Lanes<>;
//   const auto averages = ukfse::monte_carlo<T>({.count = 1000}, [&](ukfse::Random<T>& random) {
//     ukfse::Score<T> score;
//     ...
//     return ukfse::stack(score.mse(), score.anees());
//   });
//   print(averages[0].mean(), averages[0].standard_error(), averages[0].failed());
//
// For a model that is not a template on its scalar, T is double. This header allocates and starts threads, so ukfse.hpp
// leaves it out, and a program that includes it links Threads::Threads or passes -pthread.

#include <algorithm>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <future>
#include <thread>
#include <vector>

#include "ukfse/evaluation/average.hpp"
#include "ukfse/evaluation/random.hpp"
#include "ukfse/evaluation/score.hpp"

namespace ukfse {

/// Which runs to make, and how.
struct Runs {
  std::uint64_t count = 1000;
  std::uint64_t first = 0;  ///< The index of the first. Give each job of a cluster its own range.
  std::uint64_t seed = 1;
  unsigned threads = 0;  ///< 0 is one for each core. The results do not depend on it.
  /// Told from time to time, on the calling thread, how many runs are done.
  std::function<void(std::uint64_t)> progress = {};
};

namespace detail {

/// A number of type T, or an Eigen vector, array or std::vector of them.
template <class Figures, class T>
concept FiguresOf = std::same_as<Figures, T> || std::same_as<typename Figures::value_type, T>;

template <class T, FiguresOf<T> Figures>
std::vector<T> listed(const Figures& figures) {
  if constexpr (std::same_as<Figures, T>) {
    return {figures};
  } else {
    std::vector<T> list;
    list.reserve(static_cast<std::size_t>(figures.size()));
    for (decltype(figures.size()) i = 0; i < figures.size(); ++i) list.push_back(figures[i]);
    return list;
  }
}

/// Calls task(i, on_calling_thread) for each i below `count`. What a task throws reaches the caller.
inline void share_out(std::size_t count, std::size_t threads, const std::function<void(std::size_t, bool)>& task) {
  std::atomic<std::size_t> next = 0;
  const auto work = [&](bool on_calling_thread) {
    for (std::size_t i = next++; i < count; i = next++) task(i, on_calling_thread);
  };
  std::vector<std::future<void>> others;
  for (std::size_t i = 1; i < (std::min)(threads, count); ++i)
    others.push_back(std::async(std::launch::async, work, false));
  work(true);
  for (std::future<void>& other : others) other.get();
}

}  // namespace detail

/// Calls trial(random) for all the runs, from several threads at once, and averages each figure that it returns.
/// A figure that is not finite counts as failed in that run. The averages are summed in the order of the runs, so they
/// do not depend on which thread or lane made which. Memory does not grow with the number of runs. The trial must be
/// safe to call from several threads, and what it throws reaches the caller.
template <Scalar T = double, class Trial>
std::vector<Average> monte_carlo(const Runs& runs, const Trial& trial) {
  static_assert(
      requires(Random<T>& random) {
        { trial(random) } -> detail::FiguresOf<T>;
      }, "ukfse: the trial of monte_carlo<T> must be const, take a Random<T>&, and return a T or a vector of them");
  constexpr std::uint64_t width = detail::lanes_of<T>;
  const std::size_t threads = runs.threads > 0 ? runs.threads : (std::max)(1U, std::thread::hardware_concurrency());
  const std::uint64_t round = 16 * threads * width;  // Long enough that few threads stand idle at its end.

  std::vector<Average> averages;
  for (std::uint64_t done = 0; done < runs.count;) {
    const std::uint64_t count = (std::min)(round, runs.count - done);
    std::vector<std::vector<T>> batches(static_cast<std::size_t>((count + width - 1) / width));
    std::atomic<std::size_t> finished = 0;
    detail::share_out(batches.size(), threads, [&](std::size_t batch, bool on_calling_thread) {
      Random<T> random{runs.seed, runs.first + done + batch * width};
      batches[batch] = detail::listed<T>(trial(random));
      const std::uint64_t made = ++finished * width;
      if (on_calling_thread && runs.progress && made < count) runs.progress(done + made);
    });
    for (std::uint64_t run = 0; run < count; ++run) {
      const std::vector<T>& figures = batches[static_cast<std::size_t>(run / width)];
      // A figure that a run leaves out has failed in that run.
      if (averages.size() < figures.size()) averages.resize(figures.size(), Average{0, done + run, 0, 0});
      for (std::size_t i = 0; i < averages.size(); ++i) {
        const T figure = i < figures.size() ? figures[i] : T(detail::not_a_number<T>);
        averages[i] += static_cast<double>(detail::lane(figure, static_cast<int>(run % width)));
      }
    }
    done += count;
    if (runs.progress) runs.progress(done);
  }
  return averages;
}

}  // namespace ukfse
