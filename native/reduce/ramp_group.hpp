#pragma once

#include <cmath>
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

// The bits of DQ that follow from a pixel's reads.
enum Quality : std::uint8_t {
  kUnusable = 1,
  kSaturated = 2,
  kJump = 4,
  kBadCalibration = 32,
  kClipped = 64,
  kNeighbour = 128,
};

struct NoiseModel {
  double gain = 1;          // Electrons per ADU.
  double readNoiseAdu = 1;  // Of one stored frame.
  // A mean of several reads has less photon noise than one read at their mean time: by this much
  // time's worth. 0 for single reads.
  double averagingTime = 0;
};

// Corrected samples in ADU, read after read. NaN marks one that must not be used.
struct RampGroup {
  std::span<const Lanes<float>> samples;
  std::span<const double> times;  // Of each read, in any unit.
  NoiseModel noise;
  const float* readVariances;  // Of each lane, in place of the model's read noise.

  RampGroup without(std::size_t firstReads) const {
    return {samples.subspan(firstReads), times.subspan(firstReads), noise, readVariances};
  }
};

// Up to and including a lane's last sample that is not NaN.
inline std::size_t usableReadsOf(std::span<const Lanes<float>> samples, std::size_t lane) {
  std::size_t reads = samples.size();
  while (reads > 0 && std::isnan(samples[reads - 1][lane])) --reads;
  return reads;
}

// NaN where a ramp gives no result.
struct Estimates {
  Lanes<double> value, variance;
  Lanes<std::uint8_t> quality;  // What the tests for jumps found.
};

}  // namespace geirs
