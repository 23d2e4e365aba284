#include <cmath>

#include "calibrate/each_group.hpp"
#include "calibrate/ramp_sums.hpp"
#include "core/vectorise.hpp"

// Where true = x + c2 x^2 + c3 x^3 + c4 x^4 grows evenly, a step from a to b takes a time in
// proportion to (b - a) (1 + c2 (a + b) + c3 (a^2 + a b + b^2) + c4 (a + b) (a^2 + b^2)). That is
// linear in the coefficients, and the steps' photon noise is independent.
namespace geirs {
namespace {

using Floats = Lanes<float>;

constexpr float kHitSigmas = 5;
// A ramp has saturated if its last step rises by less than this share of its first.
constexpr float kFlatShare = 0.3f;
// A step that is this much slower than its ramp is no longer a matter of linearity.
constexpr float kMostSlowness = 0.5f;

struct Step {
  float first, second, third;  // The terms of c2 to c4, over the whole factor.
  float rise;  // As the typical pixel's curve corrects it. NaN if it must not be used.
};

class FlatRamps {
 public:
  GEIRS_INLINE FlatRamps(const CalibrationGroup& group, const TypicalCurve& curve,
                         const Floats& held)
      : group_(group), held_(held), quadratic_(curve.quadratic), cubic_(curve.cubic) {}

  GEIRS_INLINE float signal(std::size_t read, std::size_t i) const {
    return (group_.samples[read][i] + held_[i]) * (1 / kSignalUnitAdu);
  }

  // Calls visit(read, lane, step, interval) for the steps, with NaN from the first above `top` on.
  GEIRS_INLINE void forEachStep(const Floats& top, auto visit) const {
    Floats peak{};
    for (std::size_t read = 1; read < group_.samples.size(); ++read) {
      const float interval = group_.times[read] - group_.times[read - 1];
      std::int32_t anyLeft = 0;
      for (std::size_t i = 0; i < kLanes; ++i) {
        const float a = signal(read - 1, i), b = signal(read, i);
        const float first = a + b, second = a * a + a * b + b * b;
        const float factor = 1 + quadratic_ * first + cubic_ * second, inverse = 1 / factor;
        peak[i] = b > peak[i] ? b : peak[i];
        anyLeft |= peak[i] <= top[i];
        visit(std::int32_t(read), i,
              Step{first * inverse, second * inverse, first * (a * a + b * b) * inverse,
                   pick(peak[i] <= top[i], (b - a) * factor, NAN)},
              interval);
      }
      if (!anyLeft) return;
    }
  }

