#pragma once

#include <vector>

#include "reduce/ramp_group.hpp"

namespace geirs {

// The same weighted sum of reads for every pixel, divided by `divisor`: a frame, a difference or a
// Fowler sum. Whole weights keep whole samples exact.
class FixedWeights {
 public:
  FixedWeights(std::vector<double> weights, double divisor, std::span<const double> times);
  // The least-squares slope times the whole span, for ramps that have all their reads.
  static FixedWeights ofLine(std::span<const double> times, std::size_t skip);

  void estimate(const RampGroup& group, Estimates& result) const;

  std::span<const double> weights() const { return weights_; }
  double scale() const { return scale_; }
  double variancePerAdu(const NoiseModel& noise) const {
    return (photonTime_ - readVariances_ * noise.averagingTime) * perExposure_ / noise.gain;
  }
  double varianceOf(double value, float readVariance, double perAdu) const {
    return readVariances_ * readVariance + perAdu * (value > 0 ? value : 0);
  }

 private:
  std::vector<double> weights_;
  double scale_, readVariances_ = 0, photonTime_ = 0, perExposure_ = 0;
};

// The least-squares slope through the usable samples, and its variance under read noise and
// photon noise, which is correlated from read to read.
void fitLeastSquares(const RampGroup& group, Estimates& result);

}  // namespace geirs
