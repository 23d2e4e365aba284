#include "reduce/jump_search.hpp"

#include <utility>

#include "reduce/full_well.hpp"
#include "reduce/neighbours.hpp"

namespace geirs {
namespace {

constexpr std::size_t kAbreast = JumpSearch::kAbreast;
using Chain = DifferenceChain<kAbreast>;
using Floats = Chain::Floats;
using Counts = Chain::Counts;

// Jumps that stand out by themselves go all at once. Of those that only the whole fit shows, each
// takes a round.
constexpr int kMostRounds = 3;
// Up to this many differences, a majority may be hits.
constexpr int kFewDifferences = 3;
constexpr int kFewestForScatter = 12;

struct Range {
  Floats low, high;
};

// Halves each lane's range around its value of the given rank. Counting needs no branches, and so
// beats sorting lane by lane. Values that are NaN do not count.
GEIRS_INLINE void narrow(Range& range, std::span<const Floats> values, const Counts& rank,
                         int halvings, auto middleOf) {
  auto& [low, high] = range;
  for (; halvings > 0; --halvings) {
    Floats middle;
    for (std::size_t i = 0; i < kAbreast; ++i) middle[i] = middleOf(low[i], high[i]);
    Counts below{};
    for (const Floats& row : values) {
      for (std::size_t i = 0; i < kAbreast; ++i) below[i] += row[i] < middle[i];
    }
    for (std::size_t i = 0; i < kAbreast; ++i) {
      low[i] = pick(below[i] <= rank[i], middle[i], low[i]);
      high[i] = pick(below[i] <= rank[i], high[i], middle[i]);
    }
  }
}

struct Search {
  Chain& chain;
  std::span<Floats> scratch;  // A row for each difference.
  float sigmas;
  const Counts& isFull;
  Counts usable{}, middle{}, dropped{};

  // Of a difference, in ADU squared.
  GEIRS_INLINE float varianceOf(std::size_t lane, float slope, float interval) const {
    return chain.readVariance[lane] *
           (2 * chain.couplingAt(lane, slope) + chain.photonsAt(lane, slope) * interval);
  }

  // Of the slopes in the middle, the one nearest to 0 that does not clearly fall: hits only add
  // charge. The middle takes in all of very few, and is wider for each fall, which may undo a rise.
  // But before a full well it is the low ones that are suspect.
  GEIRS_INLINE Floats typicalSlope() {
    Floats fall;
    for (std::size_t i = 0; i < kAbreast; ++i)
      fall[i] = -sigmas * std::sqrt(2 * chain.readVariance[i]);
    Counts falling{}, rank{};
    Floats least;
    std::fill_n(least.lane, kAbreast, INFINITY);
    Range range;
    auto& [low, high] = range;
    std::fill_n(low.lane, kAbreast, INFINITY);
    std::fill_n(high.lane, kAbreast, -INFINITY);
    for (std::size_t step = 0; step < scratch.size(); ++step) {
      Floats row = chain.differences[step];
      const float perInterval = 1 / chain.intervals[step];
      for (std::size_t i = 0; i < kAbreast; ++i) {
        usable[i] += row[i] == row[i];
        const bool falls = row[i] < fall[i];
        falling[i] += row[i] < 0.75f * fall[i];
        row[i] *= perInterval;
        least[i] = pick(!falls & (std::abs(row[i]) < std::abs(least[i])), row[i], least[i]);
        low[i] = row[i] < low[i] ? row[i] : low[i];
        high[i] = row[i] > high[i] ? row[i] : high[i];
      }
      scratch[step] = row;
    }
    for (const Floats& row : scratch) {
      for (std::size_t i = 0; i < kAbreast; ++i) rank[i] += row[i] < least[i];
    }
    for (std::size_t i = 0; i < kAbreast; ++i) {
      middle[i] = (usable[i] - 1) / 2;
      const int width = pick(usable[i] <= kFewDifferences, usable[i], falling[i]);
      rank[i] = std::max(std::min(rank[i], usable[i] / 2 + width), middle[i] - width);
      rank[i] = pick(isFull[i] | (least[i] == INFINITY), usable[i] / 2, rank[i]);
    }
    narrow(range, scratch, rank, 15, [](float a, float b) { return (a + b) / 2; });
    Floats lowestWithin = high;
    for (const Floats& row : scratch) {
      for (std::size_t i = 0; i < kAbreast; ++i)
        lowestWithin[i] =
            pick((row[i] >= low[i]) & (row[i] < lowestWithin[i]), row[i], lowestWithin[i]);
    }
    return lowestWithin;
  }

