#pragma once

#include <tuple>

#include "reduce/difference_chain.hpp"

namespace geirs {

// Fits ramps with optimal weights, and notices those that are not straight. Use one per thread.
class OptimalFit {
 public:
  // Gives the slope per unit of time. With a threshold above 0, suspects get the flag of a jump.
  void fit(const RampGroup& whole, std::size_t skip, double jumpSigma, Estimates& result);

 private:
  // With narrow vectors, a whole group would fit neither the registers nor the first cache.
  std::tuple<DifferenceChain<kLanes / 2>, DifferenceChain<kLanes>> chains_;
};

}  // namespace geirs
