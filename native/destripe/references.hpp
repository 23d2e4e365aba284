#pragma once

#include "core/view.hpp"
#include "destripe/plane.hpp"

namespace geirs::stripes {

// Takes the reference pixels in `areas` out of the image, and subtracts what they have seen.
void takeReferences(Scanned& image, const std::vector<Rect>& areas, unsigned threads);

}  // namespace geirs::stripes
