ukfse_require(benchmark)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
file(GLOB size_sources CONFIGURE_DEPENDS size*.cpp)
list(REMOVE_ITEM sources ${size_sources})
add_library(ukfse_bench_models OBJECT ${sources})
target_link_libraries(ukfse_bench_models PUBLIC ukfse_development benchmark::benchmark benchmark::benchmark_main)

add_executable(ukfse_bench ${size_sources})
target_link_libraries(ukfse_bench PRIVATE ukfse_bench_models)

# All but the benchmarks against the size of the state, which take as long to compile as most of the others together.
add_executable(ukfse_bench_quick)
target_link_libraries(ukfse_bench_quick PRIVATE ukfse_bench_models)
