#include "reduce/medians.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

#include "core/float_keys.hpp"
#include "core/vectors.hpp"

namespace geirs {
namespace {

// How many keys lie at or below a pivot, the highest of those, and the lowest of the others.
struct Split {
  std::int32_t count = 0, below = -kLastKey, above = kLastKey;
};

GEIRS_INLINE Split splitAt(std::span<const float> values, std::int32_t pivot) {
  std::int32_t count = 0, below = -kLastKey, above = kLastKey;
  for (const float value : values) {
    const std::int32_t key = keyOf(value);
    count += key <= pivot;
    below = std::max(below, pick(key <= pivot, key, -kLastKey));
    above = std::min(above, pick(key <= pivot, kLastKey, key));
  }
  return {count, below, above};
}

constexpr std::size_t kMostRows = 16;

template <std::size_t kWidth>
GEIRS_INLINE void findMiddlesAt(std::span<const float* const> rows, std::size_t first,
                                std::size_t places, Middles into) {
  using Wide = Vector<float, kWidth>;
  const std::size_t bytes = places * sizeof(float);
  Wide values[kMostRows], count{}, low = count + INFINITY, high = low;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    values[row] = Wide{};
    std::memcpy(&values[row], rows[row] + first, bytes);
    count = values[row] == values[row] ? count + 1 : count;
  }
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const Wide own = values[row];
    Wide notAbove{};
    for (std::size_t other = 0; other < rows.size(); ++other)
      notAbove += values[other] <= own ? Wide{} + 1 : 0;
    const Wide ifLow = 2 * notAbove >= count ? own : low,
               ifHigh = 2 * notAbove > count ? own : high;
    low = ifLow < low ? ifLow : low, high = ifHigh < high ? ifHigh : high;
  }
  std::memcpy(into.low + first, &low, bytes), std::memcpy(into.high + first, &high, bytes);
  std::memcpy(into.count + first, &count, bytes);
}

}  // namespace

GEIRS_VECTORISED float median(std::span<const float> values) {
  const Split all = splitAt(values, kLastKey - 1);
  if (all.count == 0) return NAN;
  for (std::int32_t low = splitAt(values, -kLastKey).above, high = all.below;;) {
    if (low == high) return valueOf(low);
    const std::int32_t middle = keyOf(valueOf(low) / 2 + valueOf(high) / 2);
    const Split split = splitAt(values, std::clamp(middle, low, high - 1));
    if (2 * split.count == all.count) return (valueOf(split.below) + valueOf(split.above)) / 2;
    if (2 * split.count > all.count) {
      high = split.below;
    } else {
      low = split.above;
    }
  }
}

void findMiddles(std::span<const float* const> rows, std::size_t places, Middles into) {
  if (rows.size() > kMostRows) throw std::invalid_argument("there are too many rows for a median");
  withWidestVectors([&]<std::size_t kWidth>() __attribute__((always_inline)) {
    std::size_t first = 0;
    for (; first + kWidth <= places; first += kWidth)
      findMiddlesAt<kWidth>(rows, first, kWidth, into);
    if (first < places) findMiddlesAt<kWidth>(rows, first, places - first, into);
  });
}

}  // namespace geirs
