#pragma once

#include <cstddef>
#include <cstdint>

namespace geirs {

// The most pixels that a kernel takes at a time. Its sums then stay in the first-level cache.
inline constexpr std::size_t kTilePixels = 2048;

// Neighbouring pixels through the reads of one cycle.
template <typename Pixel>
struct Ramps {
  const Pixel* first;
  std::ptrdiff_t readStride;
  std::size_t reads, pixels;

  const Pixel* read(std::size_t index) const { return first + std::ptrdiff_t(index) * readStride; }
};

// The least-squares slope per read, from exact integer sums. It leaves out the first `skip` reads,
// those at 0, and all from the first above the limit on. NaN where fewer than two remain.
void fitLines(Ramps<std::uint16_t> ramps, std::size_t skip, std::uint16_t limit, double* slopes);

}  // namespace geirs
