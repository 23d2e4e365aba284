#pragma once

#include "reduce/tile.hpp"

namespace geirs {

// Returns 0, or the largest magnitude in steps if that does not fit an integer image.
double store(const TileSums& sums, const Recipe& recipe, const Tile& tile, std::size_t image,
             const Products& products);

// Puts one pixel of the tile in the place of what was stored, and returns as store does. A pixel
// without a result keeps its value, and is flagged as crooked.
double replace(const TileSums& sums, std::size_t at, const Recipe& recipe, const Tile& tile,
               std::size_t image, const Products& products);

void count(const TileSums& sums, std::size_t pixels, Tally& tally);

}  // namespace geirs
