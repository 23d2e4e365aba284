#include "reduce/corrected_samples.hpp"

#include <cmath>

#include "core/vectorise.hpp"

namespace geirs {
namespace {

// A correction beyond these shares of the signal comes from a bad calibration, not from a detector.
constexpr float kLeastCorrection = -0.5f, kMostCorrection = 1;

template <bool kLinearised, typename Pixel>
GEIRS_INLINE void correct(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                          Lanes<float>* __restrict samples, std::uint8_t* quality) {
  // Wide pixels keep their digits until the first frame is taken off.
  using Level = std::conditional_t<std::is_same_v<Pixel, double>, double, float>;
  constexpr std::size_t kMostPixels = kMostCorrectedPixels, kReadsAhead = 8;
  static constexpr float kNone[kMostPixels] = {};
  const bool isFit = recipe.estimator == Estimator::kLineFit;
  const float sign = recipe.inverted ? -1 : 1, ifUnusable = isFit ? NAN : 0;
  const Level limit = sign * recipe.saturationAdu;
  const Level floor = recipe.floorAdu ? sign * *recipe.floorAdu : -INFINITY;

  alignas(64) Level zero[kMostPixels], peak[kMostPixels], trough[kMostPixels];
  alignas(64) float bend[kMostPixels], twiceHeld[kMostPixels];
  alignas(64) std::int32_t isWild[kMostPixels];
  for (std::size_t i = 0; i < tile.pixels; ++i) {
    const Level first = frames.row(tile.firstFrame, tile.y)[tile.x + i];
    zero[i] = std::isfinite(first) && recipe.estimator != Estimator::kFrame ? sign * first : 0;
    peak[i] = -INFINITY, trough[i] = INFINITY;
  }
  for (std::size_t i = 0; kLinearised && i < tile.pixels; ++i) {
    const View<float>& planes = *recipe.linearity;
    const float coefficient = planes.row(0, tile.y)[tile.x + i];
    const float atReset = planes.planes > 1 ? planes.row(1, tile.y)[tile.x + i] : NAN;
    bend[i] = pick(coefficient == coefficient, coefficient);
    twiceHeld[i] = pick(atReset == atReset, 2 * float(zero[i] - sign * atReset));
    isWild[i] = 0;
  }

  for (std::size_t read = 0; read < tile.reads; ++read) {
    if (read == recipe.skipped(tile.reads)) std::fill_n(trough, tile.pixels, INFINITY);
    const std::size_t frame = tile.firstFrame + read;
    const Pixel* raw = &frames.row(frame, tile.y)[tile.x];
    const float* column =
        recipe.reference ? &recipe.reference->columns.row(0, frame)[tile.x] : kNone;
    const float row = recipe.reference ? sign * recipe.reference->rows.row(0, frame)[tile.y] : 0;
    const auto corrected = [&](std::size_t at) __attribute__((always_inline)) {
      const Level value = sign * Level(raw[at]);
      float x = float(value - zero[at]) - sign * column[at] - row;
      peak[at] = value > peak[at] ? value : peak[at];
      trough[at] = value < trough[at] ? value : trough[at];
      // Saturation lasts, so it is judged on the peak so far.
      x += pick((peak[at] > limit) | (value <= floor), ifUnusable);
      if constexpr (kLinearised) {
        const float share = bend[at] * (x + twiceHeld[at]);
        isWild[at] |= (share < kLeastCorrection) | (share > kMostCorrection);
        x += share * x;
      }
      return x;
    };
    for (std::size_t first = 0; first < tile.pixels; first += kLanes) {
      for (std::size_t i = 0; i < kLanes; i += 64 / sizeof(Pixel)) {
        __builtin_prefetch(raw + kReadsAhead * frames.planeStride + first + i);
      }
      Lanes<float>& to = samples[first / kLanes * tile.reads + read];
      if (first + kLanes <= tile.pixels) {
        for (std::size_t i = 0; i < kLanes; ++i) to[i] = corrected(first + i);
      } else {
        to = {};
        for (std::size_t i = 0; first + i < tile.pixels; ++i) to[i] = corrected(first + i);
      }
    }
  }

  for (std::size_t i = 0; i < tile.pixels; ++i)
    quality[i] |= (peak[i] > limit) * kSaturated | (trough[i] <= floor) * kClipped;
  for (std::size_t i = 0; kLinearised && i < tile.pixels; ++i) {
    if (!isWild[i]) continue;
    quality[i] |= kBadCalibration;
    for (std::size_t read = 0; read < tile.reads; ++read)
      samples[i / kLanes * tile.reads + read][i % kLanes] = NAN;
  }
}

template <typename Pixel>
GEIRS_VECTORISED void correctPixels(const View<Pixel>& frames, const Recipe& recipe,
                                    const Tile& tile, Lanes<float>* samples,
                                    std::uint8_t* quality) {
  if (recipe.linearity) return correct<true>(frames, recipe, tile, samples, quality);
  correct<false>(frames, recipe, tile, samples, quality);
}

}  // namespace

void correctSamples(const Frames& frames, const Recipe& recipe, const Tile& tile,
                    Lanes<float>* samples, std::uint8_t* quality) {
  std::visit([&](const auto& view) { correctPixels(view, recipe, tile, samples, quality); },
             frames);
}

}  // namespace geirs
