#pragma once

#include <cstddef>
#include <vector>

namespace geirs {

// When frames are complete on the detector's clock, in seconds from the start of the read.
struct Schedule {
  std::vector<double> frameEndSeconds;  // Of the first cycle.
  std::size_t cycles = 1;
  double cycleSeconds = 0;
  double speed = 1;  // Detector seconds per real second; infinity does not wait at all.

  std::size_t frameCount() const { return frameEndSeconds.size() * cycles; }
  double endSeconds(std::size_t frame) const {
    const std::size_t reads = frameEndSeconds.size();
    return frame / reads * cycleSeconds + frameEndSeconds[frame % reads];
  }
};

}  // namespace geirs
