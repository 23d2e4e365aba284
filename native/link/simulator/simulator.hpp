#pragma once

#include <cmath>
#include <vector>

#include "link/simulator/clouds.hpp"
#include "link/simulator/flaws.hpp"
#include "link/simulator/random.hpp"
#include "link/simulator/telegraph.hpp"
#include "link/simulator/word_index.hpp"
#include "link/word_source.hpp"

namespace geirs {

// A Gaussian patch of light; the centre of pixel (0, 0) is at (0, 0).
struct Spot {
  double x, y, sigmaX, sigmaY, electronsPerSecond;
};

struct SimulatedChip {
  double gain, readNoiseElectrons;
};

struct Simulation {
  std::uint32_t seed = 1;      // Fixes the detector: its bias pattern and hot pixels.
  std::uint32_t exposure = 0;  // With the seed, fixes the noise.
  bool ideal = false;          // Only bias, photon noise and white read noise.
  bool flaws = false;          // Also those of flaws.hpp.
  std::vector<SimulatedChip> chips;
  std::vector<Rect> referenceAreas, resetWindows;
  double backgroundElectronsPerSecond = 0;
  double cosmicsPerSecond = 0;
  std::vector<Spot> spots;
  std::vector<double> secondsSinceReset;  // For each read of a cycle.
  Clouds clouds;
  Telegraph telegraph;
  double snowballsPerSecond = 0;
  bool spill = false;
  float wellElectrons = INFINITY;  // Of every pixel, unless it has flaws.
};

// A detector under a scene. It keeps the charge of the pixels that are read, in word order.
class Simulator : public WordSource {
 public:
  Simulator(const Scan& scan, Simulation simulation);

  void beginFrame(const FramePosition& frame) override;
  void fill(const Block& block, std::span<std::uint16_t> words) override;

 private:
  void describeLine();
  void illuminate();
  void strikeCosmicRays();
  void findNeighbours();
  void gatherFlawedSignals();
  void findWells();
  void findExcess();
  void spill();
  Neighbours neighboursOn(int fibre, std::uint32_t line) const;
  template <typename Visit>
  void forEachLine(const Block& block, const float* driftElectrons, Visit visit);
  float secondsSincePreviousRead() const;
  random::Stream ofDetector(std::uint32_t purpose) const;
  random::Stream ofFrame(std::uint32_t purpose) const;

  Scan scan_;
  Simulation simulation_;
  WordIndex index_;
  FramePosition frame_;
  std::vector<float> flux_, charge_;
  std::vector<std::uint8_t> kind_;
  // For one line of each fibre.
  std::vector<std::uint32_t> identity_;
  std::vector<float> aduPerElectron_, readNoiseAdu_, biasAdu_;
  // With flaws or spill: each pixel's signal in this frame, and for one line of each fibre how many
  // words away the pixels before and after it lie, or 0.
  std::vector<float> signalAdu_;
  std::vector<std::int32_t> toPrevious_, toNext_;
  std::vector<bool> isLineRead_;
  TelegraphPixels telegraphPixels_;
  // With spill, in electrons: what each well holds, and what is too much for it in this frame.
  std::vector<float> well_, excess_;
};

}  // namespace geirs
