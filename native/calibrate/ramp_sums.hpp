#pragma once

#include "reduce/recipe.hpp"

// What each ramp of a calibration adds to each pixel's sums. Every sum is a plane of `sums`, which
// starts at 0. The recipe gives times, limits, reference levels and the reads to skip.
// docs/calibration.md has the method.
namespace geirs {

// For clean ramps; then the same planes for those beside a hit, and for those with one.
enum DarkSum : std::size_t {
  kSquares,   // Of the differences about the fitted line.
  kFreedom,   // So that squares / freedom is twice a read's variance.
  kDarkTime,  // Over which those differences gathered charge.
  kMoment,    // Of the line: moment / spread is its slope.
  kSpread,
  kDarkSumsOfKind,
  kFirstLevels = 3 * kDarkSumsOfKind,  // The raw first frames.
  kFirstCount,
  kOverflows,  // Ramps that left the range in which dark current is measured before a third read.
  kLikeness,   // The correlation of successive reads about the line, times the number of reads.
  kDarkSums
};

void addDarkRamp(const Frames& frames, const Recipe& recipe, View<float> sums, unsigned threads);

// Signals count in this unit, which keeps the sums of their powers near 1.
inline constexpr float kSignalUnitAdu = 32768;

// The linearity of the typical pixel, against which each pixel's own is fitted.
struct TypicalCurve {
  View<float> reset;       // Each pixel's raw level at reset.
  float quadratic, cubic;  // In kSignalUnitAdu.
  float fittedShare;       // Of the highest signal that a pixel reaches.
};

// The normal equations of the relative slowness u against the terms g1 to g3, each about its mean
// in the ramp and weighted with the signal.
enum FlatSum : std::size_t {
  kG1G1,
  kG1G2,
  kG2G2,
  kG1U,
  kG2U,
  kUU,
  kG1G3,
  kG2G3,
  kG3G3,
  kG3U,
  kSteps,  // Less one for each ramp.
  kWeight,
  kG1,
  kG2,
  kG3,
  kRate,    // The sum of the ramps' linearised rates.
  kPeak,    // The highest signal of any ramp.
  kFilled,  // Ramps that ended saturated.
  kFlatSums
};

void addFlatRamp(const Frames& frames, const Recipe& recipe, const TypicalCurve& curve,
                 View<float> sums, unsigned threads);

}  // namespace geirs
