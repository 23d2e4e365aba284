#include "reduce/light_fit.hpp"

namespace geirs {
namespace {

constexpr std::size_t kAbreast = LightFit::kAbreast;
using Floats = LightFit::Floats;
using Counts = LightFit::Chain::Counts;

// Each jump takes a round.
constexpr int kMostRounds = 24;
// Fewer differences cannot tell two kinds of light from a hit.
constexpr int kFewestForMixture = 4;
// A sky may brighten as the stars fade, but not to more than this many times its mean.
constexpr float kMostSteady = 4;

// The normal equations, about the last round's result. Variances count in ADU squared.
struct Normal {
  Floats cc, cs, ss, cd, sd, dd;  // Products of common, steady and data.
  Floats doubt;  // What the errors of the light add to chi squared, at a rate of 1.
};

struct Sweeps {
  LightFit::Chain& chain;
  std::span<LightFit::Step> steps;
  const double *light, *lightErrors;
  float sigmas;
  Floats rate{}, steady{};
  // Of this round: the changes of both, the inverse of the normal matrix, and chi squared.
  Floats moreRate{}, moreSteady{}, vcc{}, vcs{}, vss{}, misfit{};

  GEIRS_INLINE float expected(std::size_t i, float common, float rest) const {
    return rate[i] * common + steady[i] * rest;
  }

  GEIRS_INLINE Normal forward() {
    Normal sums{};
    Floats inverse{}, common{}, still{}, data{}, perGain, photons, link;
    const auto photonsAt = [&](std::size_t step, Floats & into) __attribute__((always_inline)) {
      const float own = light[step], rest = chain.intervals[step] - own;
      for (std::size_t i = 0; i < kAbreast; ++i)
        into[i] = perGain[i] * std::max(expected(i, own, rest), 0.f);
    };
    for (std::size_t i = 0; i < kAbreast; ++i)
      perGain[i] = chain.photonsPerAdu[i] * chain.readVariance[i];
    photonsAt(0, photons);
    for (std::size_t i = 0; i < kAbreast; ++i)
      link[i] = chain.readVariance[i] - photons[i] * chain.averagingTime / chain.intervals[0];
    for (std::size_t step = 0; step < steps.size(); ++step) {
      const std::size_t next = std::min(step + 1, steps.size() - 1);
      Floats nextPhotons;
      photonsAt(next, nextPhotons);
      const float own = light[step], rest = chain.intervals[step] - own, error = lightErrors[step];
      const float averaged = chain.averagingTime / chain.intervals[step];
      const float nextAveraged = chain.averagingTime / chain.intervals[next];
      const Floats row = chain.differences[step];
      LightFit::Step kept;
      for (std::size_t i = 0; i < kAbreast; ++i) {
        // A link is the variance of the frame that two differences share.
        const float nextLink =
            chain.readVariance[i] - std::min(photons[i] * averaged, nextPhotons[i] * nextAveraged);
        const float pivot = photons[i] + nextLink + link[i] * (1 - link[i] * inverse[i]);
        const bool isUsable = row[i] == row[i];
        const float c = own + link[i] * common[i], s = rest + link[i] * still[i];
        const float d = pick(isUsable, row[i] - expected(i, own, rest)) + link[i] * data[i];
        inverse[i] = pick(isUsable, 1 / pivot);
        common[i] = c * inverse[i], still[i] = s * inverse[i], data[i] = d * inverse[i];
        sums.cc[i] += c * common[i], sums.cs[i] += s * common[i], sums.ss[i] += s * still[i];
        sums.cd[i] += d * common[i], sums.sd[i] += d * still[i], sums.dd[i] += d * data[i];
        sums.doubt[i] += error * error * inverse[i];
        link[i] = nextLink, photons[i] = nextPhotons[i];
      }
      kept.inverse = inverse, kept.link = link;
      kept.common = common, kept.steady = still, kept.data = data;
      steps[step] = kept;
    }
    return sums;
  }

  // A ramp that ended early may not have seen the change. It follows the common light, unless its
  // reads clearly say otherwise.
  GEIRS_INLINE void solve(const Normal& sums, const Counts& usable, const Counts& isWhole) {
    for (std::size_t i = 0; i < kAbreast; ++i) {
      const float ratio = sums.cs[i] / sums.cc[i], left = sums.ss[i] - ratio * sums.cs[i];
      const float toMixture = (sums.sd[i] - ratio * sums.cd[i]) / left;
      const float mixed = steady[i] + toMixture;
      const float mixedRate = rate[i] + sums.cd[i] / sums.cc[i] - ratio * toMixture;
      const bool isClear =
          mixed * mixed * left > sigmas * sigmas + 3 * rate[i] * rate[i] * sums.doubt[i];
      const bool isAbsurd = isClear & (mixed > kMostSteady * std::abs(mixedRate));
      const bool isMixed = (usable[i] >= kFewestForMixture) & (left > 1e-4f * sums.ss[i]) &
                           (isClear | (isWhole[i] != 0)) & !isAbsurd;
      const float more = pick(isMixed, toMixture, -steady[i]);
      moreSteady[i] = more;
      moreRate[i] = sums.cd[i] / sums.cc[i] - ratio * more;
      vss[i] = pick(isMixed, 1 / left);
      vcs[i] = -ratio * vss[i];
      vcc[i] = 1 / sums.cc[i] + ratio * ratio * vss[i];
      misfit[i] = sums.dd[i] - sums.cd[i] * sums.cd[i] / sums.cc[i] -
                  more * (2 * (sums.sd[i] - ratio * sums.cd[i]) - more * left);
    }
  }

