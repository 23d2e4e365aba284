#include "reduce/running_image.hpp"

#include <stdexcept>

#include "core/huge_pages.hpp"
#include "core/parallel.hpp"
#include "reduce/pixel_terms.hpp"
#include "reduce/reduction.hpp"
#include "reduce/results.hpp"

namespace geirs {
namespace {

using Terms = PixelTerms<std::uint16_t>;

struct Samples {
  const std::uint16_t* raw;
  const float* columns;
  float row;
  std::size_t count;
};

struct Sums {
  double *level, *moment;
  std::uint16_t *peak, *trough;
  std::uint32_t* unsaturated;
};

// In vector code like the reducer's, since fused arithmetic rounds differently.
GEIRS_VECTORISED Terms termsOf(View<std::uint16_t> frames, const Recipe& recipe, const Tile& tile) {
  return {frames, recipe, tile};
}

// In single precision, as in corrected_samples.cpp.
GEIRS_VECTORISED void correct(Samples from, const Terms& terms, bool isLinearised,
                              float* __restrict to) {
  for (std::size_t i = 0; i < from.count; ++i)
    to[i] = from.raw[i] - terms.zero[i] - from.columns[i] - from.row;
  for (std::size_t i = 0; isLinearised && i < from.count; ++i)
    to[i] = to[i] + terms.shareAt(i, to[i]) * to[i];
}

GEIRS_VECTORISED void noteExtremes(Samples from, bool isSkipped, Sums to) {
  for (std::size_t i = 0; i < from.count; ++i) to.peak[i] = std::max(to.peak[i], from.raw[i]);
  for (std::size_t i = 0; !isSkipped && i < from.count; ++i)
    to.trough[i] = std::min(to.trough[i], from.raw[i]);
}

GEIRS_VECTORISED void addWeighted(const float* samples, std::size_t count, double kept,
                                  double weight, double* __restrict level) {
  for (std::size_t i = 0; i < count; ++i) level[i] = kept * level[i] + weight * samples[i];
}

// Says whether a sample that is not saturated was clipped.
GEIRS_VECTORISED bool addToLine(Samples from, const float* samples, const Terms& terms, double time,
                                Sums to) {
  std::int32_t anyClipped = 0;
  const float floor = terms.floor;
#pragma GCC ivdep
  for (std::size_t i = 0; i < from.count; ++i) {
    const bool isUnsaturated = !(to.peak[i] > terms.limit[i]), isClipped = from.raw[i] <= floor;
    const double sample = pick(isUnsaturated & !isClipped, samples[i]);
    to.level[i] += sample, to.moment[i] += time * sample;
    to.unsaturated[i] += isUnsaturated;
    anyClipped |= isUnsaturated & isClipped;
  }
  return anyClipped;
}

double timeOf(const Recipe& recipe, std::size_t read) {
  return recipe.times.empty() ? read : recipe.times[read];
}

std::size_t skipOf(const Recipe& recipe) {
  return recipe.estimator == Estimator::kLineFit ? recipe.skip : 0;
}

template <typename Visit>
void forEachTile(std::size_t width, std::size_t height, unsigned threads, Visit visit) {
  constexpr std::size_t kBandRows = 16;
  parallelFor(
      (height + kBandRows - 1) / kBandRows, threads, [&](std::size_t band, unsigned worker) {
        for (std::size_t y = band * kBandRows; y < std::min((band + 1) * kBandRows, height); ++y) {
          for (std::size_t x = 0; x < width; x += kTilePixels)
            visit(Tile{x, y, std::min(kTilePixels, width - x), 0, 1}, worker);
        }
      });
}

}  // namespace

RunningImage::RunningImage(std::size_t width, std::size_t height, std::size_t pairs)
    : width_(width),
      height_(height),
      pairs_(pairs),
      level_(largeVector<double>(width * height)),
      moment_(largeVector<double>(width * height)),
      peak_(largeVector<std::uint16_t>(width * height)),
      trough_(largeVector<std::uint16_t>(width * height, 0xffff)),
      unsaturated_(largeVector<std::uint32_t>(width * height)),
      clipped_(height) {}

void RunningImage::addTile(View<std::uint16_t> frames, const Recipe& recipe, const Tile& tile,
                           std::size_t firstPlane) {
  const Terms terms = termsOf(frames, recipe, tile);
  const std::size_t at = tile.y * width_ + tile.x, skip = skipOf(recipe);
  const Sums sums{&level_[at], &moment_[at], &peak_[at], &trough_[at], &unsaturated_[at]};
  const auto& levels = recipe.reference;
  alignas(64) float samples[kTilePixels];
  for (std::size_t plane = firstPlane, read = reads_; plane < frames.planes; ++plane, ++read) {
    const Samples from{&frames.row(plane, tile.y)[tile.x],
                       levels ? &levels->columns.row(0, plane)[tile.x] : Terms::kNone,
                       levels ? levels->rows.row(0, plane)[tile.y] : 0, tile.pixels};
    noteExtremes(from, read < skip, sums);
    if (read < skip) continue;
    correct(from, terms, recipe.isLinearised(), samples);
    if (recipe.estimator != Estimator::kLineFit) {
      // The first frame is 0, so a difference is its last sample.
      const bool isFowler = recipe.estimator == Estimator::kFowler;
      const double weight = read < pairs_ ? -1 : read < 2 * pairs_;
      addWeighted(samples, tile.pixels, isFowler, isFowler ? weight : 1, sums.level);
      continue;
    }
    const double time = timeOf(recipe, read) - timeOf(recipe, skip);
    if (!addToLine(from, samples, terms, time, sums)) continue;
    for (std::size_t i = 0; i < tile.pixels; ++i) {
      if (from.raw[i] <= terms.floor && !(sums.peak[i] > terms.limit[i]))
        clipped_[tile.y][tile.x + i].add(time);
    }
  }
}

void RunningImage::add(View<std::uint16_t> frames, const Recipe& recipe, unsigned threads) {
  const std::size_t firstPlane = reads_ > 0, end = reads_ + frames.planes - firstPlane;
  const auto& levels = recipe.reference;
  if (frames.width != width_ || frames.height != height_ || recipe.inverted ||
      (!recipe.times.empty() && recipe.times.size() < end) ||
      (levels && (levels->columns.height != frames.planes || levels->rows.height != frames.planes)))
    throw std::invalid_argument("those frames do not continue the running image");
  forEachTile(width_, height_, threads,
              [&](const Tile& tile, unsigned) { addTile(frames, recipe, tile, firstPlane); });
  for (const std::size_t skip = skipOf(recipe); reads_ < end; ++reads_) {
    if (reads_ < skip) continue;
    firstReads_.push_back(firstReads_.back());
    firstReads_.back().add(timeOf(recipe, reads_) - timeOf(recipe, skip));
  }
}

void RunningImage::sumsOf(View<std::uint16_t> first, const Recipe& recipe, const Tile& tile,
                          Rect part, TileSums& sums) const {
  Terms terms = termsOf(first, recipe, tile);
  const std::size_t x = part.x + tile.x, y = part.y + tile.y;
  const bool isFit = recipe.estimator == Estimator::kLineFit;
  const double span = timeOf(recipe, reads_ - 1) - timeOf(recipe, 0);
  auto gaps = clipped_[y].lower_bound(x);
  for (std::size_t i = 0, at = y * width_ + x; i < tile.pixels; ++i, ++at) {
    double signal =
        recipe.estimator == Estimator::kFowler ? level_[at] * (1.0 / pairs_) : level_[at];
    if (isFit) {
      auto [n, sx, sxx] = firstReads_[unsaturated_[at]];
      if (gaps != clipped_[y].end() && gaps->first == x + i) {
        const Times& missing = (gaps++)->second;
        n -= missing.count, sx -= missing.sum, sxx -= missing.squares;
      }
      signal = n < 2 ? NAN : (n * moment_[at] - sx * level_[at]) / (n * sxx - sx * sx) * span;
    }
    const bool isSaturated = peak_[at] > terms.limit[i];
    terms.trough[i] = trough_[at];
    const bool isWild = recipe.isLinearised() &&
                        terms.isBeyondBelief(i, isFit && isSaturated ? terms.limit[i] : peak_[at]);
    sums.signal[i] = isWild ? NAN : signal;
    sums.variance[i] = 2 * recipe.noise.readNoiseAdu * recipe.noise.readNoiseAdu;  // For the tally.
    sums.quality[i] = isSaturated * kSaturated | (trough_[at] <= terms.floor) * kClipped |
                      isWild * kBadCalibration;
  }
}

Tally RunningImage::result(View<std::uint16_t> first, Rect part, const Recipe& recipe,
                           const Products& products, unsigned threads) const {
  const auto fits = [&](const auto& view) {
    return int(view.width) == part.width && int(view.height) == part.height;
  };
  if (!fits(first) || !std::visit(fits, products.images) || products.errors || products.quality ||
      part.x < 0 || part.y < 0 || part.x + first.width > width_ ||
      part.y + first.height > height_ || reads_ < skipOf(recipe) + 2)
    throw std::invalid_argument("the running image has no such result");
  std::vector<Tally> tallies(threads);
  forEachTile(first.width, first.height, threads, [&](const Tile& tile, unsigned worker) {
    TileSums sums;
    sumsOf(first, recipe, tile, part, sums);
    tallies[worker] += {.overflow = store(sums, recipe, tile, 0, products)};
    if (needsCare(recipe, products)) count(sums, tile.pixels, tallies[worker]);
  });
  Tally total;
  for (const Tally& tally : tallies) total += tally;
  return total;
}

}  // namespace geirs
