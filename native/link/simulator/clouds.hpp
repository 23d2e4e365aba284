#pragma once

#include <algorithm>

namespace geirs {

// For a stretch of each ramp only a share of the light arrives. Times count from the reset.
struct Clouds {
  double share = 1, fromSeconds = 0, untilSeconds = 0;

  // Of the light that a clear sky would give between two reads.
  double shareBetween(double begin, double end) const {
    const double covered = std::min(end, untilSeconds) - std::max(begin, fromSeconds);
    return covered > 0 ? 1 - (1 - share) * covered / (end - begin) : 1;
  }
};

}  // namespace geirs
