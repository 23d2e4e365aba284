#pragma once

#include "reduce/line_fit.hpp"
#include "reduce/recipe.hpp"

namespace geirs {

// Neighbouring pixels of one row, through the reads of one cycle.
struct Tile {
  std::size_t x, y, pixels, firstFrame, reads;
};

// The pixels of a tile that a calibration covers.
struct CalibratedRun {
  std::size_t first = 0, count = 0, mapX = 0, mapY = 0;

  CalibratedRun(const Calibration& calibration, const Tile& tile) {
    const Rect& area = calibration.area;
    const Rect part = area.intersect({int(tile.x), int(tile.y), int(tile.pixels), 1});
    if (part.empty()) return;
    first = part.x - tile.x, count = part.width, mapX = part.x - area.x, mapY = part.y - area.y;
  }

  template <typename Value>
  const Value* in(const View<Value>& map, std::size_t plane = 0) const {
    return map.row(plane, mapY).data() + mapX;
  }
};

// The sums over the cycles of an image, in ADU.
struct alignas(64) TileSums {
  double signal[kTilePixels], variance[kTilePixels];
  std::uint8_t quality[kTilePixels];
};

}  // namespace geirs
