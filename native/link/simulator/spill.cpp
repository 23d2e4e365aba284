#include "link/simulator/spill.hpp"

#include "link/simulator/pixel_steps.hpp"

namespace geirs {

void findPlainWells(const SimulatedLine& line, std::span<float> electrons) {
  constexpr float kWellAdu = 63000;
  for (std::size_t first = 0; first < electrons.size(); first += kBatch) {
    const PixelBatch batch(line, first, electrons.size());
    for (std::size_t i = 0; i < batch.count; ++i)
      electrons[first + i] =
          kWellAdu * (1 + kWellAdu * batch.bendOf(i)) / line.aduPerElectron[first + i];
  }
}

void spillLine(const SimulatedLine& line, const Neighbours& neighbours, const float* excess,
               std::size_t words) {
  const auto [toPrevious, toNext, toLineBefore, toLineAfter] = neighbours;
  for (std::int32_t at = 0; at < std::int32_t(words); ++at) {
    if (line.kind[at] & kReference) continue;
    float received = 0;
    for (const std::int32_t step : {toPrevious[at], toNext[at], toLineBefore, toLineAfter})
      received += pick(step != 0 && !(line.kind[at + step] & kReference), excess[at + step]);
    line.charge[at] += received / 4 - excess[at];
  }
}

}  // namespace geirs
