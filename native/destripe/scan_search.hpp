#pragma once

#include "destripe/plane.hpp"

// How an image was clocked, by its own noise.
namespace geirs::stripes {

// Whether the stripes run along the plane's columns rather than its rows.
bool hasUprightStripes(const Plane<float>& pixels);

// The narrowest channels that share their noise, of a chip that wide. The plane begins `offset`
// into it.
int channelWidthOf(const Plane<float>& pixels, int offset, int chipWidth);

// For each channel, whether it is read against the first. `means` has `binsInLine` values for each
// channel in each line, and NaN where there is none.
std::vector<bool> reversedChannels(const Plane<float>& means, int binsInLine);

}  // namespace geirs::stripes
