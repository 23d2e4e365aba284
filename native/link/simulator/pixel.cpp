#include "link/simulator/pixel.hpp"

#include "link/simulator/poisson.hpp"

namespace geirs {
namespace {

using random::kBatch;

constexpr float kBiasPatternRangeAdu = 300;
constexpr float kResetNoiseElectrons = 29, kResetFrameExcessAdu = 3;
constexpr float kReferenceNoiseShare = 0.8f;
constexpr float kDarkElectronsPerSecond = 0.01f, kHotShare = 0.001f;
// true = x + c x^2 in ADU, as measured for LUCI. Pixels differ by up to a tenth.
constexpr float kNonLinearity = 2.8e-6f;

// Hot pixels have a long tail, from 0.5 to 250 electrons a second.
GEIRS_INLINE float darkCurrent(float rank) {
  const float hot = 0.5f / (rank * (1 / kHotShare) + 0.002f);
  return rank < kHotShare ? hot : kDarkElectronsPerSecond * (0.5f + rank);
}

}  // namespace

GEIRS_VECTORISED void readLine(const SimulatedLine& given, std::span<std::uint16_t> words) {
  const SimulatedLine line = given;  // A copy that the compiler knows no store can change.
  const float flaws = line.ideal ? 0 : 1;
  const int resetBefore = line.isFirstRead ? 0xff : kInResetWindow;
  const int resetAfter = line.isLastRead ? 0xff : kInResetWindow;
  const float excessAdu = line.isFirstRead ? flaws * kResetFrameExcessAdu : 0;

  for (std::size_t first = 0; first < words.size(); first += kBatch) {
    const std::size_t count = std::min(kBatch, words.size() - first);
    std::uint32_t identity[kBatch];
    int kind[kBatch], anyReset = 0;
    float mean[kBatch], shot[kBatch], white[kBatch], gathered[kBatch], adu[kBatch];
    for (std::size_t i = 0; i < count; ++i) {
      kind[i] = line.kind[first + i] | 0x80;
      anyReset |= kind[i] & resetBefore;
    }
    for (std::size_t i = 0; i < count; ++i) {
      identity[i] = line.firstIdentity + line.identity[first + i];
      const auto pair = random::normals(line.noise, identity[i]);
      shot[i] = pair.first;
      white[i] = pair.second;
      const float dark = flaws * darkCurrent(line.pattern.uniform(2 * identity[i]));
      const float rate = line.flux[first + i] + dark;
      mean[i] = kind[i] & kReference ? 0 : rate * line.seconds;
    }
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
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t at = first + i;
      const std::uint32_t own = line.pattern.bits(2 * identity[i] + 1);
      const float bias =
          line.biasAdu[at] + kBiasPatternRangeAdu * (int(own >> 16) * 0x1p-16f - 0.5f);
      const float bend = flaws * kNonLinearity * (0.9f + 0.2f * int(own & 0xffff) * 0x1p-16f);
      const float linear = gathered[i] * line.aduPerElectron[at];
      const float signal = 2 * linear / (1 + std::sqrt(1 + 4 * bend * linear));
      const float quiet = kind[i] & kReference ? 1 - flaws * (1 - kReferenceNoiseShare) : 1;
      adu[i] = bias + signal + excessAdu + line.driftElectrons[at] * line.aduPerElectron[at] +
               white[i] * quiet * line.readNoiseAdu[at];
    }
    for (std::size_t i = 0; i < count; ++i) {
      words[first + i] = std::int32_t(std::min(std::max(adu[i], 0.f), 65535.f) + 0.5f);
    }
  }
}

}  // namespace geirs
