#pragma once

#include "reduce/careful_path.hpp"

namespace geirs {

struct Shape {
  std::size_t width, height, planes;
  bool operator==(const Shape&) const = default;
};
inline constexpr auto shapeOf = [](const auto& view) {
  return Shape{view.width, view.height, view.planes};
};

// False for the original's image, which comes from exact sums and counts no pixels.
bool needsCare(const Recipe& recipe, const Products& products);

// Makes the images of a run of frames: first each pixel by itself, then the neighbours of those
// whose charge has spread. With the search for jumps, an image must be one cycle.
class Reduction {
 public:
  Reduction(const Frames& frames, const Recipe& recipe, const Products& products, unsigned threads,
            std::size_t firstFrame, std::size_t framesPerImage);

  Tally run();
  std::vector<Spread> spreads() const;

 private:
  Tile tileAt(std::size_t image, std::size_t x, std::size_t y) const;
  Tally forEachRow(auto visit) const;
  LightCurve lightOf(std::size_t image) const;
  Tally reduceRow(std::size_t image, std::size_t y, CarefulPath& path);
  std::vector<std::vector<Spread>> spreadsFromAfar() const;
  Tally refitNeighbours();
  Tally refitRow(std::size_t image, std::size_t y, const RowCuts& cuts, CarefulPath& path) const;

  const Frames& frames_;
  const Recipe& recipe_;
  const Products& products_;
  unsigned threads_;
  std::size_t firstFrame_, framesPerImage_;
  Shape in_;
  std::size_t images_;
  std::vector<CarefulPath> paths_;
  std::vector<LightCurve> lights_;
  std::vector<std::vector<Spread>> spreads_;  // Of each row of each image.
};

}  // namespace geirs
