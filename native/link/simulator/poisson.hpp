#pragma once

#include <algorithm>
#include <cstddef>

#include "link/simulator/random.hpp"

namespace geirs::random {

inline constexpr std::size_t kBatch = 128;

// Poisson counts for up to kBatch means. Each comes from its own normal deviate or its own
// counter, never from its neighbours.
GEIRS_INLINE void poisson(const float* mean, const float* normal, const Stream& stream,
                          const std::uint32_t* counter, std::size_t count, float* result) {
  constexpr float kExactBelow = 12;
  int largestExact = -1;
  for (std::size_t i = 0; i < count; ++i) {
    // The normal law with the right skew; the factor takes out the variance that rounding adds.
    const float z = normal[i], spread = std::sqrt(std::max(mean[i] - 0.139f, 0.f));
    result[i] = std::max(std::nearbyint(mean[i] + spread * z + (z * z - 1) * (1.f / 6)), 0.f);
    largestExact = std::max(largestExact, mean[i] < kExactBelow ? int(mean[i]) : -1);
  }
  if (largestExact < 0) return;

  // Inversion: count the partial sums of the distribution that lie below a uniform number.
  float term[kBatch], left[kBatch], drawn[kBatch], small[kBatch];
  for (std::size_t i = 0; i < count; ++i) {
    small[i] = std::min(mean[i], kExactBelow);
    const float x = small[i] * (1.f / 8);
    float series = 1;
    for (int k = 12; k > 0; --k) series = 1 + series * x * (1.f / k);
    series *= series;
    series *= series;
    term[i] = 1 / (series * series);
    // Stopping short of 1 keeps rounding in the sums from ever being counted as electrons.
    left[i] = stream.uniform(counter[i]) * (1 - 2e-6f) - term[i];
    drawn[i] = 0;
  }
  for (int k = 1, pending = 1; pending && k < 48; ++k) {
    const float reciprocal = 1.f / k;
    pending = 0;
    for (std::size_t i = 0; i < count; ++i) {
      drawn[i] += left[i] > 0 ? 1.f : 0.f;
      term[i] *= small[i] * reciprocal;
      left[i] -= term[i];
      pending |= (left[i] > 0) & (mean[i] < kExactBelow);
    }
  }
  for (std::size_t i = 0; i < count; ++i) result[i] = mean[i] < kExactBelow ? drawn[i] : result[i];
}

}  // namespace geirs::random
