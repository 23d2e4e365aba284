#pragma once

#include "reduce/recipe.hpp"

namespace geirs {

// Stored pixels, and their place on the chip.
struct ChipPiece {
  Frames frames;
  Rect place;
};

struct ReferenceChip {
  int side, border, channelWidth;
  bool slowAlongX;
  std::vector<ChipPiece> pieces;
};

// Measures each frame against the first of its cycle, with the reference pixels that the pieces
// hold: an offset for each channel and column parity, then a smoothed level for each line.
// The levels span the whole chip.
void measureReference(const ReferenceChip& chip, std::size_t readsPerCycle,
                      const ReferenceLevels& levels, unsigned threads);

}  // namespace geirs
