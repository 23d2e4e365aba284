#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/vectors.hpp"
#include "reduce/ramp_group.hpp"

namespace geirs {

// Hits only add charge, so a step down must be this much larger than a step up to count.
inline constexpr float kDownwardSigmas = 4.f / 3;
// But where read noise rules, that would make pixels negative that switch between two levels. There
// both directions count alike, and need this much more gain, which keeps false alarms as rare.
inline constexpr float kGainForBothWays = 1.386f;

// The chi squared that noise reaches as seldom as the sigmas (Wilson and Hilferty), even if the
// header has it a little low.
GEIRS_INLINE float mostMisfit(float freedom, float sigmas) {
  const float spread = 2 / (9 * freedom), root = 1 - spread + (sigmas + 0.5f) * std::sqrt(spread);
  return freedom * (root * root * root + 1);
}

// How many times the expected variance a ramp has, or 1 if that is not clearly more.
GEIRS_INLINE float excessScatter(float misfit, float freedom, float sigmas) {
  return pick((freedom > 0) & (misfit > mostMisfit(freedom, sigmas)), misfit / freedom, 1.f);
}

// Generalised least squares on the differences of neighbouring reads, kCount ramps abreast.
// docs/ramps.md has the equations. Variances count in read variances. A difference that is NaN is
// left out, which cuts the chain.
template <std::size_t kCount>
struct DifferenceChain {
  using Floats = Lanes<float, kCount>;
  using Counts = Lanes<std::int32_t, kCount>;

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
    Floats squares;  // Of the residuals; only with the steps.
  };
  // What the test of each difference needs: the slope's correction and variance, the factor that
  // turns a step down into one up, and what is taken off the gain.
  struct Test {
    Floats correction, variance, downward, handicap;
  };
  struct Outlier {
    Floats gain;
    Counts step;
    // How much the normal equation's terms fall for each unit that the photon noise grows.
    Normal fall;
  };

  std::vector<Floats> differences;
  std::vector<Step> steps;
  std::vector<float> intervals;
  float shortestInterval = 1, averagingTime = 0;
  bool hasUnitSteps = false;  // Single reads, one unit of time apart.

  Floats readVariance{}, photonsPerAdu{};  // The second is what one ADU of signal adds.

  GEIRS_INLINE void prepareFor(std::span<const double> times, const NoiseModel& noise) {
    const std::size_t count = times.size() - 1;
    differences.resize(count), steps.resize(count), intervals.resize(count);
    for (std::size_t step = 0; step < count; ++step)
      intervals[step] = times[step + 1] - times[step];
    // Positive floats have the order of their bits, and only integers' minima vectorise.
    auto shortest = std::bit_cast<std::int32_t>(INFINITY);
    for (const float interval : intervals)
      shortest = std::min(shortest, std::bit_cast<std::int32_t>(interval));
    shortestInterval = std::bit_cast<float>(shortest);
    averagingTime = noise.averagingTime;
    std::int32_t isOtherwise = averagingTime > 0;
    for (const float interval : intervals) isOtherwise |= interval != 1;
    hasUnitSteps = !isOtherwise;
  }
  GEIRS_INLINE void takeNoise(float gain, const float* readVariances) {
    for (std::size_t i = 0; i < kCount; ++i) readVariance[i] = readVariances[i];
    for (std::size_t i = 0; i < kCount; ++i) photonsPerAdu[i] = 1 / (gain * readVariance[i]);
  }

