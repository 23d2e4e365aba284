#pragma once

#include <span>
#include <vector>

#include "link/simulator/random.hpp"
#include "link/simulator/word_index.hpp"

namespace geirs {

// A share of the pixels switches between two levels, and stays on each for a mean time.
struct Telegraph {
  double share = 0, stepElectrons = 0, staySeconds = 1;
};

class TelegraphPixels {
 public:
  TelegraphPixels() = default;
  // `lots` fixes which pixels they are.
  TelegraphPixels(const Telegraph& telegraph, const Scan& scan, const WordIndex& index,
                  std::span<const std::uint8_t> kind, const random::Stream& lots);

  // Puts the steps of the seconds before a read into the pixels' charge.
  void advance(double seconds, bool isFirstRead, const random::Stream& chances,
               std::span<float> charge);

 private:
  struct Pixel {
    std::uint32_t word, identity;
    bool isInResetWindow, isHigh;
  };

  Telegraph telegraph_;
  std::vector<Pixel> pixels_;
};

}  // namespace geirs
