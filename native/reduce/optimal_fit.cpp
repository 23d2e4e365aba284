#include "reduce/optimal_fit.hpp"

#include "reduce/full_well.hpp"

namespace geirs {
namespace {

// Marks as a jump each ramp that has a difference beyond the threshold, or scatters too much.
template <std::size_t kCount, std::size_t kWidth>
GEIRS_INLINE void fitLanes(ChainSweeps<kCount, kWidth> sweeps, const Lanes<float>* samples,
                           std::size_t firstLane, float jumpSigma, Estimates& result) {
  const bool findJumps = jumpSigma > 0;
  const Slopes slopes(result, firstLane);
  const auto [slope, usable] = sweeps.takeSamples(samples, firstLane, findJumps);
  if (!findJumps) return sweeps.fitAgain(slope, sweeps.template fitAbout<false>(slope), slopes);
  const auto first = sweeps.template fitAbout<true>(slope);
  const auto worst = sweeps.template worstDifference<false>(slope, first);
  // That of a whole ramp. One that has lost reads is the less likely to reach it.
  const float misfit =
      mostMisfit(std::max<float>(sweeps.chain.differences.size() - 1, 1), jumpSigma);
  Lanes<std::int32_t, kCount> flags;  // Bytes could alias the chain, and keep the loop scalar.
  for (std::size_t i = 0; i < kCount; ++i) {
    const bool isCrooked =
        (worst.gain[i] > jumpSigma * jumpSigma) |
        (sweeps.chain.misfitOf(i, slope[i], first) > misfit) |
        (sweeps.chain.excessFall(i, slope[i], first, worst.gain[i], jumpSigma) > 1);
    flags[i] = pick<std::int32_t>(isCrooked & (usable[i] > 1), kJump);
  }
  std::copy_n(flags.lane, kCount, &result.quality[firstLane]);
  sweeps.refine(slope, first, worst.fall, slopes);
}

template <std::size_t kWidth, std::size_t kCount>
GEIRS_INLINE void fitGroup(DifferenceChain<kCount>& chain, const RampGroup& group, float jumpSigma,
                           Estimates& result) {
  chain.prepareFor(group.times, group.noise);
  for (std::size_t first = 0; first < kLanes; first += kCount) {
    chain.takeNoise(group.noise.gain, group.readVariances + first);
    fitLanes<kCount, kWidth>({chain}, group.samples.data(), first, jumpSigma, result);
  }
}

// A well that fills by the first fitted interval leaves nothing crooked for the fit to notice.
GEIRS_VECTORISED void suspectSuddenWells(const Lanes<float>& atReset, const Lanes<float>& early,
                                         float wellAdu, Lanes<std::uint8_t>& __restrict quality) {
  for (std::size_t i = 0; i < kLanes; ++i)
    quality[i] |= early[i] - atReset[i] > wellAdu ? kJump : 0;
}

}  // namespace

void OptimalFit::fit(const RampGroup& whole, std::size_t skip, double jumpSigma,
                     Estimates& result) {
  const RampGroup fitted = whole.without(skip);
  withWidestVectors([&]<std::size_t kWidth>() __attribute__((always_inline)) {
    fitGroup<kWidth>(std::get<kWidth == 16>(chains_), fitted, jumpSigma, result);
  });
  if (jumpSigma == 0) return;
  suspectSuddenWells(whole.samples.front(), fitted.samples[1],
                     kLeastSuddenWellElectrons / whole.noise.gain, result.quality);
}

}  // namespace geirs
