#pragma once

#include <bit>
#include <cstdint>
#include <limits>

#include "core/vectorise.hpp"

// Integers with the order of the floats that they stand for. Only integers' minima vectorise, and
// only integers index a histogram.
namespace geirs {

// The key of NaN, after all others.
inline constexpr std::int32_t kLastKey = std::numeric_limits<std::int32_t>::max();

GEIRS_INLINE std::int32_t flippedIfNegative(std::int32_t bits) {
  return bits ^ ((bits >> 31) & kLastKey);
}

GEIRS_INLINE std::int32_t keyOf(float value) {
  return pick(value == value, flippedIfNegative(std::bit_cast<std::int32_t>(value)), kLastKey);
}

GEIRS_INLINE float valueOf(std::int32_t key) {
  return std::bit_cast<float>(flippedIfNegative(key));
}

}  // namespace geirs
