#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/vectorise.hpp"
#include "reduce/ramp_group.hpp"

namespace geirs {

// Hits only add charge, so a step down must be this much larger than a step up to count.
inline constexpr float kDownwardSigmas = 4.f / 3;

// Generalised least squares on the differences of neighbouring reads, kCount ramps abreast.
// docs/ramps.md has the equations. Variances count in read variances. A difference that is NaN is
// left out, which cuts the chain.
template <std::size_t kCount>
struct DifferenceChain {
  using Floats = Lanes<float, kCount>;

  // What the backward sweep needs of each step of the forward one.
  struct Step {
    Floats inverse, design, data;
  };
  struct Start {
    Floats slope, usable;
  };
  // Of the fit about a given slope: its normal equation is information x correction = moment.
  struct Normal {
    Floats information, moment;
  };
  struct Outlier {
    Floats gain;
    Lanes<std::int32_t, kCount> step;
  };

  std::vector<Floats> differences;
  std::vector<Step> steps;
  std::vector<float> intervals;
  float shortestInterval = 1, averagingTime = 0;
  Floats readVariance, photonsPerAdu;  // The second is what one ADU of signal adds.

  void prepareFor(std::span<const double> times, const NoiseModel& noise,
                  const float* readVariances) {
    const std::size_t count = times.size() - 1;
    differences.resize(count), steps.resize(count), intervals.resize(count);
    for (std::size_t step = 0; step < count; ++step)
      intervals[step] = times[step + 1] - times[step];
    shortestInterval = std::ranges::min(intervals);
    averagingTime = noise.averagingTime;
    std::copy_n(readVariances, kCount, readVariance.lane);
    for (std::size_t i = 0; i < kCount; ++i)
      photonsPerAdu[i] = 1 / (float(noise.gain) * readVariance[i]);
  }

  GEIRS_INLINE float photonsAt(std::size_t lane, float slope) const {
    return (slope > 0 ? slope : 0) * photonsPerAdu[lane];
  }
  // Minus the covariance of neighbouring differences.
  GEIRS_INLINE float couplingAt(std::size_t lane, float slope) const {
    return 1 - photonsAt(lane, slope) * averagingTime;
  }

  // The mean slope; if robust, without the steepest and the shallowest difference.
  GEIRS_INLINE Start startingSlope(bool robust) const {
    Floats sum{}, time{}, high, low;
    Start start{};
    std::fill_n(high.lane, kCount, -INFINITY);
    std::fill_n(low.lane, kCount, INFINITY);
    for (std::size_t step = 0; step < differences.size(); ++step) {
      const float interval = intervals[step], perInterval = 1 / interval;
      const Floats& row = differences[step];
      for (std::size_t i = 0; i < kCount; ++i) {
        const float d = row[i], slope = d * perInterval;
        sum[i] += pick(d == d, d);
        time[i] += pick(d == d, interval);
        start.usable[i] += pick(d == d, 1.f);
        high[i] = slope > high[i] ? slope : high[i];
        low[i] = slope < low[i] ? slope : low[i];
      }
    }
    for (std::size_t i = 0; i < kCount; ++i) {
      // Among uneven intervals the extremes are mostly the shortest, whose slopes are the noisiest.
      const float trimmed =
          (sum[i] - shortestInterval * (high[i] + low[i])) / (time[i] - 2 * shortestInterval);
      const float mean = sum[i] / std::max(time[i], 1e-30f);
      start.slope[i] = pick(robust & (start.usable[i] > 3), trimmed, mean);
    }
    return start;
  }

