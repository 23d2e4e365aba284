#include "reduce/jump_search.hpp"

#include <limits>

#include "reduce/full_well.hpp"

namespace geirs {
namespace {

constexpr std::size_t kAbreast = JumpSearch::kAbreast;
using Chain = DifferenceChain<kAbreast>;
using Floats = Chain::Floats;
using Keys = Lanes<std::int32_t, kAbreast>;

// Jumps that stand out by themselves go all at once. Of those that only the whole fit shows, each
// takes a round.
constexpr int kMostRounds = 4;
// Up to this many differences, a majority may be hits.
constexpr float kFewDifferences = 3;
constexpr float kFewestForScatter = 12;

// Makes a float's bits sort as integers like the floats themselves. It is its own inverse.
GEIRS_INLINE std::int32_t ordered(std::int32_t bits) {
  return bits ^ (bits >> 31 & std::numeric_limits<std::int32_t>::max());
}
GEIRS_INLINE std::int32_t keyOf(float value) {
  return ordered(std::bit_cast<std::int32_t>(pick(value == value, value, INFINITY)));
}

// Each lane's value of the given rank, to so many leading bits. Counting once for each bit needs no
// branches, and so beats sorting lane by lane.
GEIRS_INLINE Floats select(std::span<const Keys> keys, const Keys& rank, int bits) {
  Keys found;
  std::fill_n(found.lane, kAbreast, std::numeric_limits<std::int32_t>::min());
  for (int bit = 31; bit >= 32 - bits; --bit) {
    Keys trial, below{};
    for (std::size_t i = 0; i < kAbreast; ++i) trial[i] = std::uint32_t(found[i]) + (1U << bit);
    for (const Keys& row : keys) {
#pragma GCC unroll 1
      for (std::size_t i = 0; i < kAbreast; ++i) below[i] += row[i] < trial[i];
    }
    for (std::size_t i = 0; i < kAbreast; ++i)
      found[i] = pick(below[i] <= rank[i], trial[i], found[i]);
  }
  Floats values;
  for (std::size_t i = 0; i < kAbreast; ++i) values[i] = std::bit_cast<float>(ordered(found[i]));
  return values;
}

struct Search {
  Chain& chain;
  std::span<Keys> keys;
  float sigmas;
  Floats usable{};
  Keys middle{}, isCrooked{};

  // In read variances.
  GEIRS_INLINE float varianceOf(float slope, float interval) const {
    return 2 * chain.couplingAt(slope) + chain.photonsAt(slope) * interval;
  }

  // The lower median of the slopes. Of very few, the lowest that does not clearly fall.
  GEIRS_INLINE Floats typicalSlope() {
    const float fall = -sigmas * std::sqrt(2 * chain.readVariance);
    Keys falling{}, rank;
    for (std::size_t step = 0; step < keys.size(); ++step) {
      const Floats row = chain.differences[step];
      const float perInterval = 1 / chain.intervals[step];
      Keys slopes;
#pragma GCC unroll 1
      for (std::size_t i = 0; i < kAbreast; ++i) {
        slopes[i] = keyOf(row[i] * perInterval);
        usable[i] += pick(row[i] == row[i], 1.f);
        falling[i] += row[i] < fall;
      }
      keys[step] = slopes;
    }
    for (std::size_t i = 0; i < kAbreast; ++i) {
      const std::int32_t last = std::max(std::int32_t(usable[i]) - 1, 0);
      middle[i] = last / 2;
      rank[i] = usable[i] <= kFewDifferences && falling[i] <= last ? falling[i] : middle[i];
    }
    return select(keys, rank, 32);
  }

  // How many times the expected variance the differences have, or 1 if that is not clearly more.
  // Cutting a merely noisy ramp at every large step would ruin its fit.
  GEIRS_INLINE Floats excessVariance(const Floats& slope) {
    constexpr float kMedianSquare = 0.455f;  // Of a standard normal variable.
    for (std::size_t step = 0; step < keys.size(); ++step) {
      const Floats row = chain.differences[step];
      const float interval = chain.intervals[step];
      Keys squares;
#pragma GCC unroll 1
      for (std::size_t i = 0; i < kAbreast; ++i) {
        const float residual = row[i] - slope[i] * interval;
        squares[i] = keyOf(residual * residual / varianceOf(slope[i], interval));
      }
      keys[step] = squares;
    }
    Floats excess = select(keys, middle, 14);
    for (std::size_t i = 0; i < kAbreast; ++i) {
      const float ratio = excess[i] / (kMedianSquare * chain.readVariance);
      const bool isClear = std::sqrt(ratio) > 1 + 4 / std::sqrt(usable[i]);
      excess[i] = isClear && usable[i] >= kFewestForScatter ? ratio : 1;
      isCrooked[i] |= excess[i] > 1;
    }
    return excess;
  }

