#include "reduce/reduction.hpp"

#include "core/parallel.hpp"
#include "core/vectorise.hpp"
#include "reduce/light_probes.hpp"
#include "reduce/results.hpp"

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

}  // namespace

bool needsCare(const Recipe& recipe, const Products& products) {
  const bool fitsWithCare =
      recipe.optimal || recipe.jumpSigma > 0 || !recipe.times.empty() || recipe.floorAdu != 0;
  return products.errors || products.quality || recipe.reference || recipe.linearity ||
         recipe.inverted || recipe.calibration ||
         (recipe.estimator == Estimator::kLineFit && fitsWithCare);
}

Reduction::Reduction(const Frames& frames, const Recipe& recipe, const Products& products,
                     unsigned threads, std::size_t firstFrame, std::size_t framesPerImage)
    : frames_(frames),
      recipe_(recipe),
      products_(products),
      threads_(threads),
      firstFrame_(firstFrame),
      framesPerImage_(framesPerImage),
      in_(std::visit(shapeOf, frames)),
      images_(std::visit(shapeOf, products.images).planes),
      paths_(threads, CarefulPath(frames, recipe, products.errors.has_value())),
      lights_(images_),
      spreads_(recipe.seeksJumps() ? images_ * in_.height : 0) {}

// The first cycle of an image, from this pixel on.
Tile Reduction::tileAt(std::size_t image, std::size_t x, std::size_t y) const {
  const std::size_t first = firstFrame_ + image * framesPerImage_;
  return {x, y, std::min(kTilePixels, in_.width - x), first,
          std::min(recipe_.readsPerCycle, in_.planes - first)};
}

Tally Reduction::forEachRow(auto visit) const {
  const std::size_t bandRows = std::clamp<std::size_t>(in_.height / (8 * threads_), 1, 16);
  const std::size_t bands = (in_.height + bandRows - 1) / bandRows;
  std::vector<Tally> tallies(threads_);
  parallelFor(images_ * bands, threads_, [&](std::size_t task, unsigned worker) {
    const std::size_t firstRow = task % bands * bandRows;
    Tally ofBand;
    for (std::size_t y = firstRow; y < std::min(firstRow + bandRows, in_.height); ++y)
      ofBand += visit(task / bands, y, worker);
    tallies[worker] += ofBand;
  });
  Tally total;
  for (const Tally& tally : tallies) total += tally;
  return total;
}

LightCurve Reduction::lightOf(std::size_t image) const {
  if (recipe_.surroundings) return recipe_.surroundings->light;
  const auto [x, y, pixels, first, reads] = tileAt(image, 0, 0);
  const auto rows = rowsForLight(frames_, first, first + reads - 1, reads, recipe_);
  return measureLight(frames_, first, reads, recipe_, {rows, in_.height, false});
}

Tally Reduction::reduceRow(std::size_t image, std::size_t y, CarefulPath& path) {
  const auto* plain =
      needsCare(recipe_, products_) ? nullptr : std::get_if<View<std::uint16_t>>(&frames_);
  std::vector<Spread> spreads;
  Tally tally;
  for (std::size_t x = 0; x < in_.width; x += kTilePixels) {
    Tile tile = tileAt(image, x, y);
    TileSums sums;
    std::fill_n(sums.signal, tile.pixels, 0.0);
    if (!plain)
      std::fill_n(sums.variance, tile.pixels, 0.0), std::fill_n(sums.quality, tile.pixels, 0);
    const std::size_t end = std::min(tile.firstFrame + framesPerImage_, in_.planes);
    for (; tile.firstFrame < end; tile.firstFrame += tile.reads) {
      tile.reads = std::min(recipe_.readsPerCycle, end - tile.firstFrame);
      if (plain) {
        const std::uint16_t* first = &plain->row(tile.firstFrame, y)[x];
        addSignal({first, plain->planeStride, tile.reads, tile.pixels}, recipe_, sums.signal);
      } else {
        path.add(tile, lights_[image], sums, spreads);
      }
    }
    tally += {.overflow = store(sums, recipe_, tile, image, products_)};
    if (!plain) count(sums, tile.pixels, tally);
  }
  addHalos(spreads);
  if (!spreads.empty()) spreads_[image * in_.height + y] = std::move(spreads);
  return tally;
}

// For each row: the halos that reach it, and the charge from beyond a strip.
std::vector<std::vector<Spread>> Reduction::spreadsFromAfar() const {
  std::vector<std::vector<Spread>> byRow(spreads_.size());
  const auto handOut = [&](std::size_t image, const Spread& spread) {
    const int last = std::min<int>(spread.y + spread.reach(), in_.height - 1);
    for (int y = std::max(spread.y - spread.reach(), 0); y <= last; ++y)
      byRow[image * in_.height + y].push_back(spread);
  };
  for (std::size_t row = 0; row < spreads_.size(); ++row) {
    for (const Spread& spread : spreads_[row])
      if (spread.reach() > 1) handOut(row / in_.height, spread);
  }
  if (const auto& given = recipe_.surroundings) {
    for (const Spread& spread : given->spreads)
      if (spread.y < 0 || spread.y >= int(in_.height)) handOut(0, spread);
  }
  return byRow;
}

Tally Reduction::refitRow(std::size_t image, std::size_t y, const RowCuts& cuts,
                          CarefulPath& path) const {
  Tally tally;
  for (std::size_t x = 0; x < in_.width; x += kTilePixels) {
    const auto [first, end] = cuts.reachedWithin(x, std::min(x + kTilePixels, in_.width));
    if (first == end) continue;
    Tile tile = tileAt(image, first, y);
    tile.pixels = end - first;
    TileSums sums;
    std::fill_n(sums.quality, tile.pixels, 0);
    for (const std::size_t at : path.refit(tile, lights_[image], cuts, sums))
      tally.overflow = std::max(tally.overflow, replace(sums, at, recipe_, tile, image, products_));
  }
  return tally;
}

Tally Reduction::refitNeighbours() {
  const auto fromAfar = spreadsFromAfar();
  std::vector<RowCuts> cuts(threads_);
  return forEachRow([&](std::size_t image, std::size_t y, unsigned worker) {
    const std::size_t row = image * in_.height + y, reads = tileAt(image, 0, y).reads;
    const auto near =
        std::span(spreads_).subspan(row - (y > 0), 1 + (y > 0) + (y + 1 < in_.height));
    if (fromAfar[row].empty() && std::ranges::all_of(near, [](auto& all) { return all.empty(); }))
      return Tally{};
    cuts[worker].begin(y, in_.width, reads, recipe_.skipped(reads));
    for (const auto& spreads : near) cuts[worker].add(spreads);
    cuts[worker].add(fromAfar[row]);
    return refitRow(image, y, cuts[worker], paths_[worker]);
  });
}

Tally Reduction::run() {
  if (recipe_.seeksJumps())
    parallelFor(images_, threads_,
                [&](std::size_t image, unsigned) { lights_[image] = lightOf(image); });
  Tally total = forEachRow([&](std::size_t image, std::size_t y, unsigned worker) {
    return reduceRow(image, y, paths_[worker]);
  });
  if (recipe_.seeksJumps()) total += refitNeighbours();
  for (const LightCurve& light : lights_)
    total.changedLight += light.hasChanged() * in_.width * in_.height;
  return total;
}

std::vector<Spread> Reduction::spreads() const {
  std::vector<Spread> all;
  for (const auto& ofRow : spreads_) all.insert(all.end(), ofRow.begin(), ofRow.end());
  return all;
}

}  // namespace geirs