  GEIRS_INLINE float photonsAt(std::size_t lane, float slope) const {
    return (slope > 0 ? slope : 0) * photonsPerAdu[lane];
  }
  GEIRS_INLINE bool isFaint(std::size_t lane, float slope) const {
    return photonsAt(lane, slope) * shortestInterval < 1;
  }
  // Chi squared, or 0 for a bright ramp: that would mostly measure its non-linearity.
  GEIRS_INLINE float misfitOf(std::size_t lane, float slope, const Normal& fit) const {
    const float explained = fit.moment[lane] * fit.moment[lane] / fit.information[lane];
    return pick(isFaint(lane, slope), (fit.squares[lane] - explained) / readVariance[lane]);
  }
  // No light makes a ramp clearly fall. If it also has a step that is too faint to leave out, this
  // gives the times that its variance must grow to cover the fall; else 1.
  GEIRS_INLINE float excessFall(std::size_t lane, float slope, const Normal& fit, float worstGain,
                                float sigmas) const {
    const float rate = slope + fit.moment[lane] / fit.information[lane];
    const float fall = -rate * std::abs(rate) * fit.information[lane] / readVariance[lane];
    return pick((fall > sigmas * sigmas) & (worstGain > sigmas * sigmas / 4), fall, 1.f);
  }
  // Minus the covariance of neighbouring differences.
  GEIRS_INLINE float couplingAt(std::size_t lane, float slope) const {
    return 1 - photonsAt(lane, slope) * averagingTime;
  }

  GEIRS_INLINE Test testAbout(const Floats& slope, const Normal& normal) const {
    // Where one long interval makes nearly the whole fit, rounding must not turn a variance
    // negative.
    constexpr float kNearlyOne = 0.99999f;
    constexpr float kNearlyEven = 0.995f;  // Of two that are equal, the rise goes.
    Test test;
    for (std::size_t lane = 0; lane < kCount; ++lane) {
      const bool faint = isFaint(lane, slope[lane]);
      test.downward[lane] = pick(faint, -kNearlyEven, -1 / kDownwardSigmas);
      test.handicap[lane] = pick(faint, kGainForBothWays);
      test.variance[lane] = kNearlyOne / normal.information[lane];
      test.correction[lane] = normal.moment[lane] / normal.information[lane];
    }
    return test;
  }
};

// Where the slopes of a chain's ramps go: into the estimates, from that lane on.
struct Slopes {
  double* __restrict value;
  double* __restrict variance;

  Slopes(Estimates& all, std::size_t first)
      : value(&all.value[first]), variance(&all.variance[first]) {}
};

// Gives lanes as vectors of kWidth.
template <std::size_t kWidth>
struct AsVectors {
  template <typename Value, std::size_t kCount>
  GEIRS_INLINE auto* operator()(Lanes<Value, kCount>& lanes) const {
    return reinterpret_cast<Vector<Value, kWidth>*>(lanes.lane);
  }
  template <std::size_t kCount>
  GEIRS_INLINE auto* operator()(const Lanes<float, kCount>& lanes, std::size_t first = 0) const {
    return reinterpret_cast<const Vector<float, kWidth>*>(lanes.lane + first);
  }
};

// The sweeps over a chain, with vectors of kWidth lanes. Each `i` counts vectors.
template <std::size_t kCount, std::size_t kWidth>
struct ChainSweeps {
  using Chain = DifferenceChain<kCount>;
  using Floats = typename Chain::Floats;
  using Normal = typename Chain::Normal;
  using Wide = Vector<float, kWidth>;
  static constexpr std::size_t kVectors = kCount / kWidth;
  using Row = Wide[kVectors];
  static constexpr AsVectors<kWidth> wide{};

  Chain& chain;

