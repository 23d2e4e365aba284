#include "reduce/reducer.hpp"

#include <cmath>
#include <stdexcept>
#include <vector>

#include "core/parallel.hpp"
#include "core/vectorise.hpp"
#include "reduce/careful_path.hpp"

namespace geirs {
namespace {

GEIRS_INLINE void addScaled(const auto* values, double factor, std::size_t count, double* sums) {
  for (std::size_t i = 0; i < count; ++i) sums[i] += factor * values[i];
}

// The original's image, from exact integer sums: adds one cycle's signal in ADU.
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
      const auto limit = std::uint16_t(std::clamp(recipe.saturationAdu, 0.0, 65535.0));
      fitLines(ramps, recipe.skipped(reads), limit, partial);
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

// Returns as quantise does.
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

struct Shape {
  std::size_t width, height, planes;
  bool operator==(const Shape&) const = default;
};
constexpr auto shapeOf = [](const auto& view) {
  return Shape{view.width, view.height, view.planes};
};

void requireConsistent(Shape in, const Recipe& recipe, const Products& products) {
  const std::size_t perCycle = recipe.readsPerCycle;
  const std::size_t fewestReads = recipe.estimator == Estimator::kFrame ? 1 : 2;
  if (perCycle == 0 || in.planes == 0 || (in.planes - 1) % perCycle + 1 < fewestReads) {
    throw std::invalid_argument("a cycle has too few reads to make an image");
  }
  const Shape out{in.width, in.height,
                  recipe.sumCycles ? 1 : (in.planes + perCycle - 1) / perCycle};
  const auto absentOr = [](const auto& view, Shape shape) {
    return !view || shapeOf(*view) == shape;
  };
  if (const auto& maps = recipe.calibration) {
    const Shape one{std::size_t(maps->area.width), std::size_t(maps->area.height), 1};
    if (shapeOf(maps->noiseAdu) != one || shapeOf(maps->bad) != one || !absentOr(maps->well, one) ||
        !absentOr(maps->linearity, {one.width, one.height, 3})) {
      throw std::invalid_argument("the maps of the calibration differ in size");
    }
  }
  const auto& levels = recipe.reference;
  if (std::visit(shapeOf, products.images) != out || !absentOr(products.errors, out) ||
      !absentOr(products.quality, out) ||
      !(absentOr(recipe.linearity, {in.width, in.height, 1}) ||
        absentOr(recipe.linearity, {in.width, in.height, 2})) ||
      (!recipe.times.empty() && recipe.times.size() != perCycle) ||
      (levels && (shapeOf(levels->columns) != Shape{in.width, in.planes, 1} ||
                  shapeOf(levels->rows) != Shape{in.height, in.planes, 1}))) {
    throw std::invalid_argument("the images or corrections do not match the frames in size");
  }
}

bool needsCare(const Recipe& recipe, const Products& products) {
  const bool fitsWithCare =
      recipe.optimal || recipe.jumpSigma > 0 || !recipe.times.empty() || recipe.floorAdu != 0;
  return products.errors || products.quality || recipe.reference || recipe.linearity ||
         recipe.inverted || recipe.calibration ||
         (recipe.estimator == Estimator::kLineFit && fitsWithCare);
}

}  // namespace

Tally reduce(const Frames& frames, const Recipe& recipe, const Products& products,
             unsigned threads) {
  const Shape in = std::visit(shapeOf, frames);
  requireConsistent(in, recipe, products);
  const std::size_t images = std::visit(shapeOf, products.images).planes;
  const std::size_t framesPerImage = recipe.sumCycles ? in.planes : recipe.readsPerCycle;
  const auto* plain =
      needsCare(recipe, products) ? nullptr : std::get_if<View<std::uint16_t>>(&frames);
  std::vector<CarefulPath> careful(threads,
                                   CarefulPath(frames, recipe, products.errors.has_value()));

  const auto reduceTile = [&](Tile tile, std::size_t image, unsigned worker) {
    TileSums sums;
    std::fill_n(sums.signal, tile.pixels, 0.0);
    if (!plain)
      std::fill_n(sums.variance, tile.pixels, 0.0), std::fill_n(sums.quality, tile.pixels, 0);
    const std::size_t end = std::min((image + 1) * framesPerImage, in.planes);
    for (tile.firstFrame = image * framesPerImage; tile.firstFrame < end;
         tile.firstFrame += tile.reads) {
      tile.reads = std::min(recipe.readsPerCycle, end - tile.firstFrame);
      if (plain) {
        const std::uint16_t* first = &plain->row(tile.firstFrame, tile.y)[tile.x];
        addSignal({first, plain->planeStride, tile.reads, tile.pixels}, recipe, sums.signal);
      } else {
        careful[worker].add(tile, sums);
      }
    }
    Tally tally{.overflow = store(sums, recipe, tile, image, products)};
    if (!plain) count(sums, tile.pixels, tally);
    return tally;
  };

  const std::size_t bandRows = std::clamp<std::size_t>(in.height / (8 * threads), 1, 16);
  const std::size_t bands = (in.height + bandRows - 1) / bandRows;
  std::vector<Tally> tallies(threads);
  parallelFor(images * bands, threads, [&](std::size_t task, unsigned worker) {
    const std::size_t firstRow = task % bands * bandRows;
    Tally ofBand;
    for (std::size_t y = firstRow; y < std::min(firstRow + bandRows, in.height); ++y) {
      for (std::size_t x = 0; x < in.width; x += kTilePixels)
        ofBand += reduceTile({x, y, std::min(kTilePixels, in.width - x)}, task / bands, worker);
    }
    tallies[worker] += ofBand;
  });
  Tally total;
  for (const Tally& tally : tallies) total += tally;
  return total;
}

}  // namespace geirs
