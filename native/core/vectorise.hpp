#pragma once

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
