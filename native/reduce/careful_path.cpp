#include "reduce/careful_path.hpp"

#include <cmath>

#include "core/vectorise.hpp"

namespace geirs {
namespace {

// Memory gives long runs faster, but the corrected samples should stay in the second-level cache.
constexpr std::size_t kMostGroups = 16, kFewestGroups = 2, kCachedSamples = 1 << 16;

// Reference pixels first, then linearity. Saturation is judged on the raw values.
template <typename Pixel>
GEIRS_INLINE void correctSamples(const View<Pixel>& frames, const Recipe& recipe, const Tile& tile,
                                 Lanes<float>* __restrict samples, std::uint8_t* quality) {
  constexpr std::size_t kMostPixels = kMostGroups * kLanes, kReadsAhead = 8;
  static constexpr float kNone[kMostPixels] = {};
  const float limit = recipe.saturationAdu;
  const float ifSaturated = recipe.estimator == Estimator::kLineFit ? NAN : 0;
  const float* bend = recipe.linearity ? &recipe.linearity->row(0, tile.y)[tile.x] : kNone;
  alignas(64) float zero[kMostPixels], peak[kMostPixels];
  for (std::size_t i = 0; i < tile.pixels; ++i) {
    const float first = frames.row(tile.firstFrame, tile.y)[tile.x + i];
    zero[i] = first == first && recipe.estimator != Estimator::kFrame ? first : 0;
    peak[i] = -INFINITY;
  }
  for (std::size_t read = 0; read < tile.reads; ++read) {
    const std::size_t frame = tile.firstFrame + read;
    const Pixel* raw = &frames.row(frame, tile.y)[tile.x];
    const float* column =
        recipe.reference ? &recipe.reference->columns.row(0, frame)[tile.x] : kNone;
    const float row = recipe.reference ? recipe.reference->rows.row(0, frame)[tile.y] : 0;
    const auto correct = [&](std::size_t at) __attribute__((always_inline)) {
      const float value = raw[at], x = value - zero[at] - column[at] - row;
      peak[at] = pick(value > peak[at], value, peak[at]);
      return x + pick(bend[at] == bend[at], bend[at]) * x * x + pick(value > limit, ifSaturated);
    };
    for (std::size_t first = 0; first < tile.pixels; first += kLanes) {
      for (std::size_t i = 0; i < kLanes; i += 64 / sizeof(Pixel)) {
        __builtin_prefetch(raw + kReadsAhead * frames.planeStride + first + i);
      }
      Lanes<float>& to = samples[first / kLanes * tile.reads + read];
      if (first + kLanes <= tile.pixels) {
        for (std::size_t i = 0; i < kLanes; ++i) to[i] = correct(first + i);
      } else {
        to = {};
        for (std::size_t i = 0; first + i < tile.pixels; ++i) to[i] = correct(first + i);
      }
    }
  }
  for (std::size_t i = 0; i < tile.pixels; ++i) quality[i] |= peak[i] > limit ? kSaturated : 0;
}

GEIRS_VECTORISED void load(const Frames& frames, const Recipe& recipe, const Tile& tile,
                           Lanes<float>* samples, std::uint8_t* quality) {
  if (const auto* words = std::get_if<View<std::uint16_t>>(&frames)) {
    correctSamples(*words, recipe, tile, samples, quality);
  } else {
    correctSamples(*std::get_if<View<float>>(&frames), recipe, tile, samples, quality);
  }
}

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
  const RampGroup group{samples.subspan(skip), std::span(times_).subspan(skip), recipe_.noise};
  result.jumps = {};
  if (weights_) return weights_->estimate(group, result);

  if (recipe_.optimal || recipe_.jumpSigma > 0) optimal_.fit(group, recipe_.jumpSigma, result);
  if (!recipe_.optimal) {
    // A line cannot be drawn across a jump, so such pixels keep the optimal fit.
    Estimates line;
    fitLeastSquares(group, line);
    for (std::size_t i = 0; i < kLanes; ++i) {
      if (result.jumps[i] == 0)
        result.value[i] = line.value[i], result.variance[i] = line.variance[i];
    }
  }
  const double span = times_.back() - times_.front();
  for (std::size_t i = 0; i < kLanes; ++i)
    result.value[i] *= span, result.variance[i] *= span * span;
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
    load(frames_, recipe_, part, samples_.data(), sums.quality + done);
    for (std::size_t first = 0; first < part.pixels; first += kLanes) {
      Estimates result;
      estimate(std::span(samples_).subspan(first / kLanes * tile.reads, tile.reads), result);
      for (std::size_t i = 0; i < std::min(kLanes, part.pixels - first); ++i) {
        const std::size_t at = done + first + i;
        sums.signal[at] += result.value[i];
        sums.variance[at] += result.variance[i];
        sums.quality[at] |= result.jumps[i] > 0 ? kJump : 0;
      }
    }
  }
}

}  // namespace geirs
