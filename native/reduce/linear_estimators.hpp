#pragma once

#include <vector>

#include "reduce/ramp_group.hpp"

namespace geirs {

// The same weighted sum of reads for every pixel, divided by `divisor`: a frame, a difference or a
// Fowler sum. Whole weights keep whole samples exact.
class FixedWeights {
 public:
  FixedWeights(std::vector<double> weights, double divisor, std::span<const double> times);
  void estimate(const RampGroup& group, Estimates& result) const;

 private:
  std::vector<double> weights_;
  double scale_, readVariances_ = 0, photonTime_ = 0, perExposure_ = 0;
};

// The least-squares slope through the usable samples, and its variance under read noise and
// photon noise, which is correlated from read to read.
void fitLeastSquares(const RampGroup& group, Estimates& result);

}  // namespace geirs
