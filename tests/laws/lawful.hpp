#pragma once

#include "support/catch.hpp"
#include "ukfse/evaluation/laws.hpp"
#include "ukfse/ukfse.hpp"

inline void check_lawful(const ukfse::LawResult& result) {
  INFO(describe(result.failed) << ", by " << result.excess << " times what is allowed");
  CHECK(result);
}
