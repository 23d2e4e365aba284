#pragma once

#include <vector>

#include "core/view.hpp"

namespace geirs {

struct BrightRegion {
  Rect area;
  double level;  // Its mean or median.
};

struct RegionSearch {
  int width, height;
  std::size_t count;
  bool byMedian;
};

// The brightest rectangles that do not overlap, brightest first. NaN pixels are saturated ones,
// and count as the image's highest value.
std::vector<BrightRegion> findBrightRegions(View<float> image, const RegionSearch& search);

}  // namespace geirs
