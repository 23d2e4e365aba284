#pragma once

#include <optional>

#include "destripe/plane.hpp"
#include "destripe/series.hpp"

namespace geirs::stripes {

using Mask = Plane<std::uint8_t>;

// An image in cells.
struct Scene {
  Mask isLit;
  // By the user, so that no other light is searched for.
  bool isGiven = false;
  // The smooth light, which is left in the image.
  Plane<float> background;
  // In cells, if wide light has made the background a mesh; 0 for a polynomial.
  int meshSpacing = 0;
  // The stripes, roughly: of each channel, and of each row of cells.
  std::vector<float> channelLevels, rowLevels;
  // Of one pixel, without stripes.
  float noise = 0;
};

// Nothing if the whole image is lit.
std::optional<Scene> sceneOf(const Scanned& image, std::optional<Mask> given, unsigned threads);

// Of a series' lines, those that stand out of 1/f noise. Light that fills its rows shows only so.
std::vector<bool> litLines(const Nodes& lines, float pixelNoise);

}  // namespace geirs::stripes
