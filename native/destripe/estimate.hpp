#pragma once

#include "destripe/unlit.hpp"

namespace geirs::stripes {

// A channel's own noise is too weak to be told in fewer pixels.
inline constexpr int kOwnBin = 16;

// The noise that all channels share, and each one's own.
class Estimate {
 public:
  Estimate(const Scanned& image, const Scene& scene, unsigned threads);

  // For each cell's width of that line: the noise, and the variance of what is left of it.
  void ofLine(int line, float* noise, float* variance) const;

  double usedPixels = 0;
  std::vector<bool> isLineUsed;
  // Of the noise, over the pixels that were used.
  float variance = 0;

 private:
  void gather(const Scanned& image, const Scene& scene, unsigned threads);
  void fitShared(bool looksForLight, unsigned threads);
  void fitOwn(unsigned threads);
  void centre();
  int timeOf(int channel, int cell) const {
    return isReversed_[channel] ? cells_ - 1 - cell : cell;
  }

  int channels_, lines_, cells_, sharedBins_, ownBins_;
  float pixelWeight_, ownVariance_ = -1, mean_ = 0;
  std::vector<float> channelLevels_;
  std::vector<bool> isReversed_;
  // Of the unlit pixels in each cell's width of each line, less the background and the channel's
  // level.
  Plane<float> sums_, counts_;
  Nodes shared_, own_;
};

}  // namespace geirs::stripes
