#pragma once

#include <optional>
#include <vector>

#include "core/view.hpp"

// Takes the 1/f noise out of an image. docs/destriping.md has the method.
namespace geirs::stripes {

// One chip's part of an image, and how that was clocked.
struct Field {
  std::variant<View<std::int32_t>, View<float>> image;
  double stepAdu = 1;
  std::optional<View<float>> errors;
  std::optional<View<float>> subtracted;
  // The chip, from the image's first pixel.
  Rect chip;
  // What is not given is found from the data.
  std::optional<bool> slowAlongX;
  std::optional<int> channelWidth;
  // These have another level than the sky.
  std::vector<Rect> references, resetWindows;
  // Not 0 where there is light. Without it, the light is searched for.
  std::optional<View<float>> mask;
};

struct Outcome {
  // Of the pixels: those that the noise was measured in, those in lines that had none of them, and
  // those that keep their slow stripes because of wide light.
  double used = 0, inLitLines = 0, inWideLight = 0;
};

Outcome destripe(const Field& field, unsigned threads);

}  // namespace geirs::stripes
