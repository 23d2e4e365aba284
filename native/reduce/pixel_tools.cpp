#include "reduce/pixel_tools.hpp"

#include <bit>
#include <cmath>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "core/float_keys.hpp"
#include "core/parallel.hpp"
#include "core/vectorise.hpp"

namespace geirs {
namespace {

GEIRS_VECTORISED void roundRow(std::span<std::int32_t> row, double stepAdu) {
  constexpr double kLargest = kBlank - 1;
  for (std::int32_t& value : row) {
    const double adu = std::clamp(std::nearbyint(value * stepAdu), -kLargest, kLargest);
    value = value == kBlank ? kBlank : std::int32_t(adu);
  }
}

GEIRS_VECTORISED std::uint32_t countInRow(std::span<std::uint16_t> row, std::uint16_t limit) {
  std::uint32_t count = 0;
  for (const std::uint16_t value : row) count += value > limit;
  return count;
}

struct Extent {
  std::int32_t low = kBlank, high = std::numeric_limits<std::int32_t>::min();
};

GEIRS_VECTORISED void widen(Extent& extent, std::span<std::int32_t> row) {
  auto [low, high] = extent;
  for (const std::int32_t value : row) {
    low = std::min(low, value);
    // BLANK wraps around to the lowest value, and so drops out.
    high = std::max(high, std::int32_t(std::uint32_t(value) + 1));
  }
  extent = {low, high};
}

// The lowest value, and one more than the highest.
template <typename Pixel>
Extent extentOf(View<Pixel> view) {
  if constexpr (sizeof(Pixel) < sizeof(std::int32_t)) {
    return {0, 65536};
  } else {
    Extent extent;
    view.forEachRow([&](std::span<Pixel> row) { widen(extent, row); });
    return extent;
  }
}

// Counts the pixels by the bin that their distance from the lowest value gives.
template <typename Pixel, typename BinOf>
std::vector<std::size_t> histogram(View<Pixel> view, std::int32_t lowest, std::size_t bins,
                                   BinOf binOf) {
  const unsigned threads = std::min(usableCores(), 4U);
  std::vector counts(threads, std::vector<std::size_t>(bins));
  parallelFor(view.planes * view.height, threads, [&](std::size_t row, unsigned worker) {
    std::size_t* mine = counts[worker].data();
    const std::uint32_t origin = lowest;
    for (const std::int32_t value : view.row(row / view.height, row % view.height)) {
      if (value == kBlank) continue;
      const std::size_t bin = binOf(std::uint32_t(value) - origin);
      if (bin < bins) ++mine[bin];
    }
  });
  for (unsigned worker = 1; worker < threads; ++worker) {
    for (std::size_t bin = 0; bin < bins; ++bin) counts[0][bin] += counts[worker][bin];
  }
  return std::move(counts[0]);
}

// The bin that holds a rank; the rank then counts within that bin.
std::size_t findBin(const std::size_t* counts, std::size_t& rank) {
  std::size_t bin = 0;
  for (; rank >= counts[bin]; ++bin) rank -= counts[bin];
  return bin;
}

// Selection by one histogram, and a second within the wanted bins if the values span over 16 bits.
template <typename Pixel, typename Decode = std::identity>
std::vector<double> selectQuantiles(View<Pixel> view, const std::vector<double>& fractions,
                                    Decode decode = {}) {
  constexpr std::size_t kBins = 1 << 16;
  const Extent extent = extentOf(view);
  if (extent.low == kBlank) return {};
  const std::uint32_t span = std::uint32_t(extent.high) - std::uint32_t(extent.low) - 1;
  const int shift = std::max(int(std::bit_width(span)) - 16, 0);
  const auto coarse =
      histogram(view, extent.low, kBins, [shift](std::uint32_t key) { return key >> shift; });
  const std::size_t total = std::reduce(coarse.begin(), coarse.end());

  std::vector<std::size_t> ranks, bins;
  for (const double fraction : fractions) {
    const std::size_t below = std::clamp(fraction, 0.0, 1.0) * (total - 1);
    ranks.insert(ranks.end(), {below, std::min(below + 1, total - 1)});
  }
  constexpr std::uint32_t kUnwanted = 1U << 31;
  std::vector<std::uint32_t> fineStart(kBins, kUnwanted);
  std::uint32_t fineBins = 0;
  for (std::size_t& rank : ranks) {
    std::uint32_t& start = fineStart[bins.emplace_back(findBin(coarse.data(), rank))];
    if (start == kUnwanted) start = std::exchange(fineBins, fineBins + (1U << shift));
  }
  const auto fineBinOf = [starts = fineStart.data(), shift](std::uint32_t key) {
    return starts[key >> shift] + (key & ((1U << shift) - 1));
  };
  std::vector<std::size_t> fine;
  if (shift > 0) fine = histogram(view, extent.low, fineBins, fineBinOf);

  const auto valueAt = [&](std::size_t i) {
    const std::size_t within = shift > 0 ? findBin(&fine[fineStart[bins[i]]], ranks[i]) : 0;
    return double(decode(std::int32_t(std::uint32_t(extent.low) + (bins[i] << shift) + within)));
  };
  std::vector<double> result;
  for (std::size_t i = 0; i < fractions.size(); ++i) {
    const double position = std::clamp(fractions[i], 0.0, 1.0) * (total - 1);
    result.push_back(
        std::lerp(valueAt(2 * i), valueAt(2 * i + 1), position - std::floor(position)));
  }
  return result;
}

std::vector<double> selectQuantiles(View<float> view, const std::vector<double>& fractions) {
  static_assert(kLastKey == kBlank, "NaN must count as BLANK");
  std::vector<std::int32_t> keys(view.pixels());
  auto next = keys.begin();
  view.forEachRow([&](std::span<float> row) {
    for (const float value : row) *next++ = keyOf(value);
  });
  return selectQuantiles(
      View<std::int32_t>::packed(keys.data(), view.width, view.height, view.planes), fractions,
      [](std::int32_t key) { return valueOf(key); });
}

// For few pixels, sorting beats clearing the histograms.
template <typename Pixel>
std::vector<double> sortQuantiles(View<Pixel> view, const std::vector<double>& fractions) {
  std::vector<double> values, result;
  view.forEachRow([&](std::span<Pixel> row) {
    for (const double value : row) {
      if (value != kBlank && !std::isnan(value)) values.push_back(value);
    }
  });
  if (values.empty()) return {};
  std::sort(values.begin(), values.end());
  for (const double fraction : fractions) {
    const double position = std::clamp(fraction, 0.0, 1.0) * (values.size() - 1);
    const std::size_t below = position, above = std::min(below + 1, values.size() - 1);
    result.push_back(std::lerp(values[below], values[above], position - below));
  }
  return result;
}

}  // namespace

void copyPixels(const AnyView& from, const AnyView& to) {
  std::visit(
      [&]<typename Pixel>(const View<Pixel>& source) {
        const auto* target = std::get_if<View<Pixel>>(&to);
        if (!target || target->width != source.width || target->height != source.height ||
            target->planes != source.planes) {
          throw std::invalid_argument("pixels can be copied only between views of one kind");
        }
        for (std::size_t plane = 0; plane < source.planes; ++plane) {
          for (std::size_t y = 0; y < source.height; ++y) {
            std::ranges::copy(source.row(plane, y), target->row(plane, y).begin());
          }
        }
      },
      from);
}

void roundToAdu(View<std::int32_t> image, double stepAdu) {
  image.forEachRow([&](std::span<std::int32_t> row) { roundRow(row, stepAdu); });
}

void countAbove(View<std::uint16_t> frames, std::uint16_t limit, std::span<std::int32_t> counts) {
  if (counts.size() != frames.planes) throw std::invalid_argument("each frame needs a count");
  for (std::size_t plane = 0; plane < frames.planes; ++plane) {
    for (std::size_t y = 0; y < frames.height; ++y)
      counts[plane] += countInRow(frames.row(plane, y), limit);
  }
}

std::vector<double> quantiles(const AnyView& pixels, const std::vector<double>& fractions) {
  constexpr std::size_t kFewPixels = 1 << 14;
  return std::visit(
      [&]<typename Pixel>(const View<Pixel>& view) {
        // The histograms take keys of 32 bits.
        if constexpr (sizeof(Pixel) <= 4) {
          if (view.pixels() > kFewPixels) return selectQuantiles(view, fractions);
        }
        return sortQuantiles(view, fractions);
      },
      pixels);
}

}  // namespace geirs
