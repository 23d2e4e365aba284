#pragma once

#include "reduce/recipe.hpp"

namespace geirs {

// Combines raw frames into images. The original's image, made without options, counts no pixels.
// `spreads` takes what the other strips of a ramp must know.
Tally reduce(const Frames& frames, const Recipe& recipe, const Products& products, unsigned threads,
             std::vector<Spread>* spreads = nullptr);

}  // namespace geirs
