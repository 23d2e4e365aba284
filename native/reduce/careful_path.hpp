#pragma once

#include "reduce/jump_search.hpp"
#include "reduce/linear_estimators.hpp"
#include "reduce/optimal_fit.hpp"
#include "reduce/recipe.hpp"
#include "reduce/tile.hpp"

namespace geirs {

// Everything beyond the original's image: corrections, the optimal fit, errors and flags.
// It corrects the samples of a few pixels at a time, in cache. Use one per thread.
class CarefulPath {
 public:
  CarefulPath(const Frames& frames, const Recipe& recipe, bool wantsErrors)
      : frames_(frames), recipe_(recipe), wantsErrors_(wantsErrors) {}

  void add(const Tile& tile, TileSums& sums);

 private:
  // A pixel of the tile that waits for the search, with the result that holds if it finds nothing.
  struct Suspect {
    std::size_t at;
    double value, variance;
  };

  bool isOptimal() const;
  void prepareFor(std::size_t reads);
  void takeCalibration(const Tile& tile, TileSums& sums);
  RampGroup groupAt(std::size_t group, std::size_t firstPixel) const;
  void estimate(const RampGroup& group, Estimates& result);
  void addGroup(const RampGroup& group, std::size_t first, std::size_t pixels, TileSums& sums);
  void addSuspects(TileSums& sums);
  void addInOnePass(const Tile& tile, TileSums& sums);

  const Frames& frames_;
  const Recipe& recipe_;
  bool wantsErrors_;
  std::vector<double> times_;
  std::vector<float> readVariances_;   // Of each pixel of the tile.
  std::vector<Lanes<float>> samples_;  // Group after group, each read after read.
  std::optional<FixedWeights> weights_;
  OptimalFit optimal_;
  JumpSearch search_;
  std::vector<Suspect> suspects_;
};

}  // namespace geirs
