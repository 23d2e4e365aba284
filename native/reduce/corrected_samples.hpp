#pragma once

#include "reduce/recipe.hpp"
#include "reduce/tile.hpp"

namespace geirs {

// Turns raw values into the signal above the first frame: reference pixels first, then linearity.
// Saturation and clipping are judged on the raw values, and added to `quality`. The samples are
// stored group after group, each read after read.
void correctSamples(const Frames& frames, const Recipe& recipe, const Tile& tile,
                    Lanes<float>* samples, std::uint8_t* quality);

// The weighted sum of those samples, without storing them; the recipe must correct something. NaN
// for each pixel that correctSamples would flag.
template <typename Sum>
void sumCorrectedSamples(const Frames& frames, const Recipe& recipe, const Tile& tile,
                         std::span<const double> weights, Sum* sums);

}  // namespace geirs
