#pragma once

#include "reduce/ramp_group.hpp"

namespace geirs {

// Less charge than this is never taken for a full well: after a steady climb, and after one or two
// steps, which could as well be hits.
inline constexpr float kLeastWellElectrons = 5000, kLeastSuddenWellElectrons = 30000;

struct OneRamp {
  const float* levels;
  std::size_t stride;  // From one read to the next.
  std::span<const double> times;
  NoiseModel noise;
};

// A ramp's first and last usable read, and the one that lies highest above the line between them.
struct Bend {
  std::size_t first, knee, last;
};

// A ramp that climbs and then stays flat has filled its well, whatever its level. Returns how many
// of its reads came before; all of them if the well did not fill.
std::size_t readsBeforeFullWell(const OneRamp& reads, Bend bend, float sigmas);

}  // namespace geirs
