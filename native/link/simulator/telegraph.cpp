#include "link/simulator/telegraph.hpp"

#include "link/simulator/pixel.hpp"

namespace geirs {

TelegraphPixels::TelegraphPixels(const Telegraph& telegraph, const Scan& scan,
                                 const WordIndex& index, std::span<const std::uint8_t> kind,
                                 const random::Stream& lots)
    : telegraph_(telegraph) {
  const std::uint32_t channels = scan.channels.size();
  const auto pixels = Scan::expand(scan.pixels);
  for (const int line : Scan::expand(scan.lines)) {
    for (const int pixel : pixels) {
      for (std::uint32_t channel = 0; channel < channels; ++channel) {
        const std::uint32_t identity = (line * scan.pixelCount + pixel) * channels + channel;
        if (lots.uniform(identity) > telegraph.share) continue;
        const std::uint32_t word = *index.find(channel, line, pixel);
        if (kind[word] & kReference) continue;
        pixels_.push_back({word, identity, bool(kind[word] & kInResetWindow), false});
      }
    }
  }
}

void TelegraphPixels::advance(double seconds, bool isFirstRead, const random::Stream& chances,
                              std::span<float> charge) {
  // The chance of an odd number of switches. A ramp starts on either level alike.
  const float odd = isFirstRead ? 0.5 : (1 - std::exp(-2 * seconds / telegraph_.staySeconds)) / 2;
  for (Pixel& pixel : pixels_) {
    // A reset has taken the step out of the charge.
    const bool holdsStep = pixel.isHigh && !isFirstRead && !pixel.isInResetWindow;
    pixel.isHigh ^= chances.uniform(pixel.identity) < odd;
    charge[pixel.word] += (pixel.isHigh - holdsStep) * telegraph_.stepElectrons;
  }
}

}  // namespace geirs
