#pragma once

#include "core/view.hpp"

namespace geirs {

enum class Estimator {
  kFrame,       // The last frame as it is.
  kDifference,  // Last minus first.
  kFowler,      // Mean of the late half minus mean of the early half.
  kLineFit,     // Fitted slope times the number of intervals.
};

struct Recipe {
  Estimator estimator = Estimator::kDifference;
  std::size_t readsPerCycle = 2;  // The last cycle may be cut short.
  bool sumCycles = false;         // One image for all cycles, instead of one each.
  std::size_t skip = 0;
  double saturationAdu = 65535;
  double stepAdu = 1;  // What one unit of the image stands for: its BSCALE.
};

// Combines raw frames into images. Returns 0, or the largest magnitude in steps if that does not
// fit 32 bits: the caller must then come again with a larger step.
double reduce(View<std::uint16_t> frames, const Recipe& recipe, View<std::int32_t> images,
              unsigned threads);

}  // namespace geirs
