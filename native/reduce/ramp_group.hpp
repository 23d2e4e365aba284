#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace geirs {

// Ramps are worked on this many abreast: enough independent sums to hide a division's latency.
inline constexpr std::size_t kLanes = 64;

template <typename Value, std::size_t kCount = kLanes>
struct alignas(64) Lanes {
  Value lane[kCount];
  Value& operator[](std::size_t i) { return lane[i]; }
  const Value& operator[](std::size_t i) const { return lane[i]; }
};

// The bits of DQ.
enum Quality : std::uint8_t { kUnusable = 1, kSaturated = 2, kJump = 4 };

struct NoiseModel {
  double gain = 1;  // Electrons per ADU.
  double readNoiseAdu = 1;
};

// Corrected samples in ADU, read after read. NaN marks one that must not be used.
struct RampGroup {
  std::span<const Lanes<float>> samples;
  std::span<const double> times;  // Of each read, in any unit.
  NoiseModel noise;
};

// NaN where a ramp gives no result.
struct Estimates {
  Lanes<double> value, variance;
  Lanes<std::int32_t> jumps;
};

}  // namespace geirs
