#pragma once

#include "reduce/recipe.hpp"

namespace geirs {

// Combines raw frames into images. The original's image, made without options, counts no pixels.
Tally reduce(const Frames& frames, const Recipe& recipe, const Products& products,
             unsigned threads);

}  // namespace geirs
