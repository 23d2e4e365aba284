#pragma once

#include <unistd.h>

#include <memory>
#include <string>

#include "link/scan.hpp"
#include "shm/segment.hpp"

namespace geirs::fixtures {

// One chip of stripes. Turned, its lines run along x, as LUCI's do; odd channels are reversed.
inline Scan stripes(int side, int channels, bool turned, int fibres = 1) {
  const int width = side / channels;
  Scan scan{{}, fibres, side, width, {{0, side}}, {{0, width}}};
  for (int index = 0; index < channels; ++index) {
    const int across = index * width + (index % 2 ? width - 1 : 0), step = index % 2 ? -1 : 1;
    scan.channels.push_back(turned ? Channel{{side - 1, across}, {0, step}, {-1, 0}}
                                   : Channel{{across, 0}, {step, 0}, {0, 1}});
  }
  return scan;
}

// Its name is gone at once, so nothing stays behind however the program ends.
inline std::shared_ptr<Segment> scratchSegment(std::size_t bytes) {
  const std::string name = "/geirs-scratch-" + std::to_string(getpid());
  auto segment = Segment::create(name, bytes);
  Segment::remove(name);
  return segment;
}

}  // namespace geirs::fixtures
