#pragma once

#include "reduce/recipe.hpp"

namespace geirs {

// Combines raw frames into images. Returns 0, or the largest magnitude in steps if that does not
// fit an integer image: the caller must then come again with a larger step.
double reduce(const Frames& frames, const Recipe& recipe, const Products& products,
              unsigned threads);

}  // namespace geirs
