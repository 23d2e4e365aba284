#pragma once

#include <vector>

#include "reduce/ramp_group.hpp"

namespace geirs {

// Generalised least squares on the differences of neighbouring reads, and the search for jumps
// among them. docs/ramps.md has the equations. Use one per thread.
class OptimalFit {
 public:
  // The few ramps that had a jump are fitted again, this many abreast.
  static constexpr std::size_t kFewLanes = 16;

  template <std::size_t kCount>
  struct Workspace {
    // What the backward sweep needs of each step of the forward one.
    struct Step {
      Lanes<float, kCount> inverse, design, data;
    };
    std::vector<Lanes<float, kCount>> differences;
    std::vector<Step> steps;
  };

  // Gives the slope per unit of time. With a threshold of 0, no jumps are looked for.
  void fit(const RampGroup& group, double jumpSigma, Estimates& result);

 private:
  std::vector<float> intervals_;
  Workspace<kLanes> all_;
  Workspace<kFewLanes> few_;
};

}  // namespace geirs