  // The difference whose removal would lower chi squared the most. Of near equals, the rise.
  GEIRS_INLINE void findWorst(Floats& worstGain, Counts& worstStep) const {
    constexpr float kDownward = 0.7f;
    Floats x{}, y{}, z{}, w{}, gain{}, best{};
    Counts place{};
    for (std::int32_t step = steps.size(); step-- > 0;) {
      const LightFit::Step kept = steps[step];
      const float error = lightErrors[step];
      for (std::size_t i = 0; i < kAbreast; ++i) {
        const float carry = kept.link[i] * kept.inverse[i];
        x[i] = kept.common[i] + carry * x[i], y[i] = kept.steady[i] + carry * y[i];
        z[i] = kept.data[i] + carry * z[i], w[i] = kept.inverse[i] + carry * carry * w[i];
        const float residual = z[i] - moreRate[i] * x[i] - moreSteady[i] * y[i];
        const float fitted = x[i] * (x[i] * vcc[i] + 2 * y[i] * vcs[i]) + y[i] * y[i] * vss[i];
        const float unknown = (rate[i] - steady[i]) * error;
        const float own =
            residual * residual / ((1.0001f * w[i] - fitted) * (1 + unknown * unknown * w[i]));
        const float rank = pick(residual > 0, own, kDownward * own);
        place[i] = pick(rank > best[i], step, place[i]);
        gain[i] = pick(own > gain[i], own, gain[i]), best[i] = pick(rank > best[i], rank, best[i]);
      }
    }
    worstGain = gain, worstStep = place;
  }
};

GEIRS_VECTORISED void fitAll(Sweeps sweeps, Estimates& result) {
  auto& differences = sweeps.chain.differences;
  Counts usable{}, isWhole, quietRounds{}, dropped{}, step{};
  Floats rise{}, time{}, gain{};
  for (std::size_t at = 0; at < differences.size(); ++at) {
    const Floats row = differences[at];
    const float interval = sweeps.chain.intervals[at];
    for (std::size_t i = 0; i < kAbreast; ++i) {
      const bool isUsable = row[i] == row[i];
      usable[i] += isUsable, rise[i] += pick(isUsable, row[i]), time[i] += pick(isUsable, interval);
    }
  }
  for (std::size_t i = 0; i < kAbreast; ++i) {
    sweeps.rate[i] = sweeps.steady[i] = rise[i] / time[i];
    isWhole[i] = 10 * usable[i] >= 9 * std::ssize(differences) ||
                 differences.back()[i] == differences.back()[i];
  }
  // The weights come from the round before, so a ramp is done after two rounds without a jump.
  for (int round = 0, busy = 1; busy > 0; ++round) {
    const Normal sums = sweeps.forward();
    sweeps.solve(sums, usable, isWhole);
    if (round > 0) sweeps.findWorst(gain, step);
    busy = 0;
    for (std::size_t i = 0; i < kAbreast; ++i) {
      if (quietRounds[i] == 2) continue;
      sweeps.rate[i] += sweeps.moreRate[i], sweeps.steady[i] += sweeps.moreSteady[i];
      const bool isJump =
          gain[i] > sweeps.sigmas * sweeps.sigmas + kGainForBothWays && usable[i] > 1;
      if (isJump && round < kMostRounds) {
        differences[step[i]][i] = NAN;
        --usable[i], ++dropped[i], quietRounds[i] = 0;
      } else if (++quietRounds[i] == 2) {
        const float common = sweeps.rate[i] - sweeps.steady[i];
        const float scatter = excessScatter(sweeps.misfit[i] - 2 * common * common * sums.doubt[i],
                                            usable[i] - 1, sweeps.sigmas);
        const float excess = isJump ? std::max(gain[i], scatter) : scatter;
        result.value[i] = sweeps.rate[i], result.variance[i] = sweeps.vcc[i] * excess;
        result.quality[i] = dropped[i] > 0 || excess > 1 ? kJump : 0;
      }
      busy += quietRounds[i] < 2;
    }
  }
}

}  // namespace

void LightFit::fit(Chain& chain, const LightCurve& light, std::size_t skip, float jumpSigma,
                   Estimates& result) {
  steps_.resize(chain.differences.size());
  fitAll({chain, steps_, &light.intervals[skip], &light.errors[skip], jumpSigma}, result);
}

}  // namespace geirs
