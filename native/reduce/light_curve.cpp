#include "reduce/light_curve.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "reduce/full_well.hpp"
#include "reduce/medians.hpp"

namespace geirs {
namespace {

// So many probes tell whether the light may have changed. A close look at all then decides.
constexpr std::size_t kProbesToLook = 32;
constexpr double kSigmasToLook = 2, kSigmasToBelieve = 6;
constexpr double kMedianError = 1.25;  // Against that of a mean.
constexpr double kSigmasPerDeviation = 1.48, kSigmasKept = 4.5;
// Non-linearity lowers a pixel's rate by up to this share for each electron, and unevenly by up
// to the second.
constexpr double kMostDroop = 1e-5, kUnevenDroop = 5e-7;
// A pixel may slow down from this share of its well on.
constexpr double kUnslowedShare = 0.7;
// Probes that have less of their charge from light were chosen for their hits.
constexpr double kLeastShareOfLight = 0.3;
// A smaller change does little harm.
constexpr double kLeastChange = 0.02, kLeastReadNoises = 4, kLeastPixelNoises = 1.5;
// Without so many unlit probes, a change up to this size may be the pedestal's drift.
constexpr std::size_t kFewestUnlit = 24;
constexpr double kMostDriftReadNoises = 12;
constexpr double kMostWavering = 8;  // Of a difference against the next, in read noises.

using Steps = std::vector<double>;

double sumOf(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// The errors of medians add up from step to step, but those of means cancel.
double meanWithin(std::span<const float> values, float middle, double reach) {
  double sum = 0, count = 0;
  for (const float value : values)
    if (std::abs(value - middle) <= reach) sum += value, ++count;
  return count > 0 ? sum / count : middle;
}

// What the typical probe gains in each difference that enough probes have, in electrons.
struct Typical {
  Steps steps;
  double charge = 0;
  double noiseShare = 0;  // The error of a step, against a single pixel's.
};

class Judge {
 public:
  Judge(std::span<const double> times, std::size_t skip, const NoiseModel& noise, bool knowsDrift)
      : times_(times),
        skip_(skip),
        noise_(noise),
        readNoise_(noise.readNoiseAdu * noise.gain),
        leastElectrons_(readNoise_ * (knowsDrift ? kLeastReadNoises : kMostDriftReadNoises)) {}

  Typical driftOf(const Probes& unlit, std::size_t most) const {
    Typical drift{Steps(times_.size() - 1)};
    if (unlit.size() < kFewestUnlit) return drift;
    const auto ramps = rampsOf(unlit, times_.size(), most);
    std::vector<float> values(ramps.size());
    for (std::size_t step = 0; step < drift.steps.size(); ++step) {
      for (std::size_t i = 0; i < ramps.size(); ++i)
        values[i] = ramps[i][step + 1] - ramps[i][step];
      drift.steps[step] =
          meanWithin(values, median(values), kSigmasKept * noiseOf(0) / noise_.gain) * noise_.gain;
    }
    drift.noiseShare = kMedianError / std::sqrt(ramps.size());
    return drift;
  }

  // A close look takes all probes, and heeds how much they differ.
  Typical typicalOf(const Probes& lit, const Typical& drift, bool isCloseLook) const {
    auto lengths = lit.usableReads;
    const auto enough = lengths.end() - std::max(kFewestProbes, lengths.size() / 4);
    std::nth_element(lengths.begin(), enough, lengths.end());
    Typical typical{Steps(*enough - 1)};
    const auto ramps = rampsOf(lit, *enough, isCloseLook ? lit.size() : kProbesToLook);
    const double drifted = sumOf(std::span(drift.steps).first(typical.steps.size()));
    std::vector<float> charges, shares(ramps.size()), deviations(ramps.size());
    for (const float* ramp : ramps)
      charges.push_back((ramp[*enough - 1] - ramp[0]) * noise_.gain - drifted);
    typical.charge = median(charges);
    double scatter = 0;
    for (std::size_t step = 0; step < typical.steps.size(); ++step) {
      for (std::size_t i = 0; i < ramps.size(); ++i) {
        const float rise = (ramps[i][step + 1] - ramps[i][step]) * noise_.gain;
        shares[i] = (rise - float(drift.steps[step])) / charges[i];
      }
      const float middle = median(shares);
      typical.steps[step] = middle * typical.charge;
      if (!isCloseLook) continue;
      for (std::size_t i = 0; i < shares.size(); ++i) deviations[i] = std::abs(shares[i] - middle);
      const double expected = noiseOf(typical.steps[step]) / typical.charge;
      const double found = kSigmasPerDeviation * median(deviations);
      scatter += found / expected;
      typical.steps[step] =
          typical.charge * meanWithin(shares, middle, kSigmasKept * std::max(found, expected));
    }
    const double error = kMedianError * std::max(scatter / typical.steps.size(), 1.0);
    typical.noiseShare = std::hypot(error / std::sqrt(ramps.size()), drift.noiseShare);
    return typical;
  }

  bool endsFlat(const Typical& typical) const {
    const std::size_t count = typical.steps.size();
    return rateAt(typical.steps, count - 1) < 0.1 * typical.charge / (times_[count] - times_[0]);
  }

  bool endsFalling(const Typical& typical) const {
    const std::size_t last = typical.steps.size() - 1;
    const double lack = rateAt(typical.steps, last - 1) * intervalAt(last) - typical.steps[last];
    return lack > 5 * typical.noiseShare * noiseOf(2 * typical.steps[last]);
  }

  // How far the steps depart from steady light. Above 1, neither noise nor the detector explains
  // it.
  double changeIn(const Typical& typical, std::size_t count, double sigmas) const {
    if (count < skip_ + 2) return 0;
    // Cutting off all peaks turns the electronics' wavering into a trend, and cutting off the high
    // ones leaves a faint halo. A change of light shows either way.
    const auto all = std::span(typical.steps).first(count);
    const Steps bare = withoutPeaks(all, 0), steps = withoutPeaks(all, kMostWavering * readNoise_);
    const bool falls =
        std::ranges::any_of(steps, [&](double step) { return step < -3 * noiseOf(0); });
    if (falls || !(sumOf(steps) > kLeastShareOfLight * typical.charge)) return 0;
    const Steps steady = steadyLike(steps), bareSteady = steadyLike(bare);
    Steps expected(count + 1), excess(count + 1), bareExcess(count + 1);
    for (std::size_t step = skip_; step < count; ++step) {
      expected[step + 1] = expected[step] + steady[step];
      excess[step + 1] = excess[step] + steps[step] - steady[step];
      bareExcess[step + 1] = bareExcess[step] + bare[step] - bareSteady[step];
    }
    const double leastShare = kLeastChange + kUnevenDroop * typical.charge;
    const double leastElectrons = std::clamp(kSigmasToBelieve * wavering(excess), leastElectrons_,
                                             kMostDriftReadNoises * readNoise_);
    double change = 0;
    for (std::size_t length = 1; skip_ + length <= count; length *= 2) {
      for (std::size_t from = skip_, to = from + length; to <= count; ++from, ++to) {
        const double light = expected[to] - expected[from];
        // Unlike a pixel's read noise, that of a typical step may add up.
        const double error = typical.noiseShare * noiseOf(light + length * readNoise_ * readNoise_);
        const double least =
            std::max({kLeastPixelNoises * noiseOf(light), leastElectrons, leastShare * light});
        const double seen = std::min(std::abs(excess[to] - excess[from]),
                                     std::abs(bareExcess[to] - bareExcess[from]));
        change = std::max(change, seen / std::hypot(sigmas * error, least));
      }
    }
    return change;
  }

  // Past the steps that count, the light is a guess: as it mostly was.
  LightCurve curveOf(const Typical& typical, std::size_t count) const {
    std::vector<float> rates;
    for (std::size_t step = 0; step < count; ++step) rates.push_back(rateAt(typical.steps, step));
    const double usual = median(rates);
    LightCurve curve;
    for (std::size_t step = 0; step + 1 < times_.size(); ++step) {
      const double light = step < count ? typical.steps[step] : usual * intervalAt(step);
      curve.intervals.push_back(light);
      curve.errors.push_back(step < count ? typical.noiseShare * noiseOf(light) : light);
    }
    const double scale = (times_.back() - times_.front()) / sumOf(curve.intervals);
    for (Steps* values : {&curve.intervals, &curve.errors})
      for (double& value : *values) value *= scale;
    return curve;
  }

 private:
  double intervalAt(std::size_t step) const { return times_[step + 1] - times_[step]; }
  double rateAt(std::span<const double> steps, std::size_t step) const {
    return steps[step] / intervalAt(step);
  }
  double noiseOf(double electrons) const {
    return std::sqrt(2 * readNoise_ * readNoise_ + std::max(electrons, 0.0));
  }

  // Up to `most` of the probes that have so many reads, evenly spread.
  std::vector<const float*> rampsOf(const Probes& probes, std::size_t reads,
                                    std::size_t most) const {
    std::vector<const float*> ramps;
    for (std::size_t i = 0; i < probes.size(); ++i)
      if (probes.usableReads[i] >= reads) ramps.push_back(&probes.samples[i * times_.size()]);
    const std::size_t all = ramps.size(), kept = std::min(all, most);
    for (std::size_t i = 0; i < kept; ++i) ramps[i] = ramps[i * all / kept];
    ramps.resize(kept);
    return ramps;
  }

  // The noise that the electronics add to a difference in all probes alike. Unlike light, what it
  // gives in one difference it takes back in the next.
  double wavering(const Steps& excess) const {
    double sum = 0;
    for (std::size_t read = skip_ + 1; read + 1 < excess.size(); ++read)
      sum += (excess[read] - excess[read - 1]) * (excess[read] - excess[read + 1]);
    return std::sqrt(2 * std::max(sum, 0.0) / (excess.size() - skip_ - 2));
  }

  // A hit raises one difference, or two between means of reads. Its halo is no flash of light.
  Steps withoutPeaks(std::span<const double> steps, double leastHeight) const {
    const std::size_t width = std::min<std::size_t>(noise_.averagingTime > 0 ? 3 : 2, steps.size());
    Steps kept(steps.size(), -INFINITY);
    for (std::size_t first = 0; first + width <= steps.size(); ++first) {
      double lowest = INFINITY;
      for (std::size_t i = first; i < first + width; ++i)
        lowest = std::min(lowest, rateAt(steps, i));
      for (std::size_t i = first; i < first + width; ++i)
        kept[i] = std::max(kept[i], lowest * intervalAt(i));
    }
    for (std::size_t i = 0; i < steps.size(); ++i)
      if (steps[i] - kept[i] < leastHeight) kept[i] = steps[i];
    return kept;
  }

  // The nearest steps that steady light could give: their rate may droop with the charge.
  Steps steadyLike(const Steps& steps) const {
    Steps held(steps.size());
    double charge = 0, time = 0, light = 0, mean = 0;
    for (std::size_t step = 0; step < steps.size(); charge += steps[step++]) {
      held[step] = charge + steps[step] / 2;
      if (step < skip_) continue;
      time += intervalAt(step), light += steps[step], mean += held[step] * intervalAt(step);
    }
    mean /= time;
    double spread = 0, trend = 0;
    for (std::size_t step = skip_; step < steps.size(); ++step) {
      spread += std::pow(held[step] - mean, 2) * intervalAt(step);
      trend += (held[step] - mean) * steps[step];
    }
    const double rate = light / time;
    const double droop = std::max(0.0, std::min(-trend / spread / rate, kMostDroop));
    Steps steady(steps.size());
    for (std::size_t step = 0; step < steps.size(); ++step)
      steady[step] = rate * (1 - droop * (held[step] - mean)) * intervalAt(step);
    return steady;
  }

  std::span<const double> times_;
  std::size_t skip_;
  NoiseModel noise_;
  double readNoise_, leastElectrons_;
};

std::size_t stepsBeforeSlowing(const Typical& typical) {
  std::size_t count = 0;
  for (double charge = 0; count < typical.steps.size(); ++count)
    if ((charge += typical.steps[count]) > kUnslowedShare * typical.charge) break;
  return count;
}

}  // namespace

LightCurve commonLight(std::span<const Probes> lit, const Probes& unlit,
                       std::span<const double> times, std::size_t skip, const NoiseModel& noise) {
  const Judge judge(times, skip, noise, unlit.size() >= kFewestUnlit);
  const Typical drift = judge.driftOf(unlit, 2 * kProbesToLook);
  std::vector<std::pair<const Probes*, Typical>> kinds;
  double mostCharge = 0;
  for (const Probes& probes : lit) {
    if (probes.size() < kFewestProbes) continue;
    kinds.emplace_back(&probes, judge.typicalOf(probes, drift, false));
    mostCharge = std::max(mostCharge, kinds.back().second.charge);
  }

  LightCurve best;
  std::pair<std::size_t, double> bestStepsAndChange;
  std::optional<Typical> closeDrift;
  for (const auto& [probes, typical] : kinds) {
    // Wells that fill look like light that fades, but only the fullest pixels can have them.
    const std::size_t all = typical.steps.size();
    const bool isDeep = typical.charge >= std::max<double>(kLeastWellElectrons, mostCharge / 2);
    const bool isFull =
        isDeep && typical.charge > kUnslowedShare * mostCharge && judge.endsFlat(typical);
    const bool isFilling =
        isFull || (isDeep && (all + 1 < times.size() || judge.endsFalling(typical)));
    const std::size_t sure = isFilling ? stepsBeforeSlowing(typical) : all;
    if (!(judge.changeIn(typical, sure, kSigmasToLook) > 1)) continue;
    if (!closeDrift) closeDrift = judge.driftOf(unlit, unlit.size());
    const Typical close = judge.typicalOf(*probes, *closeDrift, true);
    const std::pair own{isFull ? sure : all, judge.changeIn(close, sure, kSigmasToBelieve)};
    if (own.second > 1 && own > bestStepsAndChange)
      best = judge.curveOf(close, own.first), bestStepsAndChange = own;
  }
  return best;
}

}  // namespace geirs
