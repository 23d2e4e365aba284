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

  // With the search for jumps, it also notes the charge that spreads from these pixels.
  void add(const Tile& tile, const LightCurve& light, TileSums& sums, std::vector<Spread>& spreads);
  // Fits again those pixels that must leave something out, and returns their places in the tile.
  std::span<const std::size_t> refit(const Tile& tile, const LightCurve& light, const RowCuts& cuts,
                                     TileSums& sums);

 private:
  // A pixel of the tile that waits for the search, with the result that holds if it finds nothing.
  struct Suspect {
    std::size_t at;
    double value, variance;
    std::size_t usableReads;
  };

  struct Work {
    const Tile& tile;
    const LightCurve& light;
    TileSums& sums;
    std::vector<Spread>& spreads;
  };

  bool isOptimal() const;
  void prepareFor(std::size_t reads);
  void takeCalibration(const Tile& tile, TileSums& sums);
  RampGroup groupAt(std::size_t group, std::size_t firstPixel) const;
  void estimate(const RampGroup& group, Estimates& result);
  void forEachGroup(const Tile& tile, std::uint8_t* quality, auto visit);
  void admit(const RampGroup& group, std::span<const std::size_t> lanes, auto note, auto drain);
  void addGroup(const RampGroup& group, std::size_t first, std::size_t pixels, const Work& work);
  void addSuspects(const Work& work);
  template <typename Sum>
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
  std::vector<std::size_t> refitted_;
};

}  // namespace geirs
