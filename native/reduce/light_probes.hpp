#pragma once

#include "reduce/recipe.hpp"

// Measuring the common light on a few rows, which are chosen for their lit pixels.
namespace geirs {

// In rising order, from the raw frames at both ends of a ramp of so many reads.
std::vector<std::size_t> rowsForLight(const Frames& frames, std::size_t firstFrame,
                                      std::size_t lastFrame, std::size_t reads,
                                      const Recipe& recipe);

struct LightRows {
  std::vector<std::size_t> rows;
  std::size_t height;  // Of the frames that they were chosen from.
  bool arePacked;      // The frames that are given hold these rows only.
};

LightCurve measureLight(const Frames& frames, std::size_t firstFrame, std::size_t reads,
                        const Recipe& recipe, const LightRows& chosen);

}  // namespace geirs
