// Cost against the size of the state. size_textbook.cpp is the other half.

#include "paper_log.hpp"
#include "ring.hpp"
#include "ukfse/filter/ukf.hpp"

namespace {

template <int N>
void ring(benchmark::State& state) {
  const ukfse::Ukf start{Ring<N>{}, ukfse::Gaussian<N>{ukfse::Vector<N>::Zero(), ukfse::Matrix<N>::Identity() / 100}};
  time_steps(state, start, ring_readings<N>(), [](auto& filter, const auto& reading) {
    return filter.predict(Ring<N>::step) && filter.update(RingSensor<N>{}, reading);
  });
}
BENCHMARK(ring<4>)->Name("size/4/ukfse");
#ifdef NDEBUG  // The other sizes take a minute to compile, and a debug build only shows that the code runs.
BENCHMARK(ring<7>)->Name("size/7/ukfse");
BENCHMARK(ring<16>)->Name("size/16/ukfse");
BENCHMARK(ring<32>)->Name("size/32/ukfse");
BENCHMARK(ring<64>)->Name("size/64/ukfse");
#endif

}  // namespace