 private:
  const CalibrationGroup& group_;
  const Floats& held_;
  float quadratic_, cubic_;
};

// The mean rate, without the one step that stands out as a hit.
struct Rates {
  Floats mean;
  Lanes<std::int32_t> hitRead;
};

GEIRS_INLINE Rates ratesOf(const FlatRamps& ramps, const Floats& top) {
  Floats rise{}, time{}, squares{}, count{}, highest{}, itsTime{}, origin{};
  Rates rates{};
  ramps.forEachStep(
      top, [&](std::int32_t read, std::size_t i, Step step,
               float interval) __attribute__((always_inline)) {
        const bool isUsed = step.rise == step.rise;
        const float rate = pick(isUsed, step.rise / interval), weight = pick(isUsed, interval);
        // Squares about the first rate keep their digits.
        origin[i] = pick(count[i] == 0, rate, origin[i]);
        const float excess = rate - origin[i];
        rise[i] += weight * excess, squares[i] += weight * excess * excess;
        time[i] += weight, count[i] += pick(isUsed, 1.f);
        const bool isHighest = rate > highest[i];
        highest[i] = pick(isHighest, rate, highest[i]),
        itsTime[i] = pick(isHighest, interval, itsTime[i]);
        rates.hitRead[i] = pick(isHighest, read, rates.hitRead[i]);
      });
  for (std::size_t i = 0; i < kLanes; ++i) {
    const float excess = highest[i] - origin[i], otherTime = time[i] - itsTime[i];
    const float others = (rise[i] - itsTime[i] * excess) / otherTime;
    const float variance =
        (squares[i] - itsTime[i] * excess * excess - otherTime * others * others) / (count[i] - 2);
    const bool isHit = (count[i] > 3) & (itsTime[i] * (excess - others) * (excess - others) >
                                         kHitSigmas * kHitSigmas * variance);
    rates.mean[i] = origin[i] + pick(isHit, others, rise[i] / time[i]);
    rates.hitRead[i] = pick(isHit, rates.hitRead[i]);
  }
  return rates;
}

GEIRS_VECTORISED void measure(const CalibrationGroup& group, const TypicalCurve& curve,
                              const Floats& held, const Floats& ceiling,
                              Floats* __restrict result) {
  const FlatRamps ramps(group, curve, held);
  const std::size_t last = group.samples.size() - 1;
  Floats peak{}, top;
  for (std::size_t read = 0; read <= last; ++read) {
    for (std::size_t i = 0; i < kLanes; ++i) {
      const float x = ramps.signal(read, i);
      peak[i] = x > peak[i] ? x : peak[i];
    }
  }
  const float timeRatio = (group.times[last] - group.times[last - 1]) / group.times[1];
  for (std::size_t i = 0; i < kLanes; ++i) {
    const float early = ramps.signal(1, i) - ramps.signal(0, i);
    const float late = ramps.signal(last, i) - ramps.signal(last - 1, i);
    const bool hitCeiling = ceiling[i] == ceiling[i];
    result[kPeak][i] = pick(hitCeiling, ceiling[i], peak[i]);
    result[kFilled][i] = pick(hitCeiling | (late < kFlatShare * early * timeRatio), 1.f);
    top[i] = curve.fittedShare * result[kPeak][i];
  }

  const Rates rates = ratesOf(ramps, top);
  Floats w{}, g1{}, g2{}, u{}, g1g1{}, g1g2{}, g2g2{}, g1u{}, g2u{}, uu{}, steps{};
  Floats g3{}, g1g3{}, g2g3{}, g3g3{}, g3u{};
  ramps.forEachStep(
      top, [&](std::int32_t read, std::size_t i, Step step,
               float interval) __attribute__((always_inline)) {
        const float expected = rates.mean[i] * interval, slowness = expected / step.rise - 1;
        const bool isUsed = (step.rise > 0) & (expected > 0) & (slowness < kMostSlowness) &
                            (read != rates.hitRead[i]);
        const float weight = pick(isUsed, expected), y = pick(isUsed, slowness);
        // About half the top, so that single precision keeps the spread.
        const float a = pick(isUsed, step.first - top[i]),
                    b = pick(isUsed, step.second - top[i] * top[i]);
        w[i] += weight, g1[i] += weight * a, g2[i] += weight * b, u[i] += weight * y;
        g1g1[i] += weight * a * a, g1g2[i] += weight * a * b, g2g2[i] += weight * b * b;
        g1u[i] += weight * a * y, g2u[i] += weight * b * y, uu[i] += weight * y * y;
        steps[i] += pick(isUsed, 1.f);
        const float c = pick(isUsed, step.third - top[i] * top[i] * top[i]), weighted = weight * c;
        g3[i] += weighted, g1g3[i] += weighted * a, g2g3[i] += weighted * b;
        g3g3[i] += weighted * c, g3u[i] += weighted * y;
      });
  for (std::size_t i = 0; i < kLanes; ++i) {
    const float inverse = pick(w[i] > 0, 1 / w[i]);
    result[kG1G1][i] = g1g1[i] - g1[i] * g1[i] * inverse;
    result[kG1G2][i] = g1g2[i] - g1[i] * g2[i] * inverse;
    result[kG2G2][i] = g2g2[i] - g2[i] * g2[i] * inverse;
    result[kG1U][i] = g1u[i] - g1[i] * u[i] * inverse;
    result[kG2U][i] = g2u[i] - g2[i] * u[i] * inverse;
    result[kUU][i] = uu[i] - u[i] * u[i] * inverse;
    result[kG1G3][i] = g1g3[i] - g1[i] * g3[i] * inverse;
    result[kG2G3][i] = g2g3[i] - g2[i] * g3[i] * inverse;
    result[kG3G3][i] = g3g3[i] - g3[i] * g3[i] * inverse;
    result[kG3U][i] = g3u[i] - g3[i] * u[i] * inverse;
    result[kG3][i] = g3[i] + w[i] * top[i] * top[i] * top[i];
    result[kSteps][i] = std::max(steps[i] - 1, 0.f);
    result[kWeight][i] = w[i];
    result[kG1][i] = g1[i] + w[i] * top[i];
    result[kG2][i] = g2[i] + w[i] * top[i] * top[i];
    result[kRate][i] = pick(rates.mean[i] == rates.mean[i], rates.mean[i]);
  }
}

}  // namespace

void addFlatRamp(const Frames& frames, const Recipe& recipe, const TypicalCurve& curve,
                 View<float> sums, unsigned threads) {
  if (curve.reset.width != sums.width || curve.reset.height != sums.height)
    throw std::invalid_argument("the levels at reset do not match the frames in size");
  const float sign = recipe.inverted ? -1 : 1;
  forEachGroup(frames, recipe, sums, kFlatSums, threads, [&](const CalibrationGroup& group) {
    const float* reset = &curve.reset.row(0, group.y)[group.x];
    Floats held{}, ceiling{}, ramps[kFlatSums];
    for (std::size_t i = 0; i < group.pixels; ++i) {
      held[i] = sign * (group.firstLevel[i] - reset[i]);
      const float atLimit = sign * (recipe.saturationAdu - reset[i]) / kSignalUnitAdu;
      ceiling[i] = group.quality[i] & kSaturated ? atLimit : NAN;
    }
    measure(group, curve, held, ceiling, ramps);
    for (std::size_t index = 0; index < kFlatSums; ++index) {
      float* to = &sums.row(index, group.y)[group.x];
      for (std::size_t i = 0; i < group.pixels; ++i)
        to[i] = index == kPeak ? std::max(to[i], ramps[index][i]) : to[i] + ramps[index][i];
    }
  });
}

}  // namespace geirs
