#pragma once

#include "reduce/ramp_group.hpp"

namespace geirs {

// Less charge than this is never taken for a full well: after a steady climb, and after one or two
// steps, which could as well be hits.
inline constexpr float kLeastWellElectrons = 5000, kLeastSuddenWellElectrons = 30000;

// A ramp's first and last usable read, and the one that lies highest above the line between them.
struct Bend {
  std::size_t first, knee, last;
};

// A ramp that climbs and then stays flat has filled its well, whatever its level. Returns how many
// of that lane's reads came before; all of them if the well did not fill.
std::size_t readsBeforeFullWell(const RampGroup& group, std::size_t lane, Bend bend, float sigmas);

}  // namespace geirs
