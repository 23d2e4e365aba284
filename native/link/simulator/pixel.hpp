#pragma once

#include <cstdint>
#include <span>

#include "link/simulator/random.hpp"

namespace geirs {

enum PixelKind : std::uint8_t { kLit = 0, kReference = 1, kInResetWindow = 2 };

// One line of one fibre at one read. The arrays have an entry for each word.
struct SimulatedLine {
  std::uint32_t firstIdentity;
  const std::uint32_t* identity;
  const std::uint8_t* kind;
  const float *aduPerElectron, *readNoiseAdu, *biasAdu, *flux;
  const float* driftElectrons;
  float* charge;
  float seconds;  // Since the previous read, or since the reset.
  bool isFirstRead, isLastRead, ideal;
  random::Stream pattern, noise, photons, resets;
  float wellElectrons;
  bool keepsCharge = false;  // No reset follows, whatever the read or the window.
};

// Lets each pixel gather charge, and converts it.
void readLine(const SimulatedLine& line, std::span<std::uint16_t> words);

}  // namespace geirs
