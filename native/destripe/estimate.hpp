#pragma once

#include "destripe/unlit.hpp"

namespace geirs::stripes {

// A channel's own noise is too weak to be told in fewer pixels.
inline constexpr int kOwnBin = 16;

// The noise that all channels share, and each one's own.
class Estimate {
 public:
  Estimate(const Scanned& image, const Scene& scene, unsigned threads);

  // For each cell's width of each line: the noise, and the variance of what is left of it.
  Plane<float> noise, left;
  double usedPixels = 0;
  std::vector<bool> isLineUsed;
  // Of the noise, over the pixels that were used.
  float variance = 0;

 private:
  void gather(const Scanned& image, const Scene& scene, unsigned threads);
  void fitShared(bool looksForLight, unsigned threads);
  void fitOwn(unsigned threads);
  void addUp(const Scanned& image, unsigned threads);
  // The shared series in that line, forwards and backwards.
  void sharedIn(const std::vector<float>& series, int line, Plane<float>& into) const;

  int channels_, lines_, cells_, sharedBins_, ownBins_;
  float pixelWeight_, ownVariance_ = -1;
  std::vector<float> channelLevels_;
  std::vector<bool> isReversed_;
  // Of the unlit pixels in each cell's width of each line, less the background and the channel's
  // level.
  Plane<float> sums_, counts_;
  Nodes shared_;
  std::vector<Nodes> own_;
};

}  // namespace geirs::stripes
