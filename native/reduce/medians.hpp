#pragma once

#include <span>

// Medians by counting, which needs no branches and so is several times faster than sorting.
// Values that are NaN do not count.
namespace geirs {

// NaN if there is no value.
float median(std::span<const float> values);

// For each place of some rows: the two values in the middle of that column, which are the same if
// it has an odd number, and how many it has.
struct Middles {
  float *low, *high, *count;
};
void findMiddles(std::span<const float* const> rows, std::size_t places, Middles into);

}  // namespace geirs
