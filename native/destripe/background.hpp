#pragma once

#include "destripe/unlit.hpp"

namespace geirs::stripes {

// Sets the scene's background and its rough stripes, from the means of its unlit cells.
void fitBackground(const Scanned& image, const Plane<float>& cells, Scene& scene);

// Each run of `span` unlit rows of cells against the two beside it: one octave of the stripes.
std::vector<float> bendsOf(const Scene& scene, int span);

}  // namespace geirs::stripes
