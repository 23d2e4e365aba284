#pragma once

#include "link/simulator/pixel.hpp"

// `sim flaws on`: wells, sag, a flat field, coupling, a cubic term, and bad pixels.
// docs/simulator.md has their sizes.
namespace geirs {

struct LineFlaws {
  random::Stream stream;  // Fixes the detector.
  std::uint32_t line;
};

// How many words away each pixel's four neighbours lie; 0 for one that is not read.
struct Neighbours {
  const std::int32_t *toPrevious, *toNext;
  std::int32_t toLineBefore, toLineAfter;
};

// The electrons that fill each pixel's well.
void findFlawedWells(const SimulatedLine& line, const LineFlaws& flaws, std::span<float> electrons);

// Lets each pixel gather charge, and gives its signal in ADU before coupling.
void gatherFlawedLine(const SimulatedLine& line, const LineFlaws& flaws, std::span<float> signals);

// Couples and converts the signals, which must all have been gathered.
void readFlawedLine(const SimulatedLine& line, const LineFlaws& flaws, const float* signals,
                    const Neighbours& neighbours, std::span<std::uint16_t> words);

}  // namespace geirs