  GEIRS_INLINE void dropGrossSteps(const Floats& slope, const Floats& threshold) {
    // The typical slope is uncertain itself, which a long interval multiplies.
    Floats slopeVariance;
    const float shortest = chain.shortestInterval;
    for (std::size_t i = 0; i < kAbreast; ++i)
      slopeVariance[i] = 4 * varianceOf(slope[i], shortest) / (shortest * shortest * usable[i]);
    for (std::size_t step = 0; step < keys.size(); ++step) {
      Floats row = chain.differences[step];
      const float interval = chain.intervals[step];
#pragma GCC unroll 1
      for (std::size_t i = 0; i < kAbreast; ++i) {
        const float residual = row[i] - slope[i] * interval;
        const float variance =
            varianceOf(slope[i], interval) + slopeVariance[i] * interval * interval;
        const bool isGross = residual * residual > threshold[i] * variance * chain.readVariance;
        row[i] = pick(isGross, NAN, row[i]);
        isCrooked[i] |= isGross;
      }
      chain.differences[step] = row;
    }
  }

  GEIRS_INLINE void run(Estimates& result) {
    const Floats typical = typicalSlope(), excess = excessVariance(typical);
    Floats threshold;
    for (std::size_t i = 0; i < kAbreast; ++i) threshold[i] = sigmas * sigmas * excess[i];
    dropGrossSteps(typical, threshold);

    for (int round = 0;; ++round) {
      const Chain::Start start = chain.startingSlope(true);
      const Chain::Normal first = chain.fitAbout<true>(start.slope);
      const auto worst =
          round < kMostRounds ? chain.worstDifference(start.slope, first) : Chain::Outlier{};
      bool dropped = false;
      for (std::size_t i = 0; i < kAbreast; ++i) {
        if (!(worst.gain[i] > threshold[i] && start.usable[i] > 1)) continue;
        chain.differences[worst.step[i]][i] = NAN;
        isCrooked[i] = dropped = true;
      }
      if (dropped) continue;
      chain.fitAgain(start.slope, first, result);
      break;
    }
    for (std::size_t i = 0; i < kAbreast; ++i) {
      result.variance[i] *= excess[i];
      result.quality[i] = isCrooked[i] ? kJump : 0;
    }
  }
};

GEIRS_VECTORISED void search(Chain& chain, std::span<Keys> keys, float sigmas, Estimates& result) {
  Search{chain, keys, sigmas}.run(result);
}

}  // namespace

void JumpSearch::revise(const RampGroup& whole, std::size_t skip, float jumpSigma,
                        std::span<const std::size_t> lanes, Estimates& result) {
  const RampGroup fitted = whole.without(skip);
  chain_.prepareFor(fitted);
  keys_.resize(chain_.differences.size());
  std::size_t goodReads[kAbreast];
  for (std::size_t i = 0; i < lanes.size(); ++i)
    goodReads[i] = readsBeforeFullWell(whole, lanes[i], jumpSigma);
  for (std::size_t step = 0; step < keys_.size(); ++step) {
    const Lanes<float>&earlier = fitted.samples[step], &later = fitted.samples[step + 1];
    chain_.differences[step] = {};
    for (std::size_t i = 0; i < lanes.size(); ++i) {
      chain_.differences[step][i] =
          pick(skip + step + 1 < goodReads[i], later[lanes[i]] - earlier[lanes[i]], NAN);
    }
  }
  Estimates revised;
  search(chain_, keys_, jumpSigma, revised);
  for (std::size_t i = 0; i < lanes.size(); ++i) {
    result.value[lanes[i]] = revised.value[i];
    result.variance[lanes[i]] = revised.variance[i];
    result.quality[lanes[i]] =
        revised.quality[i] | (goodReads[i] < whole.samples.size() ? kSaturated : 0);
  }
}

}  // namespace geirs