  // Fills the chain from that lane on, and gives the mean slope; if robust, without the steepest
  // and the shallowest difference.
  GEIRS_INLINE typename Chain::Start takeSamples(const Lanes<float>* samples, std::size_t firstLane,
                                                 bool robust) {
    Row sum{}, time{}, usable{}, high, low;
    GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
      low[i] = Wide{} + INFINITY, high[i] = -low[i];
    }
    Floats* const rows = chain.differences.data();
    for (std::size_t step = 0, steps = chain.differences.size(); step < steps; ++step) {
      const float interval = chain.intervals[step], perInterval = 1 / interval;
      GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
        const Wide d = wide(samples[step + 1], firstLane)[i] - wide(samples[step], firstLane)[i];
        const Wide slope = d * perInterval;
        wide(rows[step])[i] = d;
        sum[i] = d == d ? sum[i] + d : sum[i];
        time[i] = d == d ? time[i] + interval : time[i];
        usable[i] = d == d ? usable[i] + 1 : usable[i];
        high[i] = slope > high[i] ? slope : high[i];
        low[i] = slope < low[i] ? slope : low[i];
      }
    }
    typename Chain::Start start;
    const float shortest = chain.shortestInterval, mostUntrimmed = robust ? 3 : INFINITY;
    GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
      // Among uneven intervals the extremes are mostly the shortest, whose slopes are the noisiest.
      const Wide trimmed = (sum[i] - shortest * (high[i] + low[i])) / (time[i] - 2 * shortest);
      const Wide mean = sum[i] / (time[i] > 1e-30f ? time[i] : 1e-30f);
      wide(start.slope)[i] = usable[i] > mostUntrimmed ? trimmed : mean;
      wide(start.usable)[i] = usable[i];
    }
    return start;
  }

  // The LDL' factorisation and both forward substitutions in one pass. It carries the pivot less
  // the coupling, and residuals rather than data: in single precision both would lose their digits.
  template <bool kKeepSteps, bool kAveraged>
  GEIRS_INLINE Normal sweepForward(const Floats& slope) {
    Floats photons, coupling;
    for (std::size_t lane = 0; lane < kCount; ++lane) {
      photons[lane] = chain.photonsAt(lane, slope[lane]);
      coupling[lane] = chain.couplingAt(lane, slope[lane]);
    }
    Row rest, design{}, data{}, information{}, moment{}, squares{};
    GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) rest[i] = wide(coupling)[i];
    const Floats* const rows = chain.differences.data();
    const float* const intervals = chain.intervals.data();
    auto* const kept = chain.steps.data();
    for (std::size_t step = 0, steps = chain.differences.size(); step < steps; ++step) {
      const float interval = intervals[step];
      GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
        const Wide d = wide(rows[step])[i], link = kAveraged ? wide(coupling)[i] : Wide{} + 1;
        const Wide own = wide(photons)[i] * interval;
        const Wide excess = own + rest[i], reciprocal = 1 / (link + own + rest[i]);
        const Wide u = interval + link * design[i];
        const Wide v = (d == d ? d : 0) - wide(slope)[i] * interval + link * data[i];
        const Wide inverse = d == d ? reciprocal : 0;
        rest[i] = link * (d == d ? excess * reciprocal : 1);
        design[i] = u * inverse;
        data[i] = v * inverse;
        information[i] += u * design[i];
        moment[i] += v * design[i];
        if constexpr (kKeepSteps) {
          squares[i] += v * data[i];
          wide(kept[step].inverse)[i] = inverse;
          wide(kept[step].design)[i] = design[i];
          wide(kept[step].data)[i] = data[i];
        }
      }
    }
    Normal normal;
    GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
      wide(normal.information)[i] = information[i], wide(normal.moment)[i] = moment[i];
      wide(normal.squares)[i] = squares[i];
    }
    return normal;
  }

  template <bool kKeepSteps>
  GEIRS_INLINE Normal fitAbout(const Floats& slope) {
    return chain.averagingTime > 0 ? sweepForward<kKeepSteps, true>(slope)
                                   : sweepForward<kKeepSteps, false>(slope);
  }

  // The difference whose removal would lower chi squared the most, after fitAbout<true>(slope).
  template <bool kFindStep = false>
  GEIRS_INLINE typename Chain::Outlier worstDifference(const Floats& slope,
                                                       const Normal& normal) const {
    const auto [correction, variance, downward, handicap] = chain.testAbout(slope, normal);
    Floats coupling;
    for (std::size_t lane = 0; lane < kCount; ++lane)
      coupling[lane] = chain.couplingAt(lane, slope[lane]);
    // No step waits long for the one before, so only as many go abreast as the registers hold.
    constexpr std::size_t kAbreast = kWidth == 16 ? kVectors : 2;
    const auto* const kept = chain.steps.data();
    const float* const intervals = chain.intervals.data();
    typename Chain::Outlier worst;
    for (std::size_t first = 0; first < kVectors; first += kAbreast) {
      struct {
        Wide x, z, w, gain, informationFall, momentFall;
        Vector<std::int32_t, kWidth> place;
      } carried[kAbreast]{};
      for (std::int32_t step = chain.differences.size(); step-- > 0;) {
        const float interval = intervals[step];
        GEIRS_UNROLLED for (std::size_t k = 0; k < kAbreast; ++k) {
          const std::size_t i = first + k;
          auto& [x, z, w, gain, informationFall, momentFall, place] = carried[k];
          const Wide inverse = wide(kept[step].inverse)[i];
          const Wide carry = wide(coupling)[i] * inverse;
          x = wide(kept[step].design)[i] + carry * x;
          z = wide(kept[step].data)[i] + carry * z;
          w = inverse + carry * carry * w;
          const Wide residual = z - wide(correction)[i] * x, down = wide(downward)[i] * residual;
          const Wide size = residual > down ? residual : down;
          const Wide own = size * size / (w - x * x * wide(variance)[i]);
          informationFall += interval * x * x;
          momentFall += interval * x * residual;
          if constexpr (kFindStep) place = own > gain ? step : place;
          gain = own > gain ? own : gain;
        }
      }
      GEIRS_UNROLLED for (std::size_t k = 0; k < kAbreast; ++k) {
        const std::size_t i = first + k;
        wide(worst.gain)[i] = carried[k].gain / wide(chain.readVariance)[i] - wide(handicap)[i];
        wide(worst.step)[i] = carried[k].place;
        wide(worst.fall.information)[i] = carried[k].informationFall;
        wide(worst.fall.moment)[i] = carried[k].momentFall;
      }
    }
    return worst;
  }
};

