#pragma once

#include <span>
#include <vector>

#include "reduce/ramp_group.hpp"

namespace geirs {

// How the light changed during a ramp. Both are empty if it was steady.
struct LightCurve {
  // For each difference: the time in which the ramp's mean light would have given as much.
  std::vector<double> intervals;
  std::vector<double> errors;  // Of those.

  bool hasChanged() const { return !intervals.empty(); }
};

// The corrected ramps of pixels of like brightness, one after the other.
struct Probes {
  std::vector<float> samples;
  std::vector<std::size_t> usableReads;

  std::size_t size() const { return usableReads.size(); }
};

inline constexpr std::size_t kFewestProbes = 5;

// The curve of those lit probes that show a change best. The unlit ones tell the pedestal's drift.
LightCurve commonLight(std::span<const Probes> lit, const Probes& unlit,
                       std::span<const double> times, std::size_t skip, const NoiseModel& noise);

}  // namespace geirs
