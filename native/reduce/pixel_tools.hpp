#pragma once

#include <vector>

#include "core/view.hpp"

namespace geirs {

// Both views must have one size and one pixel type.
void copyPixels(const AnyView& from, const AnyView& to);

// Multiplies stored values by their BSCALE and rounds them to whole ADU. BLANK stays.
void roundToAdu(View<std::int32_t> image, double stepAdu);

// Adds to each frame's count its pixels above the limit.
void countAbove(View<std::uint16_t> frames, std::uint16_t limit, std::span<std::int32_t> counts);

// The values below which the given fractions of the pixels lie, interpolated between neighbouring
// ranks. BLANK pixels do not count; the result is empty if there are no others.
std::vector<double> quantiles(const AnyView& pixels, const std::vector<double>& fractions);

}  // namespace geirs
