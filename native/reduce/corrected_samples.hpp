#pragma once

#include "reduce/recipe.hpp"
#include "reduce/tile.hpp"

namespace geirs {

// The most pixels that correctSamples takes at a time.
inline constexpr std::size_t kMostCorrectedPixels = 16 * kLanes;

// Turns raw values into the signal above the first frame: reference pixels first, then linearity.
// Saturation and clipping are judged on the raw values, and added to `quality`. The samples are
// stored group after group, each read after read.
void correctSamples(const Frames& frames, const Recipe& recipe, const Tile& tile,
                    Lanes<float>* samples, std::uint8_t* quality);

}  // namespace geirs
