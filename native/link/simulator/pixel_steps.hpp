#pragma once

#include "link/simulator/pixel.hpp"
#include "link/simulator/poisson.hpp"

// The steps that every simulated pixel goes through, with or without flaws.
namespace geirs {

using random::kBatch;

// true = x + c x^2 in ADU, as measured for LUCI. Pixels differ by up to a tenth.
inline constexpr float kNonLinearity = 2.8e-6f;

// Hot pixels have a long tail, from 0.5 to 250 electrons a second.
GEIRS_INLINE float darkCurrent(float rank) {
  constexpr float kDarkElectronsPerSecond = 0.01f, kHotShare = 0.001f;
  const float hot = 0.5f / (rank * (1 / kHotShare) + 0.002f);
  return rank < kHotShare ? hot : kDarkElectronsPerSecond * (0.5f + rank);
}

// Up to kBatch words of a line.
struct PixelBatch {
  const SimulatedLine& line;
  std::size_t first, count;
  float imperfection;  // 0 if the detector is ideal, or else 1.
  std::uint32_t identity[kBatch];
  int kind[kBatch];
  float shot[kBatch], white[kBatch];

  GEIRS_INLINE PixelBatch(const SimulatedLine& line, std::size_t first, std::size_t words)
      : line(line),
        first(first),
        count(std::min(kBatch, words - first)),
        imperfection(line.ideal ? 0 : 1) {
    for (std::size_t i = 0; i < count; ++i) kind[i] = line.kind[first + i] | 0x80;
    for (std::size_t i = 0; i < count; ++i) {
      identity[i] = line.firstIdentity + line.identity[first + i];
      const auto pair = random::normals(line.noise, identity[i]);
      shot[i] = pair.first, white[i] = pair.second;
    }
  }

  GEIRS_INLINE float darkOf(std::size_t i) const {
    return imperfection * darkCurrent(line.pattern.uniform(2 * identity[i]));
  }
  GEIRS_INLINE std::uint32_t patternOf(std::size_t i) const {
    return line.pattern.bits(2 * identity[i] + 1);
  }
  GEIRS_INLINE float bendOf(std::size_t i) const {
    return imperfection * kNonLinearity * (0.9f + 0.2f * int(patternOf(i) & 0xffff) * 0x1p-16f);
  }

  // Adds so many electrons on average to each pixel's charge, and gives what it then holds.
  GEIRS_INLINE void gather(const float* mean, float* gathered) const {
    constexpr float kResetNoiseElectrons = 29;
    const int resetBefore = line.isFirstRead ? 0xff : kInResetWindow;
    const int resetAfter = line.keepsCharge ? 0 : line.isLastRead ? 0xff : kInResetWindow;
    int anyReset = 0;
    for (std::size_t i = 0; i < count; ++i) anyReset |= kind[i] & resetBefore;
    random::poisson(mean, shot, line.photons, identity, count, gathered);
    if (anyReset && !line.ideal) {
      for (std::size_t i = 0; i < count; ++i) {
        const float offset = kResetNoiseElectrons * random::normals(line.resets, identity[i]).first;
        gathered[i] += kind[i] & resetBefore ? offset : 0;
      }
    }
    for (std::size_t i = 0; i < count; ++i) {
      gathered[i] += line.charge[first + i];
      line.charge[first + i] = kind[i] & resetAfter ? 0 : gathered[i];
    }
  }

  // Adds bias, drift and read noise to the signals.
  GEIRS_INLINE void convert(const float* signalAdu, std::uint16_t* words) const {
    constexpr float kBiasPatternRangeAdu = 300, kResetFrameExcessAdu = 3,
                    kReferenceNoiseShare = 0.8f;
    const float excessAdu = line.isFirstRead ? imperfection * kResetFrameExcessAdu : 0;
    float adu[kBatch];
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t at = first + i;
      const float bias =
          line.biasAdu[at] + kBiasPatternRangeAdu * (int(patternOf(i) >> 16) * 0x1p-16f - 0.5f);
      const float quiet = kind[i] & kReference ? 1 - imperfection * (1 - kReferenceNoiseShare) : 1;
      adu[i] = bias + signalAdu[i] + excessAdu + line.driftElectrons[at] * line.aduPerElectron[at] +
               white[i] * quiet * line.readNoiseAdu[at];
    }
    for (std::size_t i = 0; i < count; ++i)
      words[first + i] = std::int32_t(std::min(std::max(adu[i], 0.f), 65535.f) + 0.5f);
  }
};

// The x of true = x + bend x^2.
GEIRS_INLINE float bent(float linear, float bend) {
  return 2 * linear / (1 + std::sqrt(1 + 4 * bend * linear));
}

}  // namespace geirs
