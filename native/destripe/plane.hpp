#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "core/huge_pages.hpp"
#include "core/parallel.hpp"

namespace geirs::stripes {

// Its x goes along the detector's lines, and its y from line to line.
template <typename Value>
struct Plane {
  int width = 0, height = 0;
  std::vector<Value> values;

  Plane() = default;
  Plane(int width, int height, Value value = {})
      : width(width), height(height), values(largeVector(std::size_t(width) * height, value)) {}
  Value* operator[](int y) { return &values[std::size_t(y) * width]; }
  const Value* operator[](int y) const { return &values[std::size_t(y) * width]; }
};

// Light is told from noise in squares of this many pixels a side.
inline constexpr int kCell = 4;

// An image of whole channels. Pixels that tell nothing of the noise are NaN.
struct Scanned {
  Plane<float> pixels;
  int channelWidth = 0;
  // What reference pixels have seen of each line and of each channel, and the pixels no longer
  // have. Empty without any.
  std::vector<float> lineOffsets = {}, channelOffsets = {};

  int channels() const { return pixels.width / channelWidth; }
  float offsetOf(int line, int channel) const {
    return (lineOffsets.empty() ? 0 : lineOffsets[line]) +
           (channelOffsets.empty() ? 0 : channelOffsets[channel]);
  }
};

constexpr int dividedUp(int count, int size) { return (count + size - 1) / size; }

// Calls task(first, end) for runs of rows.
template <typename Task>
void forBands(int rows, unsigned threads, Task&& task) {
  constexpr int kBandRows = 64;
  parallelFor(dividedUp(rows, kBandRows), threads, [&](std::size_t band, unsigned) {
    task(int(band) * kBandRows, std::min(int(band + 1) * kBandRows, rows));
  });
}

// It reorders the values. 0 if there are none.
inline float quantileOf(std::span<float> values, double share) {
  if (values.empty()) return 0;
  const auto place = values.begin() + std::ptrdiff_t(share * (values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

// The standard deviation of values around zero, of which some may be far off. Unlike a median
// it is exact for whole numbers too.
inline float robustSigma(std::vector<float> values) {
  for (float& value : values) value = std::abs(value);
  const float limit = 3 * quantileOf(values, 0.683);
  double squares = 0, count = 0;
  for (const float value : values) {
    if (value <= limit) squares += value * value, ++count;
  }
  constexpr double kVarianceWithinLimit = 0.9733;
  return count > 0 ? std::sqrt(squares / count / kVarianceWithinLimit) : 0;
}

}  // namespace geirs::stripes
