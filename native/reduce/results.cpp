#include "reduce/results.hpp"

#include <cmath>

#include "core/vectorise.hpp"

namespace geirs {
namespace {

// Returns 0, or the largest magnitude in steps if it does not fit.
GEIRS_VECTORISED double quantise(const double* signal, double stepAdu,
                                 std::span<std::int32_t> stored) {
  const double perAdu = 1 / stepAdu;
  int overflows = 0;
  for (std::size_t i = 0; i < stored.size(); ++i) {
    const double steps = std::nearbyint(signal[i] * perAdu);
    overflows |= std::abs(steps) >= kBlank;
    stored[i] = std::int32_t(std::abs(steps) < kBlank ? steps : kBlank);
  }
  double largest = 0;
  for (std::size_t i = 0; overflows && i < stored.size(); ++i) {
    largest = std::fmax(largest, std::abs(std::nearbyint(signal[i] * perAdu)));
  }
  return largest;
}

GEIRS_VECTORISED void storeErrors(const TileSums& sums, std::span<float> errors) {
  for (std::size_t i = 0; i < errors.size(); ++i) {
    errors[i] = sums.signal[i] == sums.signal[i] ? std::sqrt(float(sums.variance[i])) : NAN;
  }
}

void storeQuality(const TileSums& sums, const Recipe& recipe, const Tile& tile,
                  std::span<std::uint8_t> quality) {
  for (std::size_t i = 0; i < quality.size(); ++i) {
    quality[i] = sums.quality[i] | (std::isnan(sums.signal[i]) ? kUnusable : 0);
  }
  for (const auto& [area, flag] : recipe.flaggedAreas) {
    const Rect part = area.intersect({int(tile.x), int(tile.y), int(tile.pixels), 1});
    for (int i = 0; !part.empty() && i < part.width; ++i) quality[part.x - tile.x + i] |= flag;
  }
}

}  // namespace

GEIRS_VECTORISED void count(const TileSums& sums, std::size_t pixels, Tally& tally) {
  std::uint32_t unusable = 0, falling = 0, rising = 0;
  for (std::size_t i = 0; i < pixels; ++i) {
    const double signal = sums.signal[i];
    unusable += signal != signal;
    const bool isClear = signal * signal > 25 * sums.variance[i];
    falling += (signal < 0) & isClear, rising += (signal > 0) & isClear;
  }
  const auto flagged = [&](Quality flag) __attribute__((always_inline)) {
    std::uint16_t count = 0;
    for (std::size_t i = 0; i < pixels; ++i) count += (sums.quality[i] & flag) != 0;
    return count;
  };
  tally += {pixels,
            unusable,
            flagged(kSaturated),
            flagged(kJump),
            flagged(kClipped),
            flagged(kBadCalibration),
            falling,
            rising};
}

double store(const TileSums& sums, const Recipe& recipe, const Tile& tile, std::size_t image,
             const Products& products) {
  const auto pixelsOf = [&](const auto& view) {
    return view.row(image, tile.y).subspan(tile.x, tile.pixels);
  };
  if (products.errors) storeErrors(sums, pixelsOf(*products.errors));
  if (products.quality) storeQuality(sums, recipe, tile, pixelsOf(*products.quality));
  if (const auto* integers = std::get_if<View<std::int32_t>>(&products.images)) {
    return quantise(sums.signal, recipe.stepAdu, pixelsOf(*integers));
  }
  std::copy_n(sums.signal, tile.pixels, pixelsOf(std::get<View<float>>(products.images)).begin());
  return 0;
}

double replace(const TileSums& sums, std::size_t at, const Recipe& recipe, const Tile& tile,
               std::size_t image, const Products& products) {
  const auto pixelOf = [&](const auto& view) -> auto& {
    return view.row(image, tile.y)[tile.x + at];
  };
  const bool isLost = std::isnan(sums.signal[at]);
  if (products.quality) {
    std::uint8_t& quality = pixelOf(*products.quality);
    if (isLost && (quality & kUnusable)) return 0;
    quality = isLost ? quality | kNeighbour | kJump : (quality & ~kUnusable) | sums.quality[at];
  }
  if (isLost) return 0;
  if (products.errors) pixelOf(*products.errors) = std::sqrt(float(sums.variance[at]));
  if (const auto* integers = std::get_if<View<std::int32_t>>(&products.images))
    return quantise(&sums.signal[at], recipe.stepAdu, {&pixelOf(*integers), 1});
  pixelOf(std::get<View<float>>(products.images)) = sums.signal[at];
  return 0;
}

}  // namespace geirs
