#pragma once

#include <vector>

#include "link/scan.hpp"

namespace geirs {

// Finds the words of a frame that carry given pixels.
class WordIndex {
 public:
  explicit WordIndex(const Scan& scan)
      : scan_(scan),
        lineSlot_(slots(scan.lines, scan.lineCount)),
        pixelSlot_(slots(scan.pixels, scan.pixelCount)) {}

  // Calls visit(word, point) for each pixel of the area that the scan converts.
  template <typename Visit>
  void forEach(const Rect& area, Visit&& visit) const {
    const std::size_t perFibre = scan_.channelsPerFibre(), perLine = scan_.wordsPerLine();
    const std::size_t fibreWords = scan_.wordsPerFrame() / scan_.fibres;
    for (std::size_t index = 0; index < scan_.channels.size(); ++index) {
      const Channel& channel = scan_.channels[index];
      const Rect part = area.intersect(channel.cover({0, scan_.lineCount}, {0, scan_.pixelCount}));
      if (part.empty()) continue;
      const Point a{part.x, part.y}, b{part.x + part.width - 1, part.y + part.height - 1};
      const auto [firstLine, lastLine] = std::minmax({channel.lineOf(a), channel.lineOf(b)});
      const auto [firstPixel, lastPixel] = std::minmax({channel.pixelOf(a), channel.pixelOf(b)});
      const std::size_t start = index / perFibre * fibreWords + index % perFibre;
      for (int line = firstLine; line <= lastLine; ++line) {
        if (lineSlot_[line] < 0) continue;
        for (int pixel = firstPixel; pixel <= lastPixel; ++pixel) {
          if (pixelSlot_[pixel] < 0) continue;
          visit(start + lineSlot_[line] * perLine + pixelSlot_[pixel] * perFibre,
                channel.at(line, pixel));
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
};

}  // namespace geirs
