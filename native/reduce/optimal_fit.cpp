#include "reduce/optimal_fit.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/vectorise.hpp"

// In units of the read variance, the differences have 2 + photons on the diagonal of their
// covariance and -1 beside it. A difference that is NaN is left out, which cuts the chain.
namespace geirs {
namespace {

template <std::size_t kCount>
struct Chain {
  using Floats = Lanes<float, kCount>;

  std::span<Floats> differences;
  typename OptimalFit::Workspace<kCount>::Step* __restrict steps;
  const float* intervals;
  float photonsPerAdu;  // Variance that one ADU of signal adds, in read variances.
  float readVariance, jumpSigma;

  // Of the fit about a given slope: its normal equation is information x correction = moment.
  struct Normal {
    Floats information, moment;
  };

  struct Start {
    Floats slope, usable;
  };

  // The mean slope; if robust, without the steepest and the shallowest difference.
  GEIRS_INLINE Start startingSlope(bool robust) const {
    Floats sum{}, time{}, high, low;
    Start start{};
    std::fill_n(high.lane, kCount, -INFINITY);
    std::fill_n(low.lane, kCount, INFINITY);
    for (std::size_t step = 0; step < differences.size(); ++step) {
      const float interval = intervals[step], perInterval = 1 / interval;
      for (std::size_t i = 0; i < kCount; ++i) {
        const float d = differences[step][i], slope = d * perInterval;
        sum[i] += pick(d == d, d);
        time[i] += pick(d == d, interval);
        start.usable[i] += pick(d == d, 1.f);
        high[i] = pick(slope > high[i], slope, high[i]);
        low[i] = pick(slope < low[i], slope, low[i]);
      }
    }
    for (std::size_t i = 0; i < kCount; ++i) {
      const float n = start.usable[i], mean = sum[i] / std::max(time[i], 1e-30f);
      const float trimmed = (n * mean - high[i] - low[i]) / (n - 2);
      start.slope[i] = robust & (n > 3) ? trimmed : mean;
    }
    return start;
  }

  // The LDL' factorisation and both forward substitutions in one pass. It carries pivot - 1 rather
  // than the pivot, and residuals rather than data: in single precision both would lose their
  // digits.
  template <bool kKeepSteps>
  GEIRS_INLINE Normal sweepForward(const Floats& slope) const {
    Floats photons, rest, design{}, data{};
    Normal normal{};
    for (std::size_t i = 0; i < kCount; ++i) {
      photons[i] = (slope[i] > 0 ? slope[i] : 0) * photonsPerAdu;
      rest[i] = 1;
    }
    for (std::size_t step = 0; step < differences.size(); ++step) {
      const float interval = intervals[step];
      const Floats& row = differences[step];
      for (std::size_t i = 0; i < kCount; ++i) {
        const float d = row[i];
        const float excess = photons[i] * interval + rest[i], reciprocal = 1 / (1 + excess);
        const float inverse = pick(d == d, reciprocal);
        const float u = interval + design[i], v = pick(d == d, d) - slope[i] * interval + data[i];
        rest[i] = pick(d == d, excess * reciprocal, 1.f);
        design[i] = u * inverse;
        data[i] = v * inverse;
        normal.information[i] += u * design[i];
        normal.moment[i] += v * design[i];
        if constexpr (kKeepSteps) {
          steps[step].inverse[i] = inverse, steps[step].design[i] = design[i],
          steps[step].data[i] = data[i];
        }
      }
    }
    return normal;
  }

  struct Suspect {
    Floats gain;
    Lanes<std::int32_t, kCount> step;
  };

  // The difference whose removal would lower chi squared the most.
  GEIRS_INLINE Suspect sweepBackward(const Normal& normal) const {
    Floats correction, variance, x{}, z{}, w{}, above{}, below;
    Suspect worst{};
    for (std::size_t i = 0; i < kCount; ++i) {
      variance[i] = 1 / normal.information[i];
      correction[i] = normal.moment[i] * variance[i];
      below[i] = 1;
    }
    for (std::int32_t step = differences.size(); step-- > 0;) {
      const auto& [inverse, design, data] = steps[step];
      for (std::size_t i = 0; i < kCount; ++i) {
        x[i] = design[i] + inverse[i] * x[i];
        z[i] = data[i] + inverse[i] * z[i];
        w[i] = inverse[i] + inverse[i] * inverse[i] * w[i];
        const float residual = z[i] - correction[i] * x[i];
        const float top = residual * residual, bottom = w[i] - x[i] * x[i] * variance[i];
        // Fractions are compared crosswise, which spares a division.
        const bool isWorse = top * below[i] > above[i] * bottom;
        above[i] = pick(isWorse, top, above[i]);
        below[i] = pick(isWorse, bottom, below[i]);
        worst.step[i] = pick(isWorse, step, worst.step[i]);
      }
    }
    for (std::size_t i = 0; i < kCount; ++i) worst.gain[i] = above[i] / below[i];
    return worst;
  }

