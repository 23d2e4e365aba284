#pragma once

#include "reduce/difference_chain.hpp"

namespace geirs {

// Finds what bends a ramp, leaves it out and fits the rest. Its cost does not grow with the number
// of jumps. Use one per thread.
class JumpSearch {
 public:
  static constexpr std::size_t kAbreast = 32;

  // Replaces the results of up to kAbreast lanes.
  void revise(const RampGroup& whole, std::size_t skip, float jumpSigma,
              std::span<const std::size_t> lanes, Estimates& result);

 private:
  DifferenceChain<kAbreast> chain_;
  std::vector<Lanes<float, kAbreast>> samples_;
};

}  // namespace geirs
