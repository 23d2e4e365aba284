#pragma once

#include "reduce/difference_chain.hpp"

namespace geirs {

// Finds what bends a ramp, leaves it out and fits the rest. Its cost does not grow with the number
// of jumps. Use one per thread.
class JumpSearch {
 public:
  static constexpr std::size_t kAbreast = 32;

  std::size_t room() const { return kAbreast - waiting_; }
  // Copies these lanes, for which there must be room. Suspects are rare, so they wait for company.
  void admit(const RampGroup& group, std::span<const std::size_t> lanes);
  // Gives the slopes of the waiting ramps, in the order in which they came.
  void run(std::span<const double> times, const NoiseModel& noise, std::size_t skip,
           float jumpSigma, Estimates& result);

 private:
  DifferenceChain<kAbreast> chain_;
  std::vector<Lanes<float, kAbreast>> samples_;
  Lanes<float, kAbreast> readVariances_{};
  std::size_t waiting_ = 0;
};

}  // namespace geirs
