// Any text is refused with a cause, or gives a model whose field is finite throughout its years.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "ukfse/models/orbit/igrf.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const auto model = ukfse::orbit::Igrf::parse(std::string_view(reinterpret_cast<const char*>(data), size));
  if (!model) {
    if (*model.error().cause == '\0' || model.error().line < 0) std::abort();
    return 0;
  }
  for (const double year : {model->first_year(), (model->first_year() + model->last_year()) / 2, model->last_year()}) {
    for (const double colatitude : {0.0, 1.0}) {
      const auto field = model->north_east_down(year, 7e6, colatitude, 2);
      if (!field || !field->allFinite()) std::abort();
    }
  }
  return 0;
}
