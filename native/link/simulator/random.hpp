#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

#include "core/vectorise.hpp"

// Random numbers as pure functions of a stream and a counter. They need no state and no library
// call, so loops over them vectorise, and no result depends on which thread asks.
namespace geirs::random {

GEIRS_INLINE std::uint32_t mix(std::uint32_t x) {
  x = (x ^ (x >> 16)) * 0x7feb352dU;
  x = (x ^ (x >> 15)) * 0x846ca68bU;
  return x ^ (x >> 16);
}

class Stream {
 public:
  explicit Stream(std::uint32_t seed) : a_(mix(seed ^ 0x9e3779b9U)), b_(mix(a_ + 1)) {}

  // An independent stream for each label.
  Stream operator/(std::uint32_t label) const { return {bits(label), mix(bits(~label) + a_)}; }

  // Keyed twice: with one key, all streams would be the same numbers in another order.
  GEIRS_INLINE std::uint32_t bits(std::uint32_t counter) const {
    return mix(mix(counter ^ a_) + b_);
  }
  // Above 0 and at most 1.
  GEIRS_INLINE float uniform(std::uint32_t counter) const {
    return (float(std::int32_t(bits(counter) >> 1)) + 0.5f) * 0x1p-31f;
  }

 private:
  Stream(std::uint32_t a, std::uint32_t b) : a_(a), b_(b) {}
  std::uint32_t a_, b_;
};

// Natural logarithm of a positive number, from the series of 2 atanh((m - 1) / (m + 1)).
GEIRS_INLINE float logarithm(float x) {
  constexpr std::int32_t kRootHalf = 0x3f3504f3;
  const std::int32_t shifted = std::bit_cast<std::int32_t>(x) - kRootHalf;
  const float mantissa = std::bit_cast<float>((shifted & 0x7fffff) + kRootHalf);
  const float s = (mantissa - 1) / (mantissa + 1), s2 = s * s;
  return float(shifted >> 23) * 0.69314718f + s * (2 + s2 * (2.f / 3 + s2 * (0.4f + s2 * 2 / 7)));
}

struct NormalPair {
  float first, second;
};

// Box-Muller. The series give a quarter of the angle, which is then doubled twice.
GEIRS_INLINE NormalPair normals(const Stream& stream, std::uint32_t counter) {
  const float radius = std::sqrt(std::abs(2 * logarithm(stream.uniform(2 * counter))));
  const float a = (stream.uniform(2 * counter + 1) - 0.5f) * 1.57079633f, a2 = a * a;
  const float sine = a * (1 - a2 * (1.f / 6 - a2 * (1.f / 120 - a2 * (1.f / 5040))));
  const float cosine = 1 - a2 * (0.5f - a2 * (1.f / 24 - a2 * (1.f / 720 - a2 * (1.f / 40320))));
  const float sine2 = 2 * sine * cosine, cosine2 = 1 - 2 * sine * sine;
  return {radius * 2 * sine2 * cosine2, radius * (1 - 2 * sine2 * sine2)};
}

}  // namespace geirs::random
