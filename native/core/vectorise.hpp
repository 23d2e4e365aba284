#pragma once

#include <bit>
#include <cstdint>

// Compiles a function once per instruction set; the loader picks the best for the running CPU.
// Such a function must not throw: GCC does not unwind through the dispatcher.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#if __GNUC__ >= 12
#define GEIRS_VECTORISED \
  __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4")))
#else
#define GEIRS_VECTORISED __attribute__((target_clones("default", "avx2")))
#endif
#else
#define GEIRS_VECTORISED
#endif

// A helper takes on the instruction set of its caller only if it is inlined.
#define GEIRS_INLINE [[gnu::always_inline]] inline

namespace geirs {

// A choice between 32-bit values that the compiler cannot turn into a branch. With ?: it often
// does, and the loop around it then stays scalar.
template <typename Value>
GEIRS_INLINE Value pick(bool condition, Value yes, Value no = 0) {
  const std::int32_t mask = -std::int32_t(condition);
  return std::bit_cast<Value>((std::bit_cast<std::int32_t>(yes) & mask) |
                              (std::bit_cast<std::int32_t>(no) & ~mask));
}

}  // namespace geirs
