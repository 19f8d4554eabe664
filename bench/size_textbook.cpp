// The filter of textbook.hpp, line for line, at any size and with gamma = 1.

#include "paper_log.hpp"
#include "ring.hpp"
#include "textbook.hpp"

namespace {

using textbook::Mat;

template <int N>
struct Textbook {
  static constexpr int m = N / 2;
  static constexpr int count = 2 * N + 1;
  Mat<N> x = Mat<N>::Zero();
  Mat<N, N> p = Mat<N, N>::Identity() / 100;
  Mat<count> wm = Mat<count>::Constant(0.5 / N);
  Mat<count> wc = wm;

  Textbook() {
    wm[0] = 0;
    wc[0] = 2;
  }

  Mat<N, count> points() const {
    const Mat<N, N> root = Mat<N, N>(p.llt().matrixL()) * std::sqrt(N);
    Mat<N, count> s;
    s << x, root.colwise() + x, (-root).colwise() + x;
    return s;
  }

  bool step(const Mat<m>& z) {
    Mat<N, count> s = points();
    for (int i = 0; i < count; ++i) s.col(i) = Ring<N>{}(Mat<N>(s.col(i)), Ring<N>::step);
    x = s * wm;
    s.colwise() -= x;
    p = s * wc.asDiagonal() * s.transpose();
    p.diagonal().array() += Ring<N>{}.noise;

    s = points();
    Mat<m, count> y;
    for (int i = 0; i < count; ++i) y.col(i) = RingSensor<N>{}(Mat<N>(s.col(i)));
    const Mat<m> expected = y * wm;
    y.colwise() -= expected;
    s.colwise() -= x;
    Mat<m, m> innovation = y * wc.asDiagonal() * y.transpose();
    innovation.diagonal().array() += RingSensor<N>{}.noise;
    const Mat<N, m> cross = s * wc.asDiagonal() * y.transpose();
    const Mat<N, m> gain = innovation.llt().solve(cross.transpose()).transpose();
    x += gain * (z - expected);
    p -= gain * cross.transpose();
    return true;
  }
};

template <int N>
void ring(benchmark::State& state) {
  time_steps(state, Textbook<N>{}, ring_readings<N>(),
             [](auto& filter, const auto& reading) { return filter.step(reading); });
}
BENCHMARK(ring<4>)->Name("size/4/textbook");
#ifdef NDEBUG  // The other sizes take a minute to compile, and a debug build only shows that the code runs.
BENCHMARK(ring<7>)->Name("size/7/textbook");
BENCHMARK(ring<16>)->Name("size/16/textbook");
BENCHMARK(ring<32>)->Name("size/32/textbook");
BENCHMARK(ring<64>)->Name("size/64/textbook");
#endif

}  // namespace
