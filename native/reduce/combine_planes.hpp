#pragma once

#include <vector>

#include "core/view.hpp"

namespace geirs {

// Each pixel's weighted sum over the planes, or with `deviation` the sample standard deviation
// about that sum. An undefined pixel in any plane gives NaN, or BLANK.
void combinePlanes(const std::variant<View<std::uint16_t>, View<float>>& frames,
                   const std::vector<double>& weights, bool deviation,
                   const std::variant<View<std::int32_t>, View<float>>& into, unsigned threads);

}  // namespace geirs
