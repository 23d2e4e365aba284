#pragma once

#include "reduce/difference_chain.hpp"
#include "reduce/jump_search.hpp"

namespace geirs {

// Fits all ramps with optimal weights, and hands the few that are not straight to the search for
// jumps. Use one per thread.
class OptimalFit {
 public:
  // Gives the slope per unit of time. With a threshold of 0, no jumps are looked for.
  void fit(const RampGroup& whole, std::size_t skip, double jumpSigma, Estimates& result);

 private:
  DifferenceChain<kLanes> chain_;
  JumpSearch search_;
};

}  // namespace geirs