  // How many times the expected variance the differences have, or 1 if that is not clearly more.
  // Cutting a merely noisy ramp at every large step would ruin its fit.
  GEIRS_INLINE Floats excessVariance(const Floats& slope) {
    constexpr float kMedianSquare = 0.455f;  // Of a standard normal variable.
    for (std::size_t step = 0; step < scratch.size(); ++step) {
      Floats row = chain.differences[step];
      const float interval = chain.intervals[step];
      for (std::size_t i = 0; i < kAbreast; ++i) {
        const float residual = row[i] - slope[i] * interval;
        row[i] = residual * residual / (kMedianSquare * varianceOf(i, slope[i], interval));
      }
      scratch[step] = row;
    }
    Range range;
    std::fill_n(range.low.lane, kAbreast, 1.f);
    std::fill_n(range.high.lane, kAbreast, 1e9f);
    const auto middleOf = [](float a, float b) { return std::sqrt(a * b); };
    narrow(range, scratch, middle, 7, middleOf);
    Floats excess, squares{};
    for (std::size_t i = 0; i < kAbreast; ++i) excess[i] = middleOf(range.low[i], range.high[i]);
    // The median of a dozen is often high by chance, so the mean without the hits must agree.
    const float hit = sigmas * sigmas / kMedianSquare;
    for (const Floats& row : scratch) {
      for (std::size_t i = 0; i < kAbreast; ++i)
        squares[i] += pick(row[i] < hit * excess[i], kMedianSquare * row[i], 0.f);
    }
    for (std::size_t i = 0; i < kAbreast; ++i) {
      const float count = usable[i], chance = 1 / std::sqrt(count);
      const bool isClear =
          (std::sqrt(excess[i]) > 1.05f + 4 * chance) & (squares[i] > count * (1.1f + 7 * chance));
      excess[i] = pick(isClear & (usable[i] >= kFewestForScatter), excess[i], 1.f);
    }
    return excess;
  }

  GEIRS_INLINE void dropGrossSteps(const Floats& slope, const Floats& threshold) {
    // The typical slope is uncertain itself, which a long interval multiplies.
    Floats slopeVariance;
    const float shortest = chain.shortestInterval;
    for (std::size_t i = 0; i < kAbreast; ++i)
      slopeVariance[i] = 4 * varianceOf(i, slope[i], shortest) / (shortest * shortest * usable[i]);
    for (std::size_t step = 0; step < scratch.size(); ++step) {
      Floats row = chain.differences[step];
      const float interval = chain.intervals[step];
      for (std::size_t i = 0; i < kAbreast; ++i) {
        const float residual = row[i] - slope[i] * interval;
        const float variance =
            varianceOf(i, slope[i], interval) + slopeVariance[i] * interval * interval;
        const bool isGross = residual * residual > threshold[i] * variance;
        row[i] = pick(isGross, NAN, row[i]);
        dropped[i] += isGross;
      }
      chain.differences[step] = row;
    }
  }

  // Of the steps that are left, if they are many. On a faint ramp their median is mostly read
  // noise, and a median of 0 would deny the photon noise that a long ramp gathers.
  GEIRS_INLINE Floats meanSlope(Floats typical) const {
    Floats rise{}, span{};
    for (std::size_t step = 0; step < scratch.size(); ++step) {
      const Floats& row = chain.differences[step];
      const float interval = chain.intervals[step];
      for (std::size_t i = 0; i < kAbreast; ++i) {
        rise[i] += pick(row[i] == row[i], row[i], 0.f);
        span[i] += pick(row[i] == row[i], interval, 0.f);
      }
    }
    for (std::size_t i = 0; i < kAbreast; ++i)
      typical[i] = pick(usable[i] - dropped[i] >= kFewestForScatter, rise[i] / span[i], typical[i]);
    return typical;
  }

