#include "reduce/careful_path.hpp"

#include "core/vectorise.hpp"
#include "reduce/corrected_samples.hpp"

namespace geirs {
namespace {

// Memory gives long runs faster, but the corrected samples should stay in the cache.
constexpr std::size_t kMostGroups = 16, kFewestGroups = 8;
// Longer ramps are summed in double precision, and so agree with a RunningImage.
constexpr std::size_t kShortRampReads = 32;
constexpr std::size_t kCachedSamples = 1 << 16;

GEIRS_VECTORISED void takeMaps(const Calibration& calibration, const CalibratedRun& run,
                               float* __restrict variances, std::uint8_t* __restrict quality) {
  const std::uint8_t* bad = run.in(calibration.bad);
  for (std::size_t i = 0; i < run.count; ++i) quality[i] |= bad[i] ? kBadCalibration : 0;
  const float* noise = run.in(calibration.noiseAdu);
  const float shared = calibration.sharedVariance, perReads = 1 / calibration.readsPerFrame;
  for (std::size_t i = 0; variances && i < run.count; ++i)
    variances[i] = pick(noise[i] > 0, (noise[i] * noise[i] + shared) * perReads, variances[i]);
}

// Adds the values that are not NaN, and says whether some are.
template <typename Sum>
GEIRS_VECTORISED bool addValues(const FixedWeights& weights, const NoiseModel& noise,
                                std::span<Sum> values, const float* readVariances,
                                TileSums& __restrict sums) {
  const double scale = weights.scale(), perAdu = weights.variancePerAdu(noise);
  std::int32_t missing = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    missing |= values[i] != values[i];
    sums.signal[i] += values[i] == values[i] ? scale * values[i] : 0;
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double variance = weights.varianceOf(scale * values[i], readVariances[i], perAdu);
    sums.variance[i] += values[i] == values[i] ? variance : 0;
  }
  return missing;
}

GEIRS_VECTORISED void scaleBy(double factor, Estimates& result) {
  for (std::size_t i = 0; i < kLanes; ++i)
    result.value[i] *= factor, result.variance[i] *= factor * factor;
}

// Adds the estimates that are not suspect, and says whether some are.
GEIRS_VECTORISED bool addSound(const Estimates& result, std::size_t pixels,
                               double* __restrict signal, double* __restrict variance) {
  std::uint8_t any = 0;
  for (std::size_t i = 0; i < pixels; ++i) any |= result.quality[i];
  if (any) {
    for (std::size_t i = 0; i < pixels; ++i)
      if (!result.quality[i]) signal[i] += result.value[i], variance[i] += result.variance[i];
  } else {
    for (std::size_t i = 0; i < pixels; ++i)
      signal[i] += result.value[i], variance[i] += result.variance[i];
  }
  return any;
}

// A pixel that is known to be bad, or never had a usable read, may just be stuck.
void noteIfFull(std::uint8_t quality, const Tile& tile, std::size_t at, std::size_t goodReads,
                std::vector<Spread>& spreads) {
  if ((quality & (kSaturated | kBadCalibration)) == kSaturated && goodReads > 0)
    spreads.push_back(Spread::ofFullPixel(tile.x + at, tile.y, goodReads));
}

}  // namespace

bool CarefulPath::isOptimal() const {
  return recipe_.estimator == Estimator::kLineFit && (recipe_.optimal || recipe_.jumpSigma > 0);
}

void CarefulPath::prepareFor(std::size_t reads) {
  if (times_.size() == reads) return;
  times_ = recipe_.timesOf(reads);
  const std::size_t pairs = reads / 2;
  std::vector<double> weights(reads);
  if (recipe_.estimator == Estimator::kFowler) {
    std::fill_n(std::fill_n(weights.begin(), pairs, -1), pairs, 1);
    weights_.emplace(weights, pairs, times_);
  } else if (recipe_.estimator == Estimator::kLineFit) {
    weights_ = FixedWeights::ofLine(times_, recipe_.skipped(reads));
  } else {
    weights.front() = recipe_.estimator == Estimator::kDifference ? -1 : 0;
    weights.back() = 1;
    weights_.emplace(weights, 1, times_);
  }
}

