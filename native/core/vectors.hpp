#pragma once

#include <cstddef>

#include "core/vectorise.hpp"

// Before a loop over the vectors of a row, so that each gets registers of its own.
#define GEIRS_UNROLLED _Pragma("GCC unroll 8")

namespace geirs {

// GCC's vectors. A loop that carries several values from step to step keeps them in registers only
// if it is written with these. They must not be wider than the CPU's own, or comparisons crawl.
template <typename Value, std::size_t kWidth>
using Vector [[gnu::vector_size(kWidth * sizeof(Value))]] = Value;

// Calls work.operator()<kWidth>() with the number of floats in the running CPU's vectors, compiled
// for that CPU. The work and all that it calls must be inlined.
#ifdef __x86_64__
[[gnu::target("avx512f,avx512vl,avx512dq,avx512bw,avx2,fma")]] void withAvx512(auto& work) {
  work.template operator()<16>();
}

[[gnu::target("avx2,fma")]] void withAvx2(auto& work) { work.template operator()<8>(); }

void withWidestVectors(auto work) {
  if (__builtin_cpu_supports("avx512vl")) return withAvx512(work);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return withAvx2(work);
  work.template operator()<4>();
}
#else
void withWidestVectors(auto work) { work.template operator()<4>(); }
#endif

}  // namespace geirs