  template <std::size_t kWidth>
  GEIRS_INLINE void run(Estimates& result) {
    ChainSweeps<kAbreast, kWidth> sweeps{chain};
    const Floats typical = typicalSlope();
    Floats excess = excessVariance(typical), threshold, lowered;
    for (std::size_t i = 0; i < kAbreast; ++i) threshold[i] = sigmas * sigmas * excess[i];
    dropGrossSteps(typical, threshold);
    const Floats slope = meanSlope(typical);

    for (int round = 1;; ++round) {
      const Chain::Normal fit = sweeps.template fitAbout<true>(slope);
      const auto worst = round <= kMostRounds ? sweeps.template worstDifference<true>(slope, fit)
                                              : Chain::Outlier{};
      bool isChanged = false;
      for (std::size_t i = 0; i < kAbreast; ++i) {
        lowered[i] = INFINITY;
        if (!(worst.gain[i] > threshold[i] && usable[i] - dropped[i] > 1)) continue;
        chain.differences[worst.step[i]][i] = NAN;
        ++dropped[i], isChanged = true;
        if (usable[i] < kFewestForScatter) continue;
        lowered[i] = 0.4f * threshold[i];
        // More like it may be left, so the error must cover them.
        if (round == kMostRounds) excess[i] = worst.gain[i];
      }
      if (!isChanged) {
        fitAgain(sweeps, slope, fit, {result, 0});
        for (std::size_t i = 0; i < kAbreast; ++i) {
          const float freedom = usable[i] - dropped[i] - 1;
          excess[i] =
              std::max(excess[i], excessScatter(chain.misfitOf(i, slope[i], fit), freedom, sigmas));
          const float reach = sigmas * std::sqrt(excess[i]);
          excess[i] = std::max(excess[i], chain.excessFall(i, slope[i], fit, worst.gain[i], reach));
        }
        break;
      }
      // Where two faint jumps were found there may be dozens, more than there are rounds.
      if (round == 2) dropGrossSteps(slope, lowered);
    }
    for (std::size_t i = 0; i < kAbreast; ++i) {
      result.variance[i] *= excess[i];
      result.quality[i] = dropped[i] > 0 || excess[i] > 1 ? kJump : 0;
    }
  }
};

GEIRS_VECTORISED void takeDifferences(std::span<const Floats> samples, const Counts& goodReads,
                                      std::int32_t skip, std::span<Floats> differences) {
  for (std::int32_t step = skip; step + 1 < std::ssize(samples); ++step) {
    Floats row;
    for (std::size_t i = 0; i < kAbreast; ++i)
      row[i] = pick(step + 1 < goodReads[i], samples[step + 1][i] - samples[step][i], NAN);
    differences[step - skip] = row;
  }
}

// For each difference that was left out and spreads: its height in standard deviations. Else 0.
// One that is not half as high again as the light may be the start of a ramp that bends.
GEIRS_VECTORISED bool heightsOfHits(const Chain& chain, std::size_t step, const Floats* samples,
                                    const Estimates& fit, Floats& __restrict heights) {
  std::int32_t any = 0;
  for (std::size_t i = 0; i < kAbreast; ++i) {
    const float light = float(fit.value[i]) * chain.intervals[step];
    const float variance = chain.readVariance[i] * (2 + chain.photonsAt(i, light));
    const float height = (samples[1][i] - samples[0][i] - light) / std::sqrt(variance);
    const bool isHit = (chain.differences[step][i] != chain.differences[step][i]) &
                       (height > kLeastSpreadingSigmas) &
                       (samples[1][i] - samples[0][i] > 1.5f * light);
    heights[i] = pick(isHit, height), any |= isHit;
  }
  return any;
}

GEIRS_VECTORISED void findBends(std::span<const Floats> samples, std::span<const double> times,
                                std::span<Bend> bends) {
  Counts first{}, last{}, knee;
  Floats firstLevel{}, firstTime, slope, highest{};
  for (std::size_t i = 0; i < bends.size(); ++i) {
    last[i] = samples.size() - 1;
    while (first[i] < last[i] && std::isnan(samples[first[i]][i])) ++first[i];
    while (first[i] < last[i] && std::isnan(samples[last[i]][i])) --last[i];
  }
  for (std::size_t i = 0; i < kAbreast; ++i) {
    knee[i] = first[i], firstLevel[i] = samples[first[i]][i],
    firstTime[i] = times[first[i]] - times[0];
    slope[i] = (samples[last[i]][i] - firstLevel[i]) / float(times[last[i]] - times[first[i]]);
  }
  for (std::int32_t read = 0; read < std::ssize(samples); ++read) {
    const float time = times[read] - times[0];
    for (std::size_t i = 0; i < kAbreast; ++i) {
      const float height = samples[read][i] - firstLevel[i] - slope[i] * (time - firstTime[i]);
      const bool isHigher = (height > highest[i]) & (read < last[i]);
      knee[i] = pick(isHigher, read, knee[i]);
      highest[i] = pick(isHigher, height, highest[i]);
    }
  }
  for (std::size_t i = 0; i < bends.size(); ++i)
    bends[i] = {std::size_t(first[i]), std::size_t(knee[i]), std::size_t(last[i])};
}

}  // namespace

void JumpSearch::admit(const RampGroup& group, std::span<const std::size_t> lanes) {
  const auto samples = group.samples;
  samples_.resize(samples.size());
  for (std::size_t read = 0; read < samples.size(); ++read) {
    const float* from = samples[read].lane;
    float* to = samples_[read].lane + waiting_;
#pragma GCC unroll 8
    for (const std::size_t lane : lanes) *to++ = from[lane];
  }
  for (const std::size_t lane : lanes) readVariances_[waiting_++] = group.readVariances[lane];
}

// Where the light changed, a ramp is straight against the light that has arrived.
void JumpSearch::findWells(std::size_t count, std::span<const double> times,
                           const NoiseModel& noise, float jumpSigma, const LightCurve& light) {
  constexpr double kLeastLightShare = 0.01;
  const std::size_t reads = times.size();
  std::vector<double> arrived(light.hasChanged() ? reads : 0);
  for (std::size_t read = 1; read < arrived.size(); ++read) {
    const double least = kLeastLightShare * (times[read] - times[read - 1]);
    arrived[read] = arrived[read - 1] + std::max(light.intervals[read - 1], least);
  }
  const auto clock = light.hasChanged() ? std::span<const double>(arrived) : times;
  Bend bends[kAbreast];
  findBends(samples_, clock, std::span(bends, count));
  readsBeforeFull_ = {};  // The spare lanes have none.
  for (std::size_t i = 0; i < count; ++i) {
    const OneRamp ramp{
        &samples_[0][i], kAbreast, clock, {noise.gain, std::sqrt(readVariances_[i])}};
    readsBeforeFull_[i] = readsBeforeFullWell(ramp, bends[i], jumpSigma);
    const auto rateOf = [&](std::size_t from, std::size_t to) {
      return (samples_[to][i] - samples_[from][i]) / (times[to] - times[from]);
    };
    // A steady pixel only seems to stop when the light grows.
    const auto [first, knee, last] = bends[i];
    if (light.hasChanged() && last > first && rateOf(last - 1, last) > 0.8 * rateOf(first, last))
      readsBeforeFull_[i] = reads;
  }
}

std::span<const JumpSearch::Hit> JumpSearch::hits(const Estimates& result) {
  hits_.clear();
  const std::size_t skip = samples_.size() - 1 - chain_.differences.size();
  for (std::size_t step = skip; step + 1 < samples_.size(); ++step) {
    Floats heights;
    if (!heightsOfHits(chain_, step - skip, &samples_[step], result, heights)) continue;
    for (std::size_t i = 0; i < kAbreast; ++i)
      if (heights[i] > 0 && int(step) + 1 < readsBeforeFull_[i])
        hits_.push_back({i, step, heights[i]});
  }
  return hits_;
}

void JumpSearch::run(std::span<const double> times, const NoiseModel& noise, std::size_t skip,
                     float jumpSigma, const LightCurve& light, Estimates& result) {
  const std::size_t count = std::exchange(waiting_, 0);
  findWells(count, times, noise, jumpSigma, light);
  chain_.prepareFor(times.subspan(skip), noise);
  chain_.takeNoise(noise.gain, readVariances_.lane);
  takeDifferences(samples_, readsBeforeFull_, skip, chain_.differences);
  for (const auto& [lane, from, to] : cuts_)
    for (int step = std::max<int>(from, skip); step < to; ++step)
      chain_.differences[step - skip][lane] = NAN;
  cuts_.clear();
  Counts isFull;
  for (std::size_t i = 0; i < kAbreast; ++i) isFull[i] = readsBeforeFull_[i] < std::ssize(times);
  if (light.hasChanged()) {
    lightFit_.fit(chain_, light, skip, jumpSigma, result);
  } else {
    scratch_.resize(chain_.differences.size());
    withWidestVectors([&]<std::size_t kWidth>() __attribute__((always_inline)) {
      Search{chain_, scratch_, jumpSigma, isFull}.run<kWidth>(result);
    });
  }
  for (std::size_t i = 0; i < count; ++i) result.quality[i] |= isFull[i] ? kSaturated : 0;
}

}  // namespace geirs