// The weights of the second fit come from the first, which removes their bias.
template <std::size_t kCount>
GEIRS_INLINE void fitAgain(auto& sweeps, const Lanes<float, kCount>& firstSlope, const auto& first,
                           Slopes result) {
  const auto& chain = sweeps.chain;
  Lanes<float, kCount> slope;
  for (std::size_t lane = 0; lane < kCount; ++lane)
    slope[lane] = firstSlope[lane] + first.moment[lane] / first.information[lane];
  const auto second = sweeps.template fitAbout<false>(slope);
  for (std::size_t lane = 0; lane < kCount; ++lane) {
    result.value[lane] = double(slope[lane]) + second.moment[lane] / second.information[lane];
    result.variance[lane] = chain.readVariance[lane] / second.information[lane];
  }
}

// As fitAgain, to first order in the change of the weights wherever that is small, as it is under
// a bright sky. Each ramp goes its own way, so its result does not depend on its neighbours.
template <std::size_t kCount>
GEIRS_INLINE void refine(auto& sweeps, const Lanes<float, kCount>& firstSlope, const auto& first,
                         const auto& fall, Slopes result) {
  const auto& chain = sweeps.chain;
  const float largestChange = chain.averagingTime > 0 ? -1 : 0.02f;
  Lanes<float, kCount> slope, shift, variance;
  Lanes<std::int32_t, kCount> isSmall;
  std::int32_t areAllSmall = 1;
  for (std::size_t lane = 0; lane < kCount; ++lane) {
    slope[lane] = firstSlope[lane] + first.moment[lane] / first.information[lane];
    const float more = std::max(slope[lane], 0.f) * chain.photonsPerAdu[lane] -
                       chain.photonsAt(lane, firstSlope[lane]);
    const float change = more * fall.information[lane] / first.information[lane];
    shift[lane] = -more * fall.moment[lane] / first.information[lane];
    variance[lane] = chain.readVariance[lane] * (1 + change) / first.information[lane];
    areAllSmall &= isSmall[lane] = std::abs(change) <= largestChange;
  }
  if (!areAllSmall) fitAgain(sweeps, firstSlope, first, result);
  for (std::size_t lane = 0; lane < kCount; ++lane) {
    if (isSmall[lane]) {
      result.value[lane] = double(slope[lane]) + shift[lane],
      result.variance[lane] = variance[lane];
    }
  }
}

}  // namespace geirs
