#pragma once

#include <vector>

#include "link/word_source.hpp"

namespace geirs {

// Stripes that depend only on a word's place in the stream, so that any fault in the order of
// channels, pixels, lines or frames shows. docs/simulator.md gives the formula.
class DataGenerator : public WordSource {
 public:
  explicit DataGenerator(const Scan& scan);

  void beginFrame(const FramePosition& frame) override { frame_ = frame; }
  void fill(const Block& block, std::span<std::uint16_t> words) override;

 private:
  std::size_t wordsPerLine_;
  std::vector<std::uint16_t> levels_, slopes_;  // For one line of each fibre.
  FramePosition frame_;
};

}  // namespace geirs