  // The LDL' factorisation and both forward substitutions in one pass. It carries the pivot less
  // the coupling, and residuals rather than data: in single precision both would lose their digits.
  template <bool kKeepSteps, bool kAveraged>
  GEIRS_INLINE Normal sweepForward(const Floats& slope) {
    Floats photons, coupling, rest, design{}, data{};
    Normal normal{};
    for (std::size_t i = 0; i < kCount; ++i) {
      photons[i] = photonsAt(i, slope[i]);
      rest[i] = coupling[i] = couplingAt(i, slope[i]);
    }
    Step* __restrict kept = steps.data();
    for (std::size_t step = 0; step < differences.size(); ++step) {
      const float interval = intervals[step];
      const Floats& row = differences[step];
      for (std::size_t i = 0; i < kCount; ++i) {
        const float d = row[i], link = kAveraged ? coupling[i] : 1;
        const float excess = photons[i] * interval + rest[i], reciprocal = 1 / (link + excess);
        const float inverse = pick(d == d, reciprocal);
        const float u = interval + link * design[i];
        const float v = pick(d == d, d) - slope[i] * interval + link * data[i];
        rest[i] = link * pick(d == d, excess * reciprocal, 1.f);
        design[i] = u * inverse;
        data[i] = v * inverse;
        normal.information[i] += u * design[i];
        normal.moment[i] += v * design[i];
        if constexpr (kKeepSteps) {
          kept[step].inverse[i] = inverse;
          kept[step].design[i] = design[i];
          kept[step].data[i] = data[i];
        }
      }
    }
    return normal;
  }

  template <bool kKeepSteps>
  GEIRS_INLINE Normal fitAbout(const Floats& slope) {
    return averagingTime > 0 ? sweepForward<kKeepSteps, true>(slope)
                             : sweepForward<kKeepSteps, false>(slope);
  }

  // The difference whose removal would lower chi squared the most, after fitAbout<true>(slope).
  GEIRS_INLINE Outlier worstDifference(const Floats& slope, const Normal& normal) const {
    // Where one long interval makes nearly the whole fit, rounding must not turn a variance
    // negative.
    constexpr float kNearlyOne = 0.99999f, kDownward = 1 / kDownwardSigmas;
    Floats coupling, correction, variance, x{}, z{}, w{}, above{}, below;
    Outlier worst{};
    for (std::size_t i = 0; i < kCount; ++i) {
      coupling[i] = couplingAt(i, slope[i]);
      variance[i] = kNearlyOne / normal.information[i];
      correction[i] = normal.moment[i] / normal.information[i];
      below[i] = 1;
    }
    for (std::int32_t step = differences.size(); step-- > 0;) {
      const auto& [inverse, design, data] = steps[step];
      for (std::size_t i = 0; i < kCount; ++i) {
        const float carry = coupling[i] * inverse[i];
        x[i] = design[i] + carry * x[i];
        z[i] = data[i] + carry * z[i];
        w[i] = inverse[i] + carry * carry * w[i];
        const float residual = z[i] - correction[i] * x[i], down = -kDownward * residual;
        const float size = residual > down ? residual : down;
        const float top = size * size, bottom = w[i] - x[i] * x[i] * variance[i];
        // Fractions are compared crosswise, which spares a division.
        const bool isWorse = top * below[i] > above[i] * bottom;
        above[i] = pick(isWorse, top, above[i]);
        below[i] = pick(isWorse, bottom, below[i]);
        worst.step[i] = pick(isWorse, step, worst.step[i]);
      }
    }
    for (std::size_t i = 0; i < kCount; ++i)
      worst.gain[i] = above[i] / (below[i] * readVariance[i]);
    return worst;
  }

  // The weights of the second fit come from the first, which removes their bias.
  GEIRS_INLINE void fitAgain(const Floats& firstSlope, const Normal& first, Estimates& result) {
    Floats slope;
    for (std::size_t i = 0; i < kCount; ++i)
      slope[i] = firstSlope[i] + first.moment[i] / first.information[i];
    const Normal second = fitAbout<false>(slope);
    for (std::size_t i = 0; i < kCount; ++i) {
      result.value[i] = double(slope[i]) + second.moment[i] / second.information[i];
      result.variance[i] = readVariance[i] / second.information[i];
    }
  }
};

}  // namespace geirs
