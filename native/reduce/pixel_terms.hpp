#pragma once

#include <cmath>

#include "core/vectorise.hpp"
#include "reduce/recipe.hpp"
#include "reduce/tile.hpp"

namespace geirs {

// What the recipe and its calibration say of each pixel of a tile. Levels are raw values, negated
// if counts fall. Wide pixels keep their digits until the first frame is taken off.
template <typename Pixel>
struct alignas(64) PixelTerms {
  using Level = std::conditional_t<std::is_same_v<Pixel, double>, double, float>;

  Level zero[kTilePixels], limit[kTilePixels], peak[kTilePixels], trough[kTilePixels];
  // A signal x above the first frame grows by the share constant + linear x + square x^2 + cube
  // x^3.
  float constant[kTilePixels], linear[kTilePixels], square[kTilePixels], cube[kTilePixels];
  float sign;
  Level floor;

  GEIRS_INLINE PixelTerms(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile)
      : sign(recipe.inverted ? -1 : 1),
        floor(recipe.floorAdu ? sign * *recipe.floorAdu : -INFINITY) {
    const Pixel* firstFrame = &frames.row(tile.firstFrame, tile.y)[tile.x];
    const bool hasZero = recipe.estimator != Estimator::kFrame;
    const Level forAll = sign * recipe.saturationAdu, toLevel = sign;
    for (std::size_t i = 0; i < tile.pixels; ++i) {
      const Level first = toLevel * firstFrame[i];
      zero[i] = hasZero & (first - first == 0) ? first : 0;
      limit[i] = forAll, peak[i] = -INFINITY, trough[i] = INFINITY;
    }
    if (recipe.isLinearised()) {
      for (float* terms : {constant, linear, square, cube}) std::fill_n(terms, tile.pixels, 0.f);
    }
    if (const auto& planes = recipe.linearity) {
      const auto plane = [&](std::size_t index) { return &planes->row(index, tile.y)[tile.x]; };
      setLinearity(0, tile.pixels, plane(0), kNone, 0, planes->planes > 1 ? plane(1) : nullptr);
    }
    if (const auto& calibration = recipe.calibration) {
      const CalibratedRun run(*calibration, tile);
      if (run.count > 0 && calibration->well) {
        const float* __restrict well = run.in(*calibration->well);
        for (std::size_t i = 0; i < run.count; ++i)
          limit[run.first + i] = toLevel * well[i] < forAll ? toLevel * well[i] : forAll;
      }
      if (const auto& planes = calibration->linearity; run.count > 0 && planes && !recipe.linearity)
        setLinearity(run.first, run.count, run.in(*planes, 0), run.in(*planes, 1),
                     calibration->quartic, run.in(*planes, 2));
    }
  }

  GEIRS_INLINE float shareAt(std::size_t i, float x) const {
    return constant[i] + x * (linear[i] + x * (square[i] + x * cube[i]));
  }

  // A correction that more than doubles or halves a read comes from no detector.
  GEIRS_INLINE bool isBeyondBelief(std::size_t i, Level highest) const {
    const float top = std::max<float>(highest - zero[i], 0),
                bottom = std::min<float>(trough[i] - zero[i], 0);
    const auto isSane = [](float share) { return (share >= -0.5f) & (share <= 1); };
    return !(isSane(shareAt(i, top)) & isSane(shareAt(i, bottom)));
  }

  static constexpr float kNone[kTilePixels] = {};

 private:
  // A first frame further below its level at reset has another bias than the calibration had.
  static constexpr float kMostBelowResetAdu = 1000;

  // The polynomial counts from the level at reset, which the first frame may be above already.
  GEIRS_INLINE void setLinearity(std::size_t first, std::size_t count,
                                 const float* __restrict quadratic, const float* __restrict cubic,
                                 float c4, const float* __restrict atReset) {
    const float* levels = atReset ? atReset : kNone;
    const Level toLevel = atReset ? sign : NAN;
    for (std::size_t i = 0; i < count; ++i) {
      const float c2 = pick(quadratic[i] == quadratic[i], quadratic[i]);
      const float c3 = pick(cubic[i] == cubic[i], cubic[i]);
      const float above = zero[first + i] - toLevel * levels[i],
                  held = pick(above > -kMostBelowResetAdu, above);
      constant[first + i] = held * (2 * c2 + held * (3 * c3 + 4 * c4 * held));
      linear[first + i] = c2 + held * (3 * c3 + 6 * c4 * held);
      square[first + i] = c3 + 4 * c4 * held;
      cube[first + i] = c4;
    }
  }
};

}  // namespace geirs
