#include "destripe/series.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>

#include "core/vectorise.hpp"

namespace geirs::stripes {
namespace {

constexpr std::size_t kMostPairs = 8192, kFewestPairs = 12;
// The tree across the lines is laid in so many ways, so that no place is always a node's edge.
constexpr int kShifts = 6;

// What siblings differ by beyond their measurements' noise; 0 unless that is significant.
std::optional<float> measuredVariance(const Nodes& nodes) {
  const std::size_t pairs = nodes.size() / 2, step = (pairs / kMostPairs) | 1;
  double variance = 0, weights = 0;
  for (int round = 0; round < 3; ++round) {
    double sum = 0;
    std::size_t count = 0;
    weights = 0;
    for (std::size_t at = 0; at < 2 * pairs; at += 2 * step) {
      if (nodes.spread[at] <= 0 || nodes.spread[at + 1] <= 0) continue;
      const double noise = 1 / nodes.spread[at] + 1 / nodes.spread[at + 1];
      const double expected = noise + 2 * variance, weight = 1 / (expected * expected);
      const double gap = nodes.mean[at] - nodes.mean[at + 1];
      sum += weight * (std::min(gap * gap, round == 0 ? INFINITY : 12 * expected) - noise);
      weights += weight, ++count;
    }
    if (count < kFewestPairs) return std::nullopt;
    variance = std::max(sum / weights / 2, 0.0);
  }
  return variance > 1.5 / std::sqrt(2 * weights) ? variance : 0;
}

GEIRS_VECTORISED void joinPairs(const float* __restrict mean, const float* __restrict weight,
                                std::size_t pairs, float variance, float* __restrict toMean,
                                float* __restrict toWeight) {
  for (std::size_t at = 0; at < pairs; ++at) {
    const float first = weight[2 * at] / (1 + variance * weight[2 * at]);
    const float second = weight[2 * at + 1] / (1 + variance * weight[2 * at + 1]);
    toWeight[at] = first + second;
    toMean[at] = (first * mean[2 * at] + second * mean[2 * at + 1]) / (first + second + 1e-30f);
  }
}

GEIRS_VECTORISED void followParents(const float* __restrict parentMean,
                                    const float* __restrict parentVariance, std::size_t pairs,
                                    float variance, float* __restrict mean,
                                    float* __restrict spread) {
  for (std::size_t at = 0; at < pairs; ++at) {
#pragma GCC unroll 2
    for (std::size_t side = 0; side < 2; ++side) {
      const std::size_t child = 2 * at + side;
      const float kept = 1 / (1 + variance * spread[child]);
      mean[child] += kept * (parentMean[at] - mean[child]);
      spread[child] = kept * (kept * parentVariance[at] + variance);
    }
  }
}

Nodes parentsOf(const Nodes& nodes, float variance) {
  Nodes parents(nodes.size() / 2);
  joinPairs(nodes.mean.data(), nodes.spread.data(), parents.size(), variance, parents.mean.data(),
            parents.spread.data());
  return parents;
}

// The last level must have its variances already. The first is returned.
Nodes sweepDown(std::vector<Nodes>& levels, const std::vector<float>& variances) {
  for (std::size_t level = levels.size() - 1; level-- > 0;) {
    const Nodes& parents = levels[level + 1];
    followParents(parents.mean.data(), parents.spread.data(), parents.size(), variances[level],
                  levels[level].mean.data(), levels[level].spread.data());
  }
  return std::move(levels[0]);
}

// Each series gets `places` nodes, and begins at `shift` among them.
Nodes laidOut(const Nodes& lines, int series, int places, int shift) {
  const std::size_t count = lines.size() / series;
  Nodes nodes(std::size_t(series) * places);
  for (int one = 0; one < series; ++one) {
    std::copy_n(&lines.mean[one * count], count, &nodes.mean[one * places + shift]);
    std::copy_n(&lines.spread[one * count], count, &nodes.spread[one * places + shift]);
  }
  return nodes;
}

}  // namespace

SeriesTree::SeriesTree(Nodes bins, int lines, int binsInLine, float octaveVariance)
    : lineCount_(lines), octaveVariance_(octaveVariance) {
  levels_.push_back(std::move(bins));
  for (; binsInLine > 1; binsInLine /= 2) {
    const float before = variances_.empty() ? 0 : variances_.back();
    variances_.push_back(octaveVariance >= 0 ? octaveVariance
                                             : measuredVariance(levels_.back()).value_or(before));
    levels_.push_back(parentsOf(levels_.back(), variances_.back()));
  }
}

Nodes SeriesTree::acrossLines() const {
  const int span = std::bit_ceil(unsigned(lineCount_)), places = 2 * span;
  Nodes sum(levels_.back().size());
  std::vector<float> variances;
  for (int way = 0; way < kShifts; ++way) {
    // Odd, and near the golden section's multiples, so that they differ at every level.
    const int shift = way * (int(0.382 * span) | 1) % span;
    std::vector<Nodes> levels{laidOut(levels_.back(), 1, places, shift)};
    for (std::size_t level = 0; levels.back().size() > 1; ++level) {
      if (level == variances.size()) {
        const float before = level > 0 ? variances.back() : 0;
        variances.push_back(octaveVariance_ >= 0
                                ? octaveVariance_
                                : measuredVariance(levels.back()).value_or(before));
      }
      levels.push_back(parentsOf(levels.back(), variances[level]));
    }
    // An image's constant is no error of a pixel.
    std::ranges::fill(levels.back().spread, 0);
    const Nodes lines = sweepDown(levels, variances);
    for (int line = 0; line < lineCount_; ++line) {
      sum.mean[line] += lines.mean[shift + line] / kShifts;
      sum.spread[line] += lines.spread[shift + line] / kShifts;
    }
  }
  return sum;
}

Nodes SeriesTree::estimate() && {
  levels_.back() = acrossLines();
  return sweepDown(levels_, variances_);
}

float octaveVarianceOf(const Nodes& lines, int series) {
  constexpr int kLevels = 5;
  const int count = lines.size() / series;
  Nodes nodes = laidOut(lines, series, std::bit_ceil(unsigned(count)), 0);
  float sum = 0, measured = 0;
  for (int level = 0; level < kLevels && (1 << level) < count; ++level) {
    const std::optional<float> variance = measuredVariance(nodes);
    if (variance && level > 0) sum += *variance, ++measured;
    nodes = parentsOf(nodes, variance.value_or(0));
  }
  return measured > 0 ? sum / measured : 0;
}

}  // namespace geirs::stripes
