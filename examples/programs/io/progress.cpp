#include "io/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace examples {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::seconds quiet_time{2};  // A shorter run needs no sign of life.
constexpr std::chrono::milliseconds redraw_time{200};

struct Task {
  const char* name;
  const std::atomic<std::uint64_t>* done;
  std::uint64_t total;
  Clock::time_point start;
};

/// The line on the terminal. A thread of its own draws it, so it moves even while the work is inside one long call.
class ProgressLine {
 public:
  ~ProgressLine() {
    if (!thread_.joinable()) return;
    mutex_.lock();
    stopping_ = true;
    mutex_.unlock();
    stop_.notify_one();
    thread_.join();
  }

  void add(const Task& task) {
    if (::isatty(STDERR_FILENO) == 0) return;
    const std::lock_guard lock{mutex_};
    tasks_.push_back(task);
    if (!thread_.joinable()) thread_ = std::thread{&ProgressLine::keep_drawing, this};
  }

  void remove(const std::atomic<std::uint64_t>* done) {
    const std::lock_guard lock{mutex_};
    std::erase_if(tasks_, [&](const Task& task) { return task.done == done; });
    if (tasks_.empty()) erase();
  }

  void pause() {
    mutex_.lock();
    erase();
  }
  void resume() { mutex_.unlock(); }

 private:
  void keep_drawing() {
    std::unique_lock lock{mutex_};
    Clock::time_point next = program_start_ + quiet_time;
    while (!stop_.wait_until(lock, next, [this] { return stopping_; })) {
      if (!tasks_.empty()) draw(tasks_.back());
      next = Clock::now() + redraw_time;
    }
  }

  void draw(const Task& task) {
    const double seconds = std::chrono::duration<double>(Clock::now() - task.start).count();
    const auto done = static_cast<double>(std::min(task.done->load(), task.total));
    if (done > 0) {
      const double share = done / static_cast<double>(task.total);
      std::fprintf(stderr, "\r%s: %.0f%%, about %.0f s to go\033[K", task.name, 100 * share, seconds / share - seconds);
    } else {
      std::fprintf(stderr, "\r%s: %.0f s so far\033[K", task.name, seconds);
    }
    drawn_ = true;
  }

  void erase() {
    if (std::exchange(drawn_, false)) std::fputs("\r\033[K", stderr);
  }

  Clock::time_point program_start_ = Clock::now();
  std::mutex mutex_;
  std::condition_variable stop_;
  std::thread thread_;
  std::vector<Task> tasks_;
  bool drawn_ = false;
  bool stopping_ = false;
};

ProgressLine progress_line;

}  // namespace

Progress::Progress(const char* task, std::uint64_t total) { progress_line.add({task, &done_, total, Clock::now()}); }
Progress::~Progress() { progress_line.remove(&done_); }

ProgressPause::ProgressPause() { progress_line.pause(); }
ProgressPause::~ProgressPause() { progress_line.resume(); }

}  // namespace examples
