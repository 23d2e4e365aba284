#pragma once

#include <optional>
#include <vector>

#include "link/scan.hpp"

namespace geirs {

// Finds the words of a frame that carry given pixels.
class WordIndex {
 public:
  explicit WordIndex(const Scan& scan)
      : scan_(scan),
        lineSlot_(slots(scan.lines, scan.lineCount)),
        pixelSlot_(slots(scan.pixels, scan.pixelCount)),
        perFibre_(scan.channelsPerFibre()),
        perLine_(scan.wordsPerLine()),
        fibreWords_(scan.wordsPerFrame() / scan.fibres) {}

  // Nothing if the scan skips that pixel.
  std::optional<std::size_t> find(std::size_t channel, int line, int pixel) const {
    if (lineSlot_[line] < 0 || pixelSlot_[pixel] < 0) return std::nullopt;
    return channel / perFibre_ * fibreWords_ + lineSlot_[line] * perLine_ +
           pixelSlot_[pixel] * perFibre_ + channel % perFibre_;
  }

  // Calls visit(word, point) for each pixel of the area that the scan converts.
  template <typename Visit>
  void forEach(const Rect& area, Visit&& visit) const {
    for (std::size_t index = 0; index < scan_.channels.size(); ++index) {
      const Channel& channel = scan_.channels[index];
      const Rect part = area.intersect(channel.cover({0, scan_.lineCount}, {0, scan_.pixelCount}));
      if (part.empty()) continue;
      const Point a{part.x, part.y}, b{part.x + part.width - 1, part.y + part.height - 1};
      const auto [firstLine, lastLine] = std::minmax({channel.lineOf(a), channel.lineOf(b)});
      const auto [firstPixel, lastPixel] = std::minmax({channel.pixelOf(a), channel.pixelOf(b)});
      for (int line = firstLine; line <= lastLine; ++line) {
        if (lineSlot_[line] < 0) continue;
        for (int pixel = firstPixel; pixel <= lastPixel; ++pixel) {
          if (const auto word = find(index, line, pixel)) visit(*word, channel.at(line, pixel));
        }
      }
    }
  }

 private:
  // For each line or pixel, how many converted ones precede it; -1 if it is skipped.
  static std::vector<int> slots(const std::vector<Run>& runs, int count) {
    std::vector<int> result(count, -1);
    int slot = 0;
    for (const int index : Scan::expand(runs)) result[index] = slot++;
    return result;
  }

  const Scan& scan_;
  std::vector<int> lineSlot_, pixelSlot_;
  std::size_t perFibre_, perLine_, fibreWords_;
};

}  // namespace geirs
