#include "reduce/careful_path.hpp"

#include "reduce/corrected_samples.hpp"

namespace geirs {
namespace {

// Memory gives long runs faster, but the corrected samples should stay in the second-level cache.
constexpr std::size_t kMostGroups = kMostCorrectedPixels / kLanes, kFewestGroups = 2;
constexpr std::size_t kCachedSamples = 1 << 16;

}  // namespace

void CarefulPath::prepareFor(std::size_t reads) {
  if (times_.size() == reads) return;
  times_.resize(reads);
  for (std::size_t read = 0; read < reads; ++read) {
    times_[read] = recipe_.times.empty() ? read : recipe_.times[read];
  }
  const std::size_t pairs = reads / 2;
  std::vector<double> weights(reads);
  if (recipe_.estimator == Estimator::kFowler) {
    std::fill_n(std::fill_n(weights.begin(), pairs, -1), pairs, 1);
    weights_.emplace(weights, pairs, times_);
  } else if (recipe_.estimator != Estimator::kLineFit) {
    weights.front() = recipe_.estimator == Estimator::kDifference ? -1 : 0;
    weights.back() = 1;
    weights_.emplace(weights, 1, times_);
  }
}

void CarefulPath::estimate(std::span<const Lanes<float>> samples, Estimates& result) {
  const std::size_t skip = recipe_.skipped(samples.size());
  const RampGroup whole{samples, times_, recipe_.noise};
  result.quality = {};
  if (weights_) return weights_->estimate(whole, result);

  if (recipe_.optimal || recipe_.jumpSigma > 0)
    optimal_.fit(whole, skip, recipe_.jumpSigma, result);
  if (!recipe_.optimal) {
    fitLeastSquares(whole.without(skip), result);
  }
  const double span = times_.back() - times_.front();
  for (std::size_t i = 0; i < kLanes; ++i)
    result.value[i] *= span, result.variance[i] *= span * span;
}

void CarefulPath::addGroup(std::span<const Lanes<float>> samples, std::size_t first,
                           std::size_t pixels, TileSums& sums) {
  Estimates result;
  estimate(samples, result);
  std::size_t lanes[kLanes], count = 0;
  for (std::size_t i = 0; i < pixels; ++i) {
    sums.signal[first + i] += result.quality[i] ? 0 : result.value[i];
    sums.variance[first + i] += result.quality[i] ? 0 : result.variance[i];
  }
  for (std::size_t i = 0; recipe_.jumpSigma > 0 && i < pixels; ++i)
    if (result.quality[i]) lanes[count++] = i;
  for (std::span left(lanes, count); !left.empty();) {
    const auto admitted = left.first(std::min(left.size(), search_.room()));
    search_.admit(samples, admitted);
    for (const std::size_t i : admitted)
      suspects_.push_back({first + i, result.value[i], result.variance[i]});
    if (search_.room() == 0) addSuspects(sums);
    left = left.subspan(admitted.size());
  }
}

// A line cannot be drawn across a jump, so crooked ramps always get the optimal fit.
void CarefulPath::addSuspects(TileSums& sums) {
  if (suspects_.empty()) return;
  Estimates found;
  search_.run(times_, recipe_.noise, recipe_.skipped(times_.size()), recipe_.jumpSigma, found);
  const double span = times_.back() - times_.front();
  for (std::size_t i = 0; i < suspects_.size(); ++i) {
    const auto [at, value, variance] = suspects_[i];
    sums.signal[at] += found.quality[i] ? found.value[i] * span : value;
    sums.variance[at] += found.quality[i] ? found.variance[i] * span * span : variance;
    sums.quality[at] |= found.quality[i];
  }
  suspects_.clear();
}

void CarefulPath::add(const Tile& tile, TileSums& sums) {
  prepareFor(tile.reads);
  const std::size_t groups =
      std::clamp(kCachedSamples / (tile.reads * kLanes), kFewestGroups, kMostGroups);
  for (std::size_t done = 0; done < tile.pixels; done += groups * kLanes) {
    Tile part = tile;
    part.x += done;
    part.pixels = std::min(groups * kLanes, tile.pixels - done);
    samples_.resize(std::max(samples_.size(), (part.pixels + kLanes - 1) / kLanes * tile.reads));
    correctSamples(frames_, recipe_, part, samples_.data(), sums.quality + done);
    for (std::size_t first = 0; first < part.pixels; first += kLanes) {
      addGroup(std::span(samples_).subspan(first / kLanes * tile.reads, tile.reads), done + first,
               std::min(kLanes, part.pixels - first), sums);
    }
  }
  addSuspects(sums);
}

}  // namespace geirs
