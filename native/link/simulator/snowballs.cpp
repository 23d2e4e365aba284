#include "link/simulator/snowballs.hpp"

#include <random>

#include "link/simulator/pixel.hpp"

namespace geirs {
namespace {

constexpr int kHaloRadius = 20;
// So many cover a chip several times over; more would only hold up the frame.
constexpr double kMostPerRead = 10000;

// The chips share the channels equally, in order.
Rect chipOf(std::size_t channel, const Scan& scan, std::size_t chips) {
  const std::size_t perChip = scan.channels.size() / chips, first = channel / perChip * perChip;
  const auto cover = [&](std::size_t index) {
    return scan.channels[index].cover({0, scan.lineCount}, {0, scan.pixelCount});
  };
  Rect chip = cover(first);
  for (std::size_t index = first + 1; index < first + perChip; ++index) {
    const Rect part = cover(index);
    const int x = std::min(chip.x, part.x), y = std::min(chip.y, part.y);
    chip = {x, y, std::max(chip.x + chip.width, part.x + part.width) - x,
            std::max(chip.y + chip.height, part.y + part.height) - y};
  }
  return chip;
}

}  // namespace

void strikeSnowballs(double expected, const random::Stream& stream, const Scan& scan,
                     std::size_t chips, const WordIndex& index, std::span<const std::uint8_t> kind,
                     std::span<float> charge) {
  if (expected <= 0) return;
  std::minstd_rand engine(stream.bits(~0U));
  const std::uint32_t hits =
      std::poisson_distribution<std::uint32_t>(std::min(expected, kMostPerRead))(engine);
  for (std::uint32_t hit = 0; hit < hits; ++hit) {
    const std::size_t channel = stream.bits(4 * hit) % scan.channels.size();
    const Point centre = scan.channels[channel].at(stream.bits(4 * hit + 1) % scan.lineCount,
                                                   stream.bits(4 * hit + 2) % scan.pixelCount);
    // From 100,000 to a million electrons, evenly in the logarithm.
    const float peak = 1e5f * std::pow(10.f, stream.uniform(4 * hit + 3));
    const Rect halo{centre.x - kHaloRadius, centre.y - kHaloRadius, 2 * kHaloRadius + 1,
                    2 * kHaloRadius + 1};
    index.forEach(halo.intersect(chipOf(channel, scan, chips)), [&](std::size_t word, Point at) {
      const int dx = at.x - centre.x, dy = at.y - centre.y, squared = dx * dx + dy * dy;
      if (squared > kHaloRadius * kHaloRadius || kind[word] & kReference) return;
      const float fall = 1 + 0.5f * squared;
      charge[word] += peak / (fall * fall);
    });
  }
}

}  // namespace geirs
