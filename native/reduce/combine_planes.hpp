#pragma once

#include <vector>

#include "reduce/recipe.hpp"

namespace geirs {

// Each pixel's weighted sum over the planes, divided by `divisor`; or with `deviation` the sample
// standard deviation about that. An undefined pixel in any plane gives NaN, or BLANK.
void combinePlanes(const Frames& frames, const std::vector<double>& weights, double divisor,
                   bool deviation,
                   const std::variant<View<std::int32_t>, View<float>, View<double>>& into,
                   unsigned threads);

}  // namespace geirs
