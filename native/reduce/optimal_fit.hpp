#pragma once

#include "reduce/difference_chain.hpp"

namespace geirs {

// Fits ramps with optimal weights, and notices those that are not straight. Use one per thread.
class OptimalFit {
 public:
  // Gives the slope per unit of time. With a threshold above 0, suspects get the flag of a jump.
  void fit(const RampGroup& whole, std::size_t skip, double jumpSigma, Estimates& result);

 private:
  DifferenceChain<kLanes> chain_;
};

}  // namespace geirs
