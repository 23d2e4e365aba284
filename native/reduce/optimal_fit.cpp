#include "reduce/optimal_fit.hpp"

#include "reduce/folded_sweeps.hpp"
#include "reduce/full_well.hpp"

namespace geirs {
namespace {

// Marks as a jump each ramp that has a difference beyond the threshold, or scatters too much.
template <std::size_t kCount>
GEIRS_INLINE void fitLanes(auto& sweeps, const typename DifferenceChain<kCount>::Start& start,
                           float jumpSigma, Estimates& result, std::size_t firstLane) {
  const auto& [slope, usable] = start;
  const Slopes slopes(result, firstLane);
  if (jumpSigma == 0)
    return fitAgain(sweeps, slope, sweeps.template fitAbout<false>(slope), slopes);
  const auto first = sweeps.template fitAbout<true>(slope);
  const auto worst = sweeps.worstDifference(slope, first);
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
  refine(sweeps, slope, first, worst.fall, slopes);
}

// Each ramp's own reads decide on its sweeps, so that its bits do not depend on its neighbours.
template <std::size_t kWidth, std::size_t kCount>
GEIRS_INLINE void fitGroup(DifferenceChain<kCount>& chain, const RampGroup& group, float jumpSigma,
                           Estimates& result) {
  chain.prepareFor(group.times, group.noise);
  for (std::size_t first = 0; first < kLanes; first += kCount) {
    chain.takeNoise(group.noise.gain, group.readVariances + first);
    Lanes<std::int32_t, kCount> isWhole{};
    std::uint32_t whole = 0;
    if (chain.hasUnitSteps) {
      FoldedSweeps<kCount, kWidth> folded{chain};
      const auto start = folded.takeSamples(group.samples.data(), first, jumpSigma > 0);
      for (std::size_t i = 0; i < kCount; ++i)
        whole += isWhole[i] = std::abs(start.slope[i]) < INFINITY;
      if (whole > 0) fitLanes<kCount>(folded, start, jumpSigma, result, first);
      if (whole == kCount) continue;
    }
    ChainSweeps<kCount, kWidth> sweeps{chain};
    const auto start = sweeps.takeSamples(group.samples.data(), first, jumpSigma > 0);
    Estimates others;
    others.quality = {};
    fitLanes<kCount>(sweeps, start, jumpSigma, whole > 0 ? others : result, first);
    for (std::size_t i = first; whole > 0 && i < first + kCount; ++i) {
      if (isWhole[i - first]) continue;
      result.value[i] = others.value[i], result.variance[i] = others.variance[i];
      result.quality[i] = others.quality[i];
    }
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
