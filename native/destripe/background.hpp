#pragma once

#include "destripe/unlit.hpp"

namespace geirs::stripes {

// Sets the scene's background and its rough stripes, from the means of its unlit cells.
void fitBackground(const Scanned& image, const Plane<float>& cells, Scene& scene);

}  // namespace geirs::stripes
