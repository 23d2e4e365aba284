#include "reduce/line_fit.hpp"

#include <algorithm>
#include <limits>

#include "core/vectorise.hpp"

namespace geirs {
namespace {

// 32-bit sums of x * y hold this many reads; longer ramps are summed in stretches.
constexpr std::size_t kStretchReads = 256;
// Reads summed in registers before the tile's sums are touched.
constexpr std::size_t kReadsAbreast = 8;
constexpr std::size_t kGroupPixels = 32;

struct Sums {
  std::uint32_t y[kTilePixels], xy[kTilePixels];
  // Of the samples less one, so that 0 wraps around and is noticed along with saturation.
  std::uint16_t peak[kTilePixels];
};

template <std::size_t kReads>
GEIRS_INLINE void addReads(const std::uint16_t* __restrict first, std::ptrdiff_t stride,
                           std::size_t pixels, std::uint32_t firstX, Sums& __restrict sums) {
  for (std::size_t i = 0; i < pixels; ++i) {
    // Summing the running sum from the last read backwards weights read k with k.
    std::uint32_t y = 0, xy = 0;
    std::uint16_t peak = sums.peak[i];
#pragma GCC unroll 8
    for (std::size_t back = 1; back <= kReads; ++back) {
      const std::uint16_t sample = first[std::ptrdiff_t(kReads - back) * stride + i];
      xy += y;
      y += sample;
      peak = std::max(peak, std::uint16_t(sample - 1));
    }
    sums.y[i] += y;
    sums.xy[i] += xy + firstX * y;
    sums.peak[i] = peak;
  }
}

// The slower fit, for the few groups of pixels that have samples to leave out.
GEIRS_INLINE void fitWithGaps(Ramps<std::uint16_t> ramps, const std::uint16_t* skippedPeak,
                              std::uint16_t limit, double* slopes) {
  std::int32_t unsaturated[kGroupPixels] = {};
  for (std::size_t i = 0; i < ramps.pixels; ++i) unsaturated[i] = -(skippedPeak[i] <= limit);
  double n[kGroupPixels] = {}, sx[kGroupPixels] = {}, sxx[kGroupPixels] = {};
  double sy[kGroupPixels] = {}, sxy[kGroupPixels] = {};
  for (std::size_t start = 0; start < ramps.reads; start += kStretchReads) {
    std::int32_t count[kGroupPixels] = {}, x1[kGroupPixels] = {}, x2[kGroupPixels] = {};
    std::int32_t y1[kGroupPixels] = {}, xy[kGroupPixels] = {};
    const std::int32_t reads = std::min(kStretchReads, ramps.reads - start);
    for (std::int32_t x = 0; x < reads; ++x) {
      const std::uint16_t* samples = ramps.read(start + x);
      for (std::size_t i = 0; i < ramps.pixels; ++i) {
        unsaturated[i] &= -std::int32_t(samples[i] <= limit);
        const std::int32_t keep = unsaturated[i] & -std::int32_t(samples[i] > 0);
        const std::int32_t y = samples[i] & keep;
        count[i] -= keep;
        x1[i] += x & keep;
        x2[i] += (x * x) & keep;
        y1[i] += y;
        xy[i] += x * y;
      }
    }
    const double shift = start;
    for (std::size_t i = 0; i < ramps.pixels; ++i) {
      n[i] += count[i];
      sx[i] += x1[i] + shift * count[i];
      sxx[i] += x2[i] + shift * (2.0 * x1[i] + shift * count[i]);
      sy[i] += y1[i];
      sxy[i] += xy[i] + shift * y1[i];
    }
  }
  for (std::size_t i = 0; i < ramps.pixels; ++i) {
    const double slope = (n[i] * sxy[i] - sx[i] * sy[i]) / (n[i] * sxx[i] - sx[i] * sx[i]);
    slopes[i] = n[i] < 2 ? std::numeric_limits<double>::quiet_NaN() : slope;
  }
}

}  // namespace

GEIRS_VECTORISED void fitLines(Ramps<std::uint16_t> whole, std::size_t skip, std::uint16_t limit,
                               double* slopes) {
  const std::size_t pixels = whole.pixels;
  const Ramps<std::uint16_t> ramps{whole.read(skip), whole.readStride, whole.reads - skip, pixels};
  alignas(64) std::uint16_t skippedPeak[kTilePixels];
  std::fill_n(skippedPeak, pixels, 0);
  for (std::size_t read = 0; read < skip; ++read) {
    const std::uint16_t* samples = whole.read(read);
    for (std::size_t i = 0; i < pixels; ++i) skippedPeak[i] = std::max(skippedPeak[i], samples[i]);
  }

  const double n = ramps.reads, centre = (n - 1) / 2;
  alignas(64) Sums sums;
  for (std::size_t i = 0; i < pixels; ++i) sums.peak[i] = skippedPeak[i] > limit ? limit : 0;
  std::fill_n(slopes, pixels, 0.0);

  for (std::size_t start = 0; start < ramps.reads; start += kStretchReads) {
    std::fill_n(sums.y, pixels, 0);
    std::fill_n(sums.xy, pixels, 0);
    const std::size_t reads = std::min(kStretchReads, ramps.reads - start);
    std::size_t x = 0;
    for (; x + kReadsAbreast <= reads; x += kReadsAbreast) {
      addReads<kReadsAbreast>(ramps.read(start + x), ramps.readStride, pixels, x, sums);
    }
    if (x + 4 <= reads) {
      addReads<4>(ramps.read(start + x), ramps.readStride, pixels, x, sums);
      x += 4;
    }
    for (; x < reads; ++x) addReads<1>(ramps.read(start + x), ramps.readStride, pixels, x, sums);
    for (std::size_t i = 0; i < pixels; ++i) {
      slopes[i] += std::int32_t(sums.xy[i]) + (start - centre) * std::int32_t(sums.y[i]);
    }
  }
  const double spread = n * (n * n - 1) / 12;
  for (std::size_t i = 0; i < pixels; ++i) slopes[i] /= spread;

  for (std::size_t first = 0; first < pixels; first += kGroupPixels) {
    const std::size_t count = std::min(kGroupPixels, pixels - first);
    std::uint16_t peak = 0;
    for (std::size_t i = first; i < first + count; ++i) peak = std::max(peak, sums.peak[i]);
    if (peak < limit) continue;
    fitWithGaps({ramps.first + first, ramps.readStride, ramps.reads, count}, skippedPeak + first,
                limit, slopes + first);
  }
}

}  // namespace geirs
