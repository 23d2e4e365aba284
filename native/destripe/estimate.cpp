#include "destripe/estimate.hpp"

#include <bit>
#include <numeric>

#include "core/vectorise.hpp"
#include "destripe/scan_search.hpp"

namespace geirs::stripes {
namespace {

constexpr int kCellsInOwnBin = kOwnBin / kCell;
// A pixel so far off is hot, or has been hit.
constexpr float kOutlierSigmas = 4.5;

GEIRS_VECTORISED void sumUnlit(const float* pixels, const float* smooth, const std::uint8_t* isLit,
                               int cells, float level, float rowLevel, float limit,
                               float* __restrict sums, float* __restrict counts) {
  for (int cell = 0; cell < cells; ++cell) {
    float sum = 0, count = 0;
    for (int at = 0; at < kCell; ++at) {
      const float rest = pixels[kCell * cell + at] - smooth[cell] - level;
      const bool isUsed = (std::abs(rest - rowLevel) < limit) & !isLit[cell];
      sum += pick(isUsed, rest), count += isUsed;
    }
    sums[cell] = sum, counts[cell] = count;
  }
}

// Turns sums and counts of pixels into means and their inverse variances.
GEIRS_VECTORISED void normalise(Nodes& nodes, float pixelWeight) {
#pragma GCC ivdep
  for (std::size_t at = 0; at < nodes.size(); ++at) {
    nodes.mean[at] /= nodes.spread[at] + 1e-30f;
    nodes.spread[at] *= pixelWeight;
  }
}

}  // namespace

Estimate::Estimate(const Scanned& image, const Scene& scene, unsigned threads)
    : channels_(image.channels()),
      lines_(image.pixels.height),
      cells_(image.channelWidth / kCell),
      sharedBins_(std::bit_ceil(unsigned(cells_))),
      ownBins_(sharedBins_ / kCellsInOwnBin),
      pixelWeight_(1 / (scene.noise * scene.noise)),
      channelLevels_(scene.channelLevels),
      sums_(channels_ * cells_, lines_),
      counts_(channels_ * cells_, lines_),
      own_(channels_, Nodes(std::size_t(lines_) * ownBins_)) {
  gather(image, scene, threads);
  // Each is fitted to what the other leaves.
  for (int round = 0; round < (channels_ > 1 ? 2 : 1); ++round) {
    fitShared(round == 0 && !scene.isGiven, threads);
    if (channels_ > 1) fitOwn(threads);
  }
  addUp(image, threads);
}

void Estimate::gather(const Scanned& image, const Scene& scene, unsigned threads) {
  const int binsInLine = cells_ / kCellsInOwnBin;
  Plane<float> means(channels_ * binsInLine, lines_);
  forBands(lines_, threads, [&](int first, int end) {
    for (int line = first; line < end; ++line) {
      const int y = line / kCell;
      for (int channel = 0, x = 0; channel < channels_; ++channel, x += cells_) {
        sumUnlit(image.pixels[line] + kCell * x, scene.background[y] + x, scene.isLit[y] + x,
                 cells_, channelLevels_[channel], scene.rowLevels[y], kOutlierSigmas * scene.noise,
                 sums_[line] + x, counts_[line] + x);
      }
      const float *sums = sums_[line], *counts = counts_[line];
      for (int bin = 0; bin < means.width;
           ++bin, sums += kCellsInOwnBin, counts += kCellsInOwnBin) {
        const float count = counts[0] + counts[1] + counts[2] + counts[3];
        means[line][bin] =
            count >= kOwnBin / 2 ? (sums[0] + sums[1] + sums[2] + sums[3]) / count : NAN;
      }
    }
  });
  isReversed_ = reversedChannels(means, binsInLine);
}

void Estimate::fitShared(bool looksForLight, unsigned threads) {
  Nodes bins(std::size_t(lines_) * sharedBins_);
  forBands(lines_, threads, [&](int first, int end) {
    // Those of the channels that are read forwards, and of the others.
    Plane<float> sums(cells_, 2), counts(cells_, 2);
    for (int line = first; line < end; ++line) {
      std::ranges::fill(sums.values, 0), std::ranges::fill(counts.values, 0);
      for (int channel = 0; channel < channels_; ++channel) {
        const float* own = &own_[channel].mean[line * ownBins_];
        const float *from = sums_[line] + channel * cells_,
                    *count = counts_[line] + channel * cells_;
        float *toSums = sums[isReversed_[channel]], *toCounts = counts[isReversed_[channel]];
        for (int bin = 0; bin < cells_ / kCellsInOwnBin; ++bin) {
#pragma GCC ivdep
          for (int cell = bin * kCellsInOwnBin; cell < (bin + 1) * kCellsInOwnBin; ++cell)
            toSums[cell] += from[cell] - count[cell] * own[bin], toCounts[cell] += count[cell];
        }
      }
      for (int cell = 0; cell < cells_; ++cell) {
        bins.mean[line * sharedBins_ + cell] = sums[0][cell] + sums[1][cells_ - 1 - cell];
        bins.spread[line * sharedBins_ + cell] = counts[0][cell] + counts[1][cells_ - 1 - cell];
      }
    }
  });
  normalise(bins, pixelWeight_);
  SeriesTree tree(std::move(bins), lines_, sharedBins_, -1);
  const std::vector<bool> isLit = looksForLight
                                      ? litLines(tree.lines(), 1 / std::sqrt(pixelWeight_))
                                      : std::vector<bool>(lines_);
  if (std::ranges::count(isLit, true) == 0) {
    shared_ = std::move(tree).estimate();
    return;
  }
  for (int line = 0; line < lines_; ++line) {
    if (isLit[line])
      std::fill_n(sums_[line], sums_.width, 0), std::fill_n(counts_[line], counts_.width, 0);
  }
  fitShared(false, threads);
}

void Estimate::sharedIn(const std::vector<float>& series, int line, Plane<float>& into) const {
  const float* first = &series[line * sharedBins_];
  std::copy_n(first, cells_, into[0]);
  std::reverse_copy(first, first + cells_, into[1]);
}

void Estimate::fitOwn(unsigned threads) {
  Nodes lines(std::size_t(channels_) * lines_);
  forBands(lines_, threads, [&](int first, int end) {
    Plane<float> shared(cells_, 2);
    for (int line = first; line < end; ++line) {
      sharedIn(shared_.mean, line, shared);
      for (int channel = 0; channel < channels_; ++channel) {
        const float *sums = sums_[line] + channel * cells_,
                    *counts = counts_[line] + channel * cells_;
        const float* known = shared[isReversed_[channel]];
        float *means = &own_[channel].mean[line * ownBins_],
              *weights = &own_[channel].spread[line * ownBins_];
        float lineSum = 0, lineCount = 0;
        for (int bin = 0; bin < ownBins_; ++bin) {
          float sum = 0, count = 0;
          for (int at = 0; at < kCellsInOwnBin && bin * kCellsInOwnBin < cells_; ++at) {
            const int cell = bin * kCellsInOwnBin + at;
            sum += sums[cell] - counts[cell] * known[cell], count += counts[cell];
          }
          means[bin] = sum, weights[bin] = count, lineSum += sum, lineCount += count;
        }
        lines.mean[channel * lines_ + line] = lineSum,
                                      lines.spread[channel * lines_ + line] = lineCount;
      }
    }
  });
  normalise(lines, pixelWeight_);
  if (ownVariance_ < 0) ownVariance_ = octaveVarianceOf(lines, channels_);
  parallelFor(channels_, threads, [&](std::size_t channel, unsigned) {
    Nodes& own = own_[channel];
    normalise(own, pixelWeight_);
    own = SeriesTree(std::move(own), lines_, ownBins_, ownVariance_).estimate();
  });
}

void Estimate::addUp(const Scanned& image, unsigned threads) {
  noise = left = Plane<float>(sums_.width, lines_);
  struct Totals {
    float count, sum, squares;
  };
  std::vector<Totals> totals(lines_);
  forBands(lines_, threads, [&](int first, int end) {
    Plane<float> shared(cells_, 2);
    const auto add = [&](int line, std::vector<float> Nodes::*part, float* into) {
      sharedIn(shared_.*part, line, shared);
      for (int channel = 0; channel < channels_; ++channel, into += cells_) {
        const float *common = shared[isReversed_[channel]],
                    *own = &(own_[channel].*part)[line * ownBins_];
        const float level =
            part == &Nodes::mean ? channelLevels_[channel] + image.offsetOf(line, channel) : 0;
        for (int bin = 0; bin < cells_ / kCellsInOwnBin; ++bin) {
#pragma GCC ivdep
          for (int at = 0; at < kCellsInOwnBin; ++at)
            into[bin * kCellsInOwnBin + at] = common[bin * kCellsInOwnBin + at] + own[bin] + level;
        }
      }
    };
    for (int line = first; line < end; ++line) {
      add(line, &Nodes::mean, noise[line]), add(line, &Nodes::spread, left[line]);
      const auto total = [&](auto term) {
        return std::transform_reduce(counts_[line], counts_[line] + noise.width, noise[line], 0.f,
                                     std::plus(), term);
      };
      totals[line] = {
          total([](float count, float) { return count; }), total(std::multiplies()),
          total([](float count, float value) { return count * value * value; }) +
              std::transform_reduce(counts_[line], counts_[line] + noise.width, left[line], 0.f)};
    }
  });
  double sum = 0, squares = 0;
  for (const Totals& line : totals) {
    usedPixels += line.count, sum += line.sum, squares += line.squares;
    isLineUsed.push_back(line.count > 0);
  }
  if (usedPixels == 0) return;
  // The sky keeps its level.
  const float mean = sum / usedPixels;
  for (float& value : noise.values) value -= mean;
  variance = squares / usedPixels - mean * mean;
}

}  // namespace geirs::stripes
