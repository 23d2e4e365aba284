#pragma once

#include "destripe/unlit.hpp"

// Light that is too faint for the mask, and has more shape than a polynomial.
namespace geirs::stripes {

// In cells, between knots.
inline constexpr int kFinestMesh = 8;

// Whether the background has left any in the unlit cells.
bool hasWideLight(const Scanned& image, const Plane<float>& cells, const Scene& scene);

// Bilinear between knots. It follows the slow stripes too.
Plane<float> meshThrough(const Plane<float>& cells, const Mask& isLit, int spacing);

}  // namespace geirs::stripes
