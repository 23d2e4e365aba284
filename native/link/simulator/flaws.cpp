#include "link/simulator/flaws.hpp"

#include "link/simulator/pixel_steps.hpp"

namespace geirs {
namespace {

constexpr float kWellAdu = 45000, kWellSpreadAdu = 1500;
// Of the charge that comes after the well is full, and at most.
constexpr float kSagShare = 0.02f, kMostSagAdu = 2000;
constexpr float kFlatFieldSpread = 0.03f, kCoupling = 0.01f, kCubic = 2e-11f;
constexpr float kDeadShare = 0.001f, kNoisyShare = 0.002f;
// Bad reference pixels come in runs along the slow direction, and leak as hot pixels do.
constexpr float kBadReferenceShare = 0.005f, kBadReferenceElectronsPerSecond = 100;
constexpr std::uint32_t kBadReferenceLines = 6;

enum Trait : std::uint32_t { kShape, kLot, kReferenceLot, kCubicShare };

// The x of true = x + bend x^2 + cubic x^3, by Newton's method from the parabola's.
GEIRS_INLINE float bentTwice(float linear, float bend, float cubic) {
  float x = bent(linear, bend);
  for (int round = 0; round < 3; ++round)
    x -= (x * (1 + x * (bend + x * cubic)) - linear) / (1 + x * (2 * bend + 3 * x * cubic));
  return x;
}

GEIRS_INLINE float straightened(float x, float bend, float cubic) {
  return x * (1 + x * (bend + x * cubic));
}

GEIRS_INLINE float cubicOf(const random::Stream& cubics, std::uint32_t identity) {
  return kCubic * (0.8f + 0.4f * cubics.uniform(identity));
}

}  // namespace

void findFlawedWells(const SimulatedLine& line, const LineFlaws& flaws,
                     std::span<float> electrons) {
  const random::Stream shapes = flaws.stream / kShape, cubics = flaws.stream / kCubicShare;
  for (std::size_t first = 0; first < electrons.size(); first += kBatch) {
    const PixelBatch batch(line, first, electrons.size());
    for (std::size_t i = 0; i < batch.count; ++i) {
      const std::uint32_t identity = batch.identity[i];
      const float well = kWellAdu + kWellSpreadAdu * random::normals(shapes, identity).second;
      electrons[first + i] = straightened(well, batch.bendOf(i), cubicOf(cubics, identity)) /
                             line.aduPerElectron[first + i];
    }
  }
}

GEIRS_VECTORISED void gatherFlawedLine(const SimulatedLine& given, const LineFlaws& flaws,
                                       std::span<float> signals) {
  const SimulatedLine line = given;
  const random::Stream shapes = flaws.stream / kShape, lots = flaws.stream / kLot;
  const random::Stream cubics = flaws.stream / kCubicShare;
  const random::Stream referenceLots =
      flaws.stream / kReferenceLot / (flaws.line / kBadReferenceLines);
  for (std::size_t first = 0; first < signals.size(); first += kBatch) {
    const PixelBatch batch(line, first, signals.size());
    float mean[kBatch], well[kBatch], gathered[kBatch];
    for (std::size_t i = 0; i < batch.count; ++i) {
      const auto shape = random::normals(shapes, batch.identity[i]);
      const float response =
          pick(lots.uniform(batch.identity[i]) > kDeadShare, 1 + kFlatFieldSpread * shape.first);
      const bool isLeaking = referenceLots.uniform(line.identity[first + i]) < kBadReferenceShare;
      const float rate =
          pick(batch.kind[i] & kReference, pick(isLeaking, kBadReferenceElectronsPerSecond),
               response * line.flux[first + i] + batch.darkOf(i));
      mean[i] = rate * line.seconds;
      well[i] = kWellAdu + kWellSpreadAdu * shape.second;
    }
    batch.gather(mean, gathered);
    for (std::size_t i = 0; i < batch.count; ++i) {
      const float bend = batch.bendOf(i), cubic = cubicOf(cubics, batch.identity[i]);
      const float linear = gathered[i] * line.aduPerElectron[first + i];
      const float whenFull = straightened(well[i], bend, cubic);
      const float sag = std::min(kSagShare * std::max(linear - whenFull, 0.f), kMostSagAdu);
      signals[first + i] = bentTwice(std::min(linear, whenFull), bend, cubic) - sag;
    }
  }
}

GEIRS_VECTORISED void readFlawedLine(const SimulatedLine& given, const LineFlaws& flaws,
                                     const float* signals, const Neighbours& neighbours,
                                     std::span<std::uint16_t> words) {
  const SimulatedLine line = given;
  const random::Stream lots = flaws.stream / kLot;
  const auto [toPrevious, toNext, toLineBefore, toLineAfter] = neighbours;
  for (std::size_t first = 0; first < words.size(); first += kBatch) {
    PixelBatch batch(line, first, words.size());
    float coupled[kBatch];
    for (std::size_t i = 0; i < batch.count; ++i) {
      const std::int32_t at = first + i;
      float shared = 0;
      // Reference pixels are not bonded to the detector, and neither give nor take.
      for (const std::int32_t other :
           {at + toPrevious[at], at + toNext[at], at + toLineBefore, at + toLineAfter})
        shared +=
            pick(!((line.kind[other] | line.kind[at]) & kReference), signals[other] - signals[at]);
      coupled[i] = signals[at] + kCoupling * shared;
    }
    for (std::size_t i = 0; i < batch.count; ++i) {
      // From 2.5 to 5 times the usual noise.
      const float rank = (1 - lots.uniform(batch.identity[i])) / kNoisyShare;
      batch.white[i] *= pick(rank < 1, 2.5f + 2.5f * rank, 1.f);
    }
    batch.convert(coupled, words.data());
  }
}

}  // namespace geirs
