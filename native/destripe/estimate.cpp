#include "destripe/estimate.hpp"

#include <bit>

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
void normalise(Nodes& nodes, float pixelWeight) {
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
      own_(std::size_t(channels_) * lines_ * ownBins_) {
  gather(image, scene, threads);
  // Each is fitted to what the other leaves.
  for (int round = 0; round < (channels_ > 1 ? 2 : 1); ++round) {
    fitShared(round == 0 && !scene.isGiven, threads);
    if (channels_ > 1) fitOwn(threads);
  }
  centre();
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
        const float* own = &own_.mean[(std::size_t(channel) * lines_ + line) * ownBins_];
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
  SeriesTree tree(std::move(bins), 1, lines_, sharedBins_, -1);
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

void Estimate::fitOwn(unsigned threads) {
  std::vector<Nodes> bins(channels_);
  Nodes lines(std::size_t(channels_) * lines_);
  parallelFor(channels_, threads, [&](std::size_t channel, unsigned) {
    Nodes& own = bins[channel] = Nodes(std::size_t(lines_) * ownBins_);
    const int step = isReversed_[channel] ? -1 : 1;
    for (int line = 0; line < lines_; ++line) {
      const float *sums = sums_[line] + channel * cells_,
                  *counts = counts_[line] + channel * cells_;
      const float* shared = &shared_.mean[line * sharedBins_ + timeOf(channel, 0)];
      for (int bin = 0; bin < cells_ / kCellsInOwnBin; ++bin) {
        float sum = 0, count = 0;
        for (int cell = bin * kCellsInOwnBin; cell < (bin + 1) * kCellsInOwnBin; ++cell)
          sum += sums[cell] - counts[cell] * shared[step * cell], count += counts[cell];
        own.mean[line * ownBins_ + bin] = sum, own.spread[line * ownBins_ + bin] = count;
        lines.mean[channel * lines_ + line] += sum, lines.spread[channel * lines_ + line] += count;
      }
    }
    normalise(own, pixelWeight_);
  });
  normalise(lines, pixelWeight_);
  if (ownVariance_ < 0) ownVariance_ = octaveVarianceOf(lines, channels_);
  parallelFor(channels_, threads, [&](std::size_t channel, unsigned) {
    const Nodes own =
        SeriesTree(std::move(bins[channel]), 1, lines_, ownBins_, ownVariance_).estimate();
    std::ranges::copy(own.mean, &own_.mean[channel * own.size()]);
    std::ranges::copy(own.spread, &own_.spread[channel * own.size()]);
  });
}

// The sky keeps its level.
void Estimate::centre() {
  std::vector<float> noise(sums_.width), left(sums_.width);
  double sum = 0, squares = 0;
  for (int line = 0; line < lines_; ++line) {
    ofLine(line, noise.data(), left.data());
    float lineSum = 0, lineSquares = 0, count = 0;
    const float* counts = counts_[line];
    for (int cell = 0; cell < sums_.width; ++cell) {
      const float weighted = counts[cell] * noise[cell];
      lineSum += weighted, lineSquares += weighted * noise[cell] + counts[cell] * left[cell],
          count += counts[cell];
    }
    sum += lineSum, squares += lineSquares, usedPixels += count;
    isLineUsed.push_back(count > 0);
  }
  if (usedPixels == 0) return;
  mean_ = sum / usedPixels;
  variance = squares / usedPixels - mean_ * mean_;
}

void Estimate::ofLine(int line, float* noise, float* left) const {
  for (int channel = 0; channel < channels_; ++channel, noise += cells_, left += cells_) {
    const std::size_t own = (std::size_t(channel) * lines_ + line) * ownBins_;
    const std::size_t shared = line * sharedBins_ + timeOf(channel, 0);
    const int step = isReversed_[channel] ? -1 : 1;
    const float level = channelLevels_[channel] - mean_;
    for (int cell = 0; cell < cells_; ++cell) {
      noise[cell] =
          level + shared_.mean[shared + step * cell] + own_.mean[own + cell / kCellsInOwnBin];
      left[cell] = shared_.spread[shared + step * cell] + own_.spread[own + cell / kCellsInOwnBin];
    }
  }
}

}  // namespace geirs::stripes
