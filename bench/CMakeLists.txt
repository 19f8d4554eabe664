ukfse_require(benchmark)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(ukfse_bench ${sources})
target_link_libraries(ukfse_bench PRIVATE ukfse_development benchmark::benchmark benchmark::benchmark_main)
