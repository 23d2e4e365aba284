#include "link/simulator/pixel_steps.hpp"

namespace geirs {

GEIRS_VECTORISED void readLine(const SimulatedLine& given, std::span<std::uint16_t> words) {
  const SimulatedLine line = given;  // A copy that the compiler knows no store can change.
  for (std::size_t first = 0; first < words.size(); first += kBatch) {
    const PixelBatch batch(line, first, words.size());
    float mean[kBatch], gathered[kBatch], signal[kBatch];
    for (std::size_t i = 0; i < batch.count; ++i) {
      const float rate = line.flux[first + i] + batch.darkOf(i);
      mean[i] = batch.kind[i] & kReference ? 0 : rate * line.seconds;
    }
    batch.gather(mean, gathered);
    for (std::size_t i = 0; i < batch.count; ++i) {
      const float held = std::min(gathered[i], line.wellElectrons);
      signal[i] = bent(held * line.aduPerElectron[first + i], batch.bendOf(i));
    }
    batch.convert(signal, words.data());
  }
}

}  // namespace geirs