// Pixels that the calibration does not cover are flagged like those that it calls bad.
void CarefulPath::takeCalibration(const Tile& tile, TileSums& sums) {
  const bool needsNoise = wantsErrors_ || isOptimal();
  if (readVariances_.empty() || (recipe_.calibration && needsNoise))
    readVariances_.assign(kTilePixels, recipe_.noise.readNoiseAdu * recipe_.noise.readNoiseAdu);
  if (!recipe_.calibration) return;
  const CalibratedRun run(*recipe_.calibration, tile);
  for (std::size_t i = 0; i < run.first; ++i) sums.quality[i] |= kBadCalibration;
  for (std::size_t i = run.first + run.count; i < tile.pixels; ++i)
    sums.quality[i] |= kBadCalibration;
  takeMaps(*recipe_.calibration, run, needsNoise ? &readVariances_[run.first] : nullptr,
           sums.quality + run.first);
}

RampGroup CarefulPath::groupAt(std::size_t group, std::size_t firstPixel) const {
  const std::size_t reads = times_.size();
  return {std::span(samples_).subspan(group * reads, reads), times_, recipe_.noise,
          &readVariances_[firstPixel]};
}

void CarefulPath::estimate(const RampGroup& group, Estimates& result) {
  const std::size_t skip = recipe_.skipped(group.samples.size());
  result.quality = {};
  if (recipe_.estimator != Estimator::kLineFit) return weights_->estimate(group, result);

  if (isOptimal()) optimal_.fit(group, skip, recipe_.jumpSigma, result);
  if (!recipe_.optimal) fitLeastSquares(group.without(skip), result);
  scaleBy(times_.back() - times_.front(), result);
}

// Corrects the samples part by part, and visits each group with its first pixel and their number.
void CarefulPath::forEachGroup(const Tile& tile, std::uint8_t* quality, auto visit) {
  const std::size_t groups =
      std::clamp(kCachedSamples / (tile.reads * kLanes), kFewestGroups, kMostGroups);
  for (std::size_t done = 0; done < tile.pixels; done += groups * kLanes) {
    Tile part = tile;
    part.x += done;
    part.pixels = std::min(groups * kLanes, tile.pixels - done);
    samples_.resize(std::max(samples_.size(), (part.pixels + kLanes - 1) / kLanes * tile.reads));
    correctSamples(frames_, recipe_, part, samples_.data(), quality + done);
    for (std::size_t first = 0; first < part.pixels; first += kLanes)
      visit(groupAt(first / kLanes, done + first), done + first,
            std::min(kLanes, part.pixels - first));
  }
}

// Hands lanes to the search, notes each with its place there, and drains it whenever it is full.
void CarefulPath::admit(const RampGroup& group, std::span<const std::size_t> lanes, auto note,
                        auto drain) {
  while (!lanes.empty()) {
    const auto admitted = lanes.first(std::min(lanes.size(), search_.room()));
    std::size_t place = JumpSearch::kAbreast - search_.room();
    search_.admit(group, admitted);
    for (const std::size_t lane : admitted) note(lane, place++);
    if (search_.room() == 0) drain();
    lanes = lanes.subspan(admitted.size());
  }
}

void CarefulPath::addGroup(const RampGroup& group, std::size_t first, std::size_t pixels,
                           const Work& work) {
  const auto& [tile, light, sums, spreads] = work;
  Estimates result;
  if (light.hasChanged()) {
    std::fill_n(result.quality.lane, kLanes, kJump);
    result.value = result.variance = {};
  } else {
    estimate(group, result);
  }
  std::uint8_t flags = 0;
  for (std::size_t i = 0; i < pixels; ++i) flags |= sums.quality[first + i];
  for (std::size_t i = 0; (flags & kSaturated) && recipe_.seeksJumps() && i < pixels; ++i) {
    if (!result.quality[i])
      noteIfFull(sums.quality[first + i], tile, first + i, usableReadsOf(group.samples, i),
                 spreads);
  }
  if (!addSound(result, pixels, sums.signal + first, sums.variance + first)) return;
  std::size_t lanes[kLanes], count = 0;
  for (std::size_t i = 0; i < pixels; ++i)
    if (result.quality[i]) lanes[count++] = i;
  const auto note = [&](std::size_t i, std::size_t) {
    suspects_.push_back(
        {first + i, result.value[i], result.variance[i], usableReadsOf(group.samples, i)});
  };
  admit(group, std::span(lanes, count), note, [&] { addSuspects(work); });
}

