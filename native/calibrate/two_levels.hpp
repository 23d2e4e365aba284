#pragma once

#include <vector>

#include "reduce/recipe.hpp"

// Whether a pixel's dark reads switch between two levels, or only wander as any noise may.
namespace geirs {

// What holds for all pixels that are judged together. Their reads come ramp after ramp.
struct DarkReads {
  std::vector<double> times;
  std::vector<std::size_t> rampStarts;
  double noiseAdu;
  double usualRate;
};

// Each row of `pixels` has one pixel's reads. Its row of `found` gets the step, and the share of
// reads after which it switches; or 0 twice.
void findSwitching(View<float> pixels, const DarkReads& reads, View<float> found, unsigned threads);

}  // namespace geirs
