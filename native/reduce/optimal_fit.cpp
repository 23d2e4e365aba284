#include "reduce/optimal_fit.hpp"

#include "reduce/full_well.hpp"

namespace geirs {
namespace {

// Marks as a jump each ramp that has a difference beyond the threshold.
GEIRS_VECTORISED void fitAll(DifferenceChain<kLanes>& chain, std::span<const Lanes<float>> samples,
                             float jumpSigma, Estimates& result) {
  for (std::size_t step = 0; step < chain.differences.size(); ++step) {
    Lanes<float> difference;
    for (std::size_t i = 0; i < kLanes; ++i)
      difference[i] = samples[step + 1][i] - samples[step][i];
    chain.differences[step] = difference;
  }
  const bool findJumps = jumpSigma > 0;
  const auto [slope, usable] = chain.startingSlope(findJumps);
  const auto first = findJumps ? chain.fitAbout<true>(slope) : chain.fitAbout<false>(slope);
  if (findJumps) {
    const auto worst = chain.worstDifference(slope, first);
    for (std::size_t i = 0; i < kLanes; ++i)
      result.quality[i] = ((worst.gain[i] > jumpSigma * jumpSigma) & (usable[i] > 1)) * kJump;
  }
  chain.fitAgain(slope, first, result);
}

}  // namespace

void OptimalFit::fit(const RampGroup& whole, std::size_t skip, double jumpSigma,
                     Estimates& result) {
  const RampGroup fitted = whole.without(skip);
  chain_.prepareFor(fitted.times, fitted.noise, fitted.readVariances);
  fitAll(chain_, fitted.samples, jumpSigma, result);
  if (jumpSigma == 0) return;

  // A well that fills by the first fitted interval leaves nothing crooked for the fit to notice.
  const float wellAdu = kLeastSuddenWellElectrons / whole.noise.gain;
  const Lanes<float>&atReset = whole.samples.front(), &early = fitted.samples[1];
  for (std::size_t i = 0; i < kLanes; ++i)
    result.quality[i] |= early[i] - atReset[i] > wellAdu ? kJump : 0;
}

}  // namespace geirs
