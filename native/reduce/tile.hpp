#pragma once

#include "reduce/line_fit.hpp"

namespace geirs {

// Neighbouring pixels of one row, through the reads of one cycle.
struct Tile {
  std::size_t x, y, pixels, firstFrame, reads;
};

// The sums over the cycles of an image, in ADU.
struct alignas(64) TileSums {
  double signal[kTilePixels], variance[kTilePixels];
  std::uint8_t quality[kTilePixels];
};

}  // namespace geirs
