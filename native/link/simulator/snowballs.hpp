#pragma once

#include <span>

#include "link/simulator/random.hpp"
#include "link/simulator/word_index.hpp"

namespace geirs {

// Adds large hits with halos to the charge, `expected` on average. They are drawn for the whole
// detector, so that a window gets those of the full frame, and the halos of those beside it.
void strikeSnowballs(double expected, const random::Stream& stream, const Scan& scan,
                     std::size_t chips, const WordIndex& index, std::span<const std::uint8_t> kind,
                     std::span<float> charge);

}  // namespace geirs
