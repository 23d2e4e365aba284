#pragma once

#include <cstdint>
#include <span>

#include "link/scan.hpp"

namespace geirs {

struct FramePosition {
  std::size_t index = 0;  // From the start of the read.
  std::size_t cycle = 0;
  std::size_t read = 0;  // Within the cycle.
};

// Delivers the 16-bit words of a frame as they come down the fibres.
class WordSource {
 public:
  virtual ~WordSource() = default;
  // Frames are begun in order.
  virtual void beginFrame(const FramePosition& frame) = 0;
  // Called once for each block of the frame, from several threads at a time.
  virtual void fill(const Block& block, std::span<std::uint16_t> words) = 0;
};

}  // namespace geirs
