#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "core/view.hpp"
#include "reduce/light_curve.hpp"
#include "reduce/neighbours.hpp"

namespace geirs {

enum class Estimator {
  kFrame,       // The last frame as it is.
  kDifference,  // Last minus first.
  kFowler,      // Mean of the late half minus mean of the early half.
  kLineFit,     // Fitted slope times the time from the first read to the last.
};

// What reference pixels say to subtract: for each frame, a level per column and a level per row.
struct ReferenceLevels {
  View<float> columns, rows;  // One row for each frame.
};

struct FlaggedArea {
  Rect area;
  std::uint8_t flag;
};

// Each pixel's own measures. NaN leaves a pixel to the recipe's.
struct Calibration {
  Rect area;  // Where the maps lie among the frames. They need not cover them.
  View<float> noiseAdu;
  View<std::uint8_t> bad;
  std::optional<View<float>> well;  // The last raw value that is not saturated.
  // c2 and c3 of x + c2 x^2 + c3 x^3 + c4 x^4, then the level at reset from which x counts.
  std::optional<View<float>> linearity;
  // A frame has the variance (noiseAdu^2 + sharedVariance) / readsPerFrame.
  double sharedVariance = 0, readsPerFrame = 1;
  double quartic = 0;  // c4, which all pixels share.
};

// What some rows of one ramp cannot tell by themselves.
struct Surroundings {
  LightCurve light;
  std::vector<Spread> spreads;  // From the other rows; y counts from the first of these.
};

struct Recipe {
  Estimator estimator = Estimator::kDifference;
  std::size_t readsPerCycle = 2;  // The last cycle may be cut short.
  bool sumCycles = false;         // One image for all cycles, instead of one each.
  std::size_t skip = 0;
  double saturationAdu = 65535;
  double stepAdu = 1;  // What one unit of an integer image stands for: its BSCALE.

  bool optimal = false;
  double jumpSigma = 0;       // 0: jumps are not looked for.
  std::vector<double> times;  // Of each read of a cycle; empty if evenly spaced.
  NoiseModel noise;
  std::optional<ReferenceLevels> reference;
  // c of x + c x^2. x counts from the levels at reset in a second plane, or else from the first
  // frame.
  std::optional<View<float>> linearity;
  std::vector<FlaggedArea> flaggedAreas;
  std::optional<double> floorAdu = 0;  // Raw values at or below this are clipped.
  // Counts fall as light arrives: values below saturationAdu are saturated, and the floor is on
  // top.
  bool inverted = false;
  std::optional<Calibration> calibration;    // `linearity` above takes the place of its own.
  std::optional<Surroundings> surroundings;  // If the frames are a strip.

  bool seeksJumps() const { return estimator == Estimator::kLineFit && jumpSigma > 0; }

  std::vector<double> timesOf(std::size_t reads) const {
    std::vector<double> all(reads);
    for (std::size_t read = 0; read < reads; ++read) all[read] = times.empty() ? read : times[read];
    return all;
  }

  bool isLinearised() const { return linearity || (calibration && calibration->linearity); }

  // Frames are left out of a fit only if two remain.
  std::size_t skipped(std::size_t reads) const {
    return estimator == Estimator::kLineFit && reads >= skip + 2 ? skip : 0;
  }
};

using Frames = std::variant<View<std::uint16_t>, View<float>, View<double>>;

// What became of the pixels: for words to the user about input that is not what it claims to be.
struct Tally {
  std::size_t pixels = 0, unusable = 0, saturated = 0, jumps = 0, clipped = 0, badCalibration = 0;
  std::size_t falling = 0, rising = 0;  // By more than five standard deviations.
  std::size_t changedLight = 0;         // Ramps during which the common light changed.
  // 0, or the largest magnitude in steps if that does not fit an integer image: the caller must
  // then come again with a larger step.
  double overflow = 0;

  void operator+=(const Tally& other) {
    pixels += other.pixels, unusable += other.unusable, saturated += other.saturated;
    jumps += other.jumps, clipped += other.clipped, badCalibration += other.badCalibration;
    changedLight += other.changedLight;
    falling += other.falling, rising += other.rising, overflow = std::max(overflow, other.overflow);
  }
};

struct Products {
  std::variant<View<std::int32_t>, View<float>> images;
  std::optional<View<float>> errors;
  std::optional<View<std::uint8_t>> quality;
};

}  // namespace geirs
