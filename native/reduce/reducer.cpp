#include "reduce/reducer.hpp"

#include <cmath>
#include <stdexcept>
#include <vector>

#include "core/parallel.hpp"
#include "core/vectorise.hpp"
#include "reduce/line_fit.hpp"

namespace geirs {
namespace {

GEIRS_INLINE void addScaled(const auto* values, double factor, std::size_t count, double* sums) {
  for (std::size_t i = 0; i < count; ++i) sums[i] += factor * values[i];
}

// Adds one cycle's signal, in ADU, to the sums.
GEIRS_VECTORISED void addSignal(Ramps<std::uint16_t> ramps, const Recipe& recipe, double* sums) {
  const std::size_t reads = ramps.reads, pixels = ramps.pixels;
  alignas(64) double partial[kTilePixels];
  switch (recipe.estimator) {
    case Estimator::kDifference:
      addScaled(ramps.read(0), -1, pixels, sums);
      [[fallthrough]];
    case Estimator::kFrame:
      return addScaled(ramps.read(reads - 1), 1, pixels, sums);
    case Estimator::kFowler: {
      const std::size_t pairs = reads / 2;
      std::fill_n(partial, pixels, 0.0);
      for (std::size_t pair = 0; pair < pairs; ++pair) {
        const std::uint16_t *early = ramps.read(pair), *late = ramps.read(pairs + pair);
        for (std::size_t i = 0; i < pixels; ++i) partial[i] += late[i] - early[i];
      }
      return addScaled(partial, 1.0 / pairs, pixels, sums);
    }
    case Estimator::kLineFit: {
      const std::size_t skip = reads >= recipe.skip + 2 ? recipe.skip : 0;
      const auto limit = std::uint16_t(std::clamp(recipe.saturationAdu, 0.0, 65535.0));
      fitLines({ramps.read(skip), ramps.readStride, reads - skip, pixels}, limit, partial);
      return addScaled(partial, reads - 1, pixels, sums);
    }
  }
}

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

}  // namespace

double reduce(View<std::uint16_t> frames, const Recipe& recipe, View<std::int32_t> images,
              unsigned threads) {
  const std::size_t perCycle = recipe.readsPerCycle;
  const std::size_t fewestReads = recipe.estimator == Estimator::kFrame ? 1 : 2;
  if (perCycle == 0 || frames.planes == 0 || (frames.planes - 1) % perCycle + 1 < fewestReads) {
    throw std::invalid_argument("a cycle has too few reads to make an image");
  }
  const std::size_t cycles = (frames.planes + perCycle - 1) / perCycle;
  const std::size_t cyclesPerImage = recipe.sumCycles ? cycles : 1;
  if (images.width != frames.width || images.height != frames.height ||
      images.planes != cycles / cyclesPerImage) {
    throw std::invalid_argument("the images do not match the frames in size");
  }

  constexpr std::size_t kBandRows = 16;
  const std::size_t bands = (frames.height + kBandRows - 1) / kBandRows;
  std::vector<double> largest(threads, 0);
  parallelFor(images.planes * bands, threads, [&](std::size_t task, unsigned worker) {
    const std::size_t image = task / bands, firstRow = task % bands * kBandRows;
    alignas(64) double signal[kTilePixels];
    for (std::size_t y = firstRow; y < std::min(firstRow + kBandRows, frames.height); ++y) {
      for (std::size_t x = 0; x < frames.width; x += kTilePixels) {
        const std::size_t pixels = std::min(kTilePixels, frames.width - x);
        std::fill_n(signal, pixels, 0.0);
        for (std::size_t i = 0; i < cyclesPerImage; ++i) {
          const std::size_t first = (image * cyclesPerImage + i) * perCycle;
          const std::size_t reads = std::min(perCycle, frames.planes - first);
          addSignal({&frames.row(first, y)[x], frames.planeStride, reads, pixels}, recipe, signal);
        }
        const double peak =
            quantise(signal, recipe.stepAdu, images.row(image, y).subspan(x, pixels));
        if (peak > largest[worker]) largest[worker] = peak;
      }
    }
  });
  return *std::max_element(largest.begin(), largest.end());
}

}  // namespace geirs