  // Returns, as bits, the lanes that lost a difference in the last round: `fewEnough` or fewer.
  // Their results are not final.
  GEIRS_INLINE std::uint64_t fit(int fewEnough, Estimates& result) const {
    const bool findJumps = jumpSigma > 0;
    result.jumps = {};
    Start start;
    Normal first;
    std::uint64_t changed;
    do {
      changed = 0;
      start = startingSlope(findJumps);
      first = findJumps ? sweepForward<true>(start.slope) : sweepForward<false>(start.slope);
      const Suspect worst = findJumps ? sweepBackward(first) : Suspect{};
      for (std::size_t i = 0; i < kCount; ++i) {
        if (worst.gain[i] > jumpSigma * jumpSigma * readVariance && start.usable[i] > 3) {
          differences[worst.step[i]][i] = NAN;
          ++result.jumps[i];
          changed |= std::uint64_t(1) << i;
        }
      }
    } while (std::popcount(changed) > fewEnough);

    // The weights of the second fit come from the first, which removes their bias.
    Floats slope;
    for (std::size_t i = 0; i < kCount; ++i)
      slope[i] = start.slope[i] + first.moment[i] / first.information[i];
    const Normal second = sweepForward<false>(slope);
    for (std::size_t i = 0; i < kCount; ++i) {
      result.value[i] = double(slope[i]) + second.moment[i] / second.information[i];
      result.variance[i] = readVariance / second.information[i];
    }
    return changed;
  }
};

constexpr std::size_t kFewLanes = OptimalFit::kFewLanes;

GEIRS_VECTORISED std::uint64_t fitAll(Chain<kLanes> chain, std::span<const Lanes<float>> samples,
                                      Estimates& result) {
  for (std::size_t step = 0; step < chain.differences.size(); ++step) {
    Lanes<float> difference;
    for (std::size_t i = 0; i < kLanes; ++i)
      difference[i] = samples[step + 1][i] - samples[step][i];
    chain.differences[step] = difference;
  }
  return chain.fit(kFewLanes, result);
}

GEIRS_VECTORISED void fitFew(Chain<kFewLanes> chain, Estimates& result) { chain.fit(0, result); }

}  // namespace

void OptimalFit::fit(const RampGroup& group, double jumpSigma, Estimates& result) {
  const std::size_t count = group.samples.size() - 1;
  intervals_.resize(count);
  for (std::size_t step = 0; step < count; ++step)
    intervals_[step] = group.times[step + 1] - group.times[step];
  const float readVariance = group.noise.readNoiseAdu * group.noise.readNoiseAdu;
  const auto chainIn = [&]<std::size_t kCount>(Workspace<kCount>& space) {
    space.differences.resize(count);
    space.steps.resize(jumpSigma > 0 ? count : 0);
    return Chain<kCount>{space.differences, space.steps.data(),
                         intervals_.data(), float(1 / (group.noise.gain * readVariance)),
                         readVariance,      float(jumpSigma)};
  };
  std::size_t lanes[kFewLanes], few = 0;
  for (auto bits = fitAll(chainIn(all_), group.samples, result); bits != 0; bits &= bits - 1) {
    lanes[few++] = std::countr_zero(bits);
  }
  if (few == 0) return;

  const Chain<kFewLanes> again = chainIn(few_);
  for (std::size_t step = 0; step < count; ++step) {
    again.differences[step] = {};
    for (std::size_t i = 0; i < few; ++i)
      again.differences[step][i] = all_.differences[step][lanes[i]];
  }
  Estimates revised;
  fitFew(again, revised);
  for (std::size_t i = 0; i < few; ++i) {
    result.value[lanes[i]] = revised.value[i];
    result.variance[lanes[i]] = revised.variance[i];
    result.jumps[lanes[i]] += revised.jumps[i];
  }
}

}  // namespace geirs
