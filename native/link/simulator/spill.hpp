#pragma once

#include "link/simulator/flaws.hpp"

namespace geirs {

// The electrons that fill each well of a detector without flaws: just enough to reach the
// converter's ceiling from any bias.
void findPlainWells(const SimulatedLine& line, std::span<float> electrons);

// Takes each pixel's excess from its charge, and adds a quarter of each neighbour's.
void spillLine(const SimulatedLine& line, const Neighbours& neighbours, const float* excess,
               std::size_t words);

}  // namespace geirs
