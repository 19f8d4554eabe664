// error: ukfse needs C++20
#include <ukfse/ukfse.hpp>
