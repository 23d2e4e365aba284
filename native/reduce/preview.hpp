#pragma once

#include <optional>
#include <vector>

#include "core/view.hpp"

namespace geirs {

// A frame of the picture's size, to be subtracted from it.
struct Sky {
  View<std::int32_t> image;
  double stepAdu;
};

// A full frame for the console. Only the pixels within the regions were read.
struct Picture {
  View<std::int32_t> image;
  double stepAdu;
  View<std::uint16_t> lastFrame;
  int saturationAdu;
  std::vector<Rect> regions;
  std::optional<Sky> sky;
};

// Cell (i, j) is the square of `bin` pixels whose corner is at (x + i bin, y + j bin).
struct Grid {
  int x, y, bin;
};

// The value at each cell's corner, in ADU; NaN where there is none.
void samplePicture(const Picture& picture, Grid grid, View<float> cells);

// The mean of each cell as a 16-bit float of its distance from `centre`: a sign, 5 bits of exponent
// and 9 of mantissa for the distance + 128, and a last bit for saturation. 0xFFFE means not read.
void encodePicture(const Picture& picture, Grid grid, float centre, View<std::uint16_t> cells,
                   unsigned threads);

}  // namespace geirs