// A line cannot be drawn across a jump or a change of light, so those ramps get the optimal fit.
void CarefulPath::addSuspects(const Work& work) {
  const auto& [tile, light, sums, spreads] = work;
  if (suspects_.empty()) return;
  Estimates found;
  search_.run(times_, recipe_.noise, recipe_.skipped(times_.size()), recipe_.jumpSigma, light,
              found);
  const double span = times_.back() - times_.front();
  for (std::size_t i = 0; i < suspects_.size(); ++i) {
    const auto [at, value, variance, usableReads] = suspects_[i];
    const bool isBent = found.quality[i] || light.hasChanged();
    sums.signal[at] += isBent ? found.value[i] * span : value;
    sums.variance[at] += isBent ? found.variance[i] * span * span : variance;
    sums.quality[at] |= found.quality[i];
    noteIfFull(sums.quality[at], tile, at, std::min(usableReads, search_.readsBeforeFull(i)),
               spreads);
  }
  for (const auto& [lane, step, sigmas] : search_.hits(found))
    spreads.push_back(Spread::ofHit(tile.x + suspects_[lane].at, tile.y, step, sigmas));
  suspects_.clear();
}

// Most pixels share one set of weights, and need no stored samples. The rest go the long way.
template <typename Sum>
void CarefulPath::addInOnePass(const Tile& tile, TileSums& sums) {
  alignas(64) Sum values[kTilePixels];
  sumCorrectedSamples(frames_, recipe_, tile, weights_->weights(), values);
  if (!addValues(*weights_, recipe_.noise, std::span(values, tile.pixels), readVariances_.data(),
                 sums))
    return;
  samples_.resize(std::max(samples_.size(), tile.reads));
  for (std::size_t first = 0; first < tile.pixels; first += kLanes) {
    const std::size_t pixels = std::min(kLanes, tile.pixels - first);
    int missing = 0;
    for (std::size_t i = 0; i < pixels; ++i) missing |= std::isnan(values[first + i]);
    if (!missing) continue;
    const Tile part{tile.x + first, tile.y, pixels, tile.firstFrame, tile.reads};
    correctSamples(frames_, recipe_, part, samples_.data(), sums.quality + first);
    Estimates result;
    estimate(groupAt(0, first), result);
    for (std::size_t i = 0; i < pixels; ++i) {
      if (!std::isnan(values[first + i])) continue;
      sums.signal[first + i] += result.value[i], sums.variance[first + i] += result.variance[i];
    }
  }
}

void CarefulPath::add(const Tile& tile, const LightCurve& light, TileSums& sums,
                      std::vector<Spread>& spreads) {
  prepareFor(tile.reads);
  takeCalibration(tile, sums);
  // That pass rounds its weights, so uncorrected words, whose image is exact, go the long way.
  if ((recipe_.isLinearised() || recipe_.reference) && !isOptimal())
    return tile.reads <= kShortRampReads ? addInOnePass<float>(tile, sums)
                                         : addInOnePass<double>(tile, sums);
  const Work work{tile, light, sums, spreads};
  forEachGroup(tile, sums.quality,
               [&](const RampGroup& group, std::size_t first, std::size_t pixels) {
                 addGroup(group, first, pixels, work);
               });
  addSuspects(work);
}

std::span<const std::size_t> CarefulPath::refit(const Tile& tile, const LightCurve& light,
                                                const RowCuts& cuts, TileSums& sums) {
  prepareFor(tile.reads);
  takeCalibration(tile, sums);
  refitted_.clear();
  std::size_t done = 0;
  const auto drain = [&] {
    if (done == refitted_.size()) return;
    Estimates found;
    search_.run(times_, recipe_.noise, recipe_.skipped(tile.reads), recipe_.jumpSigma, light,
                found);
    const double span = times_.back() - times_.front();
    for (std::size_t i = 0; done < refitted_.size(); ++i) {
      const std::size_t at = refitted_[done++];
      sums.signal[at] = found.value[i] * span, sums.variance[at] = found.variance[i] * span * span;
      sums.quality[at] |= found.quality[i] | kNeighbour;
    }
  };
  forEachGroup(tile, sums.quality,
               [&](const RampGroup& group, std::size_t first, std::size_t pixels) {
                 std::size_t lanes[kLanes], count = 0;
                 for (std::size_t i = 0; i < pixels; ++i)
                   if (cuts.isCut(tile.x + first + i)) lanes[count++] = i;
                 const auto note = [&](std::size_t i, std::size_t place) {
                   refitted_.push_back(first + i);
                   cuts.forEachCut(tile.x + first + i,
                                   [&](int from, int to) { search_.cut(place, from, to); });
                 };
                 admit(group, std::span(lanes, count), note, drain);
               });
  drain();
  return refitted_;
}

}  // namespace geirs
