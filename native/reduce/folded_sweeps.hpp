#pragma once

#include "reduce/difference_chain.hpp"

namespace geirs {

// ChainSweeps for ramps that have unit steps and lack no read, in about half the time. Such a chain
// looks the same from both ends, so a step and its mirror image share their pivot and weight. The
// fit needs only the sum of their differences, and the tests also the contrast between them.
template <std::size_t kCount, std::size_t kWidth>
struct FoldedSweeps {
  using Chain = DifferenceChain<kCount>;
  using Floats = typename Chain::Floats;
  using Normal = typename Chain::Normal;
  using Wide = Vector<float, kWidth>;
  static constexpr std::size_t kVectors = kCount / kWidth;
  using Row = Wide[kVectors];
  static constexpr AsVectors<kWidth> wide{};

  // It holds each pair's sum at the earlier step, and its contrast at the later one.
  Chain& chain;
  const std::size_t last = chain.differences.size() - 1, middle = last / 2;
  // A step in the very middle is its own mirror image, and counts as half a pair.
  const bool isMiddleAlone = last % 2 == 0;
  const float middleShare = isMiddleAlone ? 0.5f : 1;

  // The slope of a ramp that lacks a read is NaN, and so are all its results.
  GEIRS_INLINE typename Chain::Start takeSamples(const Lanes<float>* samples, std::size_t firstLane,
                                                 bool robust) {
    const auto differenceAt = [&](std::size_t step, std::size_t i) __attribute__((always_inline)) {
      return wide(samples[step + 1], firstLane)[i] - wide(samples[step], firstLane)[i];
    };
    Floats* const rows = chain.differences.data();
    Row rise{}, high, low;
    GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
      high[i] = low[i] = differenceAt(middle, i);
      if (isMiddleAlone) rise[i] = wide(rows[middle])[i] = high[i];
    }
    for (std::size_t step = 0, mirror = last; step < mirror; ++step, --mirror) {
      GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
        const Wide early = differenceAt(step, i), late = differenceAt(mirror, i);
        rise[i] += wide(rows[step])[i] = early + late;
        wide(rows[mirror])[i] = early - late;
        high[i] = larger(high[i], larger(early, late));
        low[i] = smaller(low[i], smaller(early, late));
      }
    }
    typename Chain::Start start;
    const float steps = last + 1;
    GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
      wide(start.slope)[i] =
          robust && steps > 3 ? (rise[i] - (high[i] + low[i])) / (steps - 2) : rise[i] / steps;
      wide(start.usable)[i] = Wide{} + steps;
    }
    return start;
  }

  // Eliminates from both ends. Only in the middle, where they meet, sums and contrasts have
  // different pivots.
  template <bool kKeepSteps>
  GEIRS_INLINE Normal fitAbout(const Floats& slope) {
    Floats photons, twice;
    for (std::size_t lane = 0; lane < kCount; ++lane)
      photons[lane] = chain.photonsAt(lane, slope[lane]), twice[lane] = 2 * slope[lane];
    Row rest, design{}, sum{}, contrast{}, information{}, moment{}, squares{};
    GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) rest[i] = Wide{} + 1;
    const Floats* const rows = chain.differences.data();
    auto* const kept = chain.steps.data();
    const auto eliminate = [&](std::size_t step, std::size_t i, float share, Wide ofSum,
                               Wide ofContrast) __attribute__((always_inline)) {
      const Wide u = share + design[i];
      const Wide v = wide(rows[step])[i] - share * wide(twice)[i] + sum[i];
      design[i] = u * ofSum, sum[i] = v * ofSum;
      information[i] += u * design[i], moment[i] += v * design[i];
      if constexpr (kKeepSteps) {
        const Wide a = wide(rows[last - step])[i] + contrast[i];
        contrast[i] = a * ofContrast;
        squares[i] += v * sum[i] + a * contrast[i];
        // In this order, since a step that is alone has a sum but no contrast.
        wide(kept[last - step].data)[i] = contrast[i];
        wide(kept[step].data)[i] = sum[i], wide(kept[step].design)[i] = design[i];
      }
    };
    for (std::size_t step = 0; step < middle; ++step) {
      GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
        const Wide excess = wide(photons)[i] + rest[i];
        const Wide inverse = 1 / (1 + wide(photons)[i] + rest[i]);
        rest[i] = excess * inverse;
        eliminate(step, i, 1, inverse, inverse);
        if constexpr (kKeepSteps) wide(kept[step].inverse)[i] = inverse;
      }
    }
    Normal normal;
    GEIRS_UNROLLED for (std::size_t i = 0; i < kVectors; ++i) {
      const Wide excess = middleShare * wide(photons)[i] + rest[i];
      const Wide ofSum = 1 / excess, ofContrast = isMiddleAlone ? Wide{} : 1 / (2 + excess);
      eliminate(middle, i, middleShare, ofSum, ofContrast);
      if constexpr (kKeepSteps) wide(kept[middle].inverse)[i] = 0.5f * (ofSum + ofContrast);
      wide(normal.information)[i] = 2 * information[i], wide(normal.moment)[i] = moment[i];
      wide(normal.squares)[i] = 0.5f * squares[i];
    }
    return normal;
  }

  // It does not tell the step.
  GEIRS_INLINE typename Chain::Outlier worstDifference(const Floats& slope,
                                                       const Normal& normal) const {
    const auto [correction, variance, downward, handicap] = chain.testAbout(slope, normal);
    const auto* const kept = chain.steps.data();
    typename Chain::Outlier worst;
    for (std::size_t i = 0; i < kVectors; ++i) {
      const Wide twice = 2 * wide(correction)[i];
      Wide x = wide(kept[middle].design)[i], sum = wide(kept[middle].data)[i];
      Wide contrast = isMiddleAlone ? Wide{} : wide(kept[middle + 1].data)[i];
      Wide w = wide(kept[middle].inverse)[i], gain{}, informationFall{}, momentFall{};
      const auto test = [&](float share) __attribute__((always_inline)) {
        const Wide residuals = sum - twice * x, apart = magnitude(contrast), square = x * x;
        // Twice the larger step up or down.
        const Wide size = larger(residuals + apart, wide(downward)[i] * (residuals - apart));
        gain = larger(size * size / (w - square * wide(variance)[i]), gain);
        informationFall += share * square, momentFall += share * x * residuals;
      };
      test(middleShare);
      for (std::size_t step = middle; step-- > 0;) {
        const Wide inverse = wide(kept[step].inverse)[i];
        x = wide(kept[step].design)[i] + inverse * x;
        sum = wide(kept[step].data)[i] + inverse * sum;
        contrast = wide(kept[last - step].data)[i] + inverse * contrast;
        w = inverse + inverse * inverse * w;
        test(1);
      }
      wide(worst.gain)[i] = 0.25f * gain / wide(chain.readVariance)[i] - wide(handicap)[i];
      wide(worst.fall.information)[i] = 2 * informationFall;
      wide(worst.fall.moment)[i] = momentFall;
    }
    return worst;
  }

 private:
  GEIRS_INLINE static Wide larger(Wide a, Wide b) { return a > b ? a : b; }
  GEIRS_INLINE static Wide smaller(Wide a, Wide b) { return a < b ? a : b; }
  GEIRS_INLINE static Wide magnitude(Wide a) {
    return reinterpret_cast<Wide>(reinterpret_cast<Vector<std::int32_t, kWidth>>(a) & INT32_MAX);
  }
};

}  // namespace geirs
