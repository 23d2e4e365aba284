#include "reduce/reducer.hpp"

#include <stdexcept>
#include <vector>

#include "core/parallel.hpp"
#include "reduce/reduction.hpp"
#include "reduce/results.hpp"

namespace geirs {
namespace {

bool fitsStrip(Shape in, const Recipe& recipe) {
  const auto& [light, spreads] = *recipe.surroundings;
  const auto isWithin = [&](const Spread& spread) { return spread.step < int(in.planes) - 1; };
  return in.planes == recipe.readsPerCycle && light.errors.size() == light.intervals.size() &&
         (!light.hasChanged() || light.intervals.size() == in.planes - 1) &&
         std::ranges::all_of(spreads, isWithin);
}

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
      (recipe.surroundings && !fitsStrip(in, recipe)) ||
      (!recipe.times.empty() && recipe.times.size() != perCycle) ||
      (levels && (shapeOf(levels->columns) != Shape{in.width, in.planes, 1} ||
                  shapeOf(levels->rows) != Shape{in.height, in.planes, 1}))) {
    throw std::invalid_argument("the images or corrections do not match the frames in size");
  }
}

// Each cycle has its own light and neighbours, so it is finished before it is added.
Tally sumFinishedCycles(const Frames& frames, const Recipe& recipe, const Products& products,
                        unsigned threads) {
  constexpr std::size_t kBatchPixels = 1 << 20;
  const Shape in = std::visit(shapeOf, frames);
  const std::size_t reads = recipe.readsPerCycle, cycles = (in.planes + reads - 1) / reads;
  const std::size_t pixels = in.width * in.height;
  const std::size_t batch = std::clamp<std::size_t>(kBatchPixels / pixels, 1, cycles);
  std::vector<float> values(batch * pixels), errors(values.size());
  std::vector<std::uint8_t> flags(values.size()), quality(pixels);
  std::vector<double> signal(pixels), variance(pixels);
  Tally tally;
  for (std::size_t done = 0; done < cycles; done += batch) {
    const std::size_t planes = std::min(batch, cycles - done);
    const auto viewOf = [&]<typename Value>(std::vector<Value>& all) {
      return View<Value>::packed(all.data(), in.width, in.height, planes);
    };
    const Products part{viewOf(values), viewOf(errors), viewOf(flags)};
    tally.changedLight +=
        Reduction(frames, recipe, part, threads, done * reads, reads).run().changedLight;
    parallelFor(in.height, threads, [&](std::size_t y, unsigned) {
      for (std::size_t plane = 0; plane < planes; ++plane) {
        for (std::size_t i = y * in.width, at = plane * pixels + i; i < (y + 1) * in.width;
             ++i, ++at) {
          signal[i] += values[at], variance[i] += double(errors[at]) * errors[at];
          quality[i] |= flags[at];
        }
      }
    });
  }
  for (std::size_t y = 0; y < in.height; ++y) {
    for (std::size_t x = 0; x < in.width; x += kTilePixels) {
      const Tile tile{x, y, std::min(kTilePixels, in.width - x)};
      TileSums sums;
      std::copy_n(&signal[y * in.width + x], tile.pixels, sums.signal);
      std::copy_n(&variance[y * in.width + x], tile.pixels, sums.variance);
      std::copy_n(&quality[y * in.width + x], tile.pixels, sums.quality);
      tally += {.overflow = store(sums, recipe, tile, 0, products)};
      count(sums, tile.pixels, tally);
    }
  }
  return tally;
}

}  // namespace

Tally reduce(const Frames& frames, const Recipe& recipe, const Products& products, unsigned threads,
             std::vector<Spread>* spreads) {
  const Shape in = std::visit(shapeOf, frames);
  requireConsistent(in, recipe, products);
  const std::size_t framesPerImage = recipe.sumCycles ? in.planes : recipe.readsPerCycle;
  if (recipe.seeksJumps() && framesPerImage > recipe.readsPerCycle)
    return sumFinishedCycles(frames, recipe, products, threads);
  Reduction reduction(frames, recipe, products, threads, 0, framesPerImage);
  const Tally tally = reduction.run();
  if (spreads) *spreads = reduction.spreads();
  return tally;
}

}  // namespace geirs
