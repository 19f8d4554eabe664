#include "textbook.hpp"

#include "paper_log.hpp"

namespace {

void textbook_step(benchmark::State& state) {
  time_steps(state, textbook::Filter{}, paper_log(), [](textbook::Filter& filter, const PaperSample& sample) {
    filter.step(sample.field, sample.reading);
    return true;
  });
}
BENCHMARK(textbook_step)->Name("step/textbook");

}  // namespace
