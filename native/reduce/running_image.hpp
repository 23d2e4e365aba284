#pragma once

#include <map>
#include <vector>

#include "reduce/recipe.hpp"
#include "reduce/tile.hpp"

namespace geirs {

// The image that reduce() would make of one cycle, from sums that take its frames as they come.
// It serves the estimators that weigh all pixels alike: not the optimal fit, nor the search for
// jumps, nor errors.
class RunningImage {
 public:
  // Fowler's image depends on where its late reads begin, so `pairs` must be known beforehand.
  RunningImage(std::size_t width, std::size_t height, std::size_t pairs);

  // The first plane is always the cycle's first frame, and the others follow those added so far.
  // The recipe's reference levels are for these planes; its times, for the whole cycle.
  void add(View<std::uint16_t> frames, const Recipe& recipe, unsigned threads);
  // Of the frames so far. `first` has the first frame, and like the recipe it covers only `part`.
  Tally result(View<std::uint16_t> first, Rect part, const Recipe& recipe, const Products& products,
               unsigned threads) const;

 private:
  struct Times {
    double count = 0, sum = 0, squares = 0;
    void add(double time) { count += 1, sum += time, squares += time * time; }
  };

  void addTile(View<std::uint16_t> frames, const Recipe& recipe, const Tile& tile,
               std::size_t firstPlane);
  void sumsOf(View<std::uint16_t> first, const Recipe& recipe, const Tile& tile, Rect part,
              TileSums& sums) const;

  std::size_t width_, height_, pairs_, reads_ = 0;
  std::vector<double> level_, moment_;  // The sums of the samples, and of their products with time.
  std::vector<std::uint16_t> peak_, trough_;
  std::vector<std::uint32_t> unsaturated_;  // The fitted reads before saturation.
  std::vector<Times> firstReads_{{}};       // Of so many of the fitted reads.
  // For each row, by column: the reads that lay at the converter's floor. Few pixels have any.
  std::vector<std::map<std::size_t, Times>> clipped_;
};

}  // namespace geirs
