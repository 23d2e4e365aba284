#pragma once

#include <stdexcept>

#include "core/parallel.hpp"
#include "reduce/corrected_samples.hpp"

namespace geirs {

// Up to kLanes ramps, as the reducer sees them before any linearity.
struct CalibrationGroup {
  std::span<const Lanes<float>> samples;  // Without the skipped reads.
  std::span<const float> times;
  Lanes<float> firstLevel;  // Raw.
  const std::uint8_t* quality;
  std::size_t x, y, pixels;
  float readVariance;  // Of the typical pixel.
};

template <typename Visit>
void forEachGroup(const Frames& frames, const Recipe& recipe, View<float> sums, std::size_t planes,
                  unsigned threads, Visit visit) {
  constexpr std::size_t kPartPixels = 4 * kLanes;
  const std::size_t reads = recipe.readsPerCycle, skip = recipe.skipped(reads);
  const auto matches = [&](const auto& view) {
    return view.planes == reads && view.width == sums.width && view.height == sums.height;
  };
  if (!std::visit(matches, frames) || sums.planes != planes || recipe.times.size() != reads ||
      reads < skip + 3)
    throw std::invalid_argument("the frames, their times and the sums do not match");
  std::vector<float> times;
  for (std::size_t read = skip; read < reads; ++read)
    times.push_back(recipe.times[read] - recipe.times[skip]);

  const float readVariance = recipe.noise.readNoiseAdu * recipe.noise.readNoiseAdu;
  std::vector scratch(threads, std::vector<Lanes<float>>(kPartPixels / kLanes * reads));
  const std::size_t parts = (sums.width + kPartPixels - 1) / kPartPixels;
  parallelFor(sums.height * parts, threads, [&](std::size_t task, unsigned worker) {
    const std::size_t x = task % parts * kPartPixels, y = task / parts;
    const Tile tile{x, y, std::min(kPartPixels, sums.width - x), 0, reads};
    std::uint8_t quality[kPartPixels] = {};
    correctSamples(frames, recipe, tile, scratch[worker].data(), quality);
    for (std::size_t first = 0; first < tile.pixels; first += kLanes) {
      const auto samples = std::span(scratch[worker]).subspan(first / kLanes * reads, reads);
      CalibrationGroup group{samples.subspan(skip),
                             times,
                             {},
                             quality + first,
                             x + first,
                             y,
                             std::min(kLanes, tile.pixels - first),
                             readVariance};
      const auto copyFirst = [&](const auto& view) {
        std::copy_n(&view.row(0, y)[group.x], group.pixels, group.firstLevel.lane);
      };
      std::visit(copyFirst, frames);
      visit(group);
    }
  });
}

}  // namespace geirs
