#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "link/scan.hpp"

namespace geirs {

// Turns fibre words into pixels in FITS orientation. A stored frame is its regions one after the
// other, each row by row; words outside all regions are dropped. Use one per thread.
class Unscrambler {
 public:
  Unscrambler(const Scan& scan, std::span<const Rect> regions) : scan_(scan), regions_(regions) {}

  void place(const Block& block, std::span<const std::uint16_t> words,
             std::span<std::uint16_t> frame);
  void placeFrame(std::span<const std::uint16_t> words, std::span<std::uint16_t> frame);

 private:
  void store(const Channel& channel, const Rect& covered, const std::uint16_t* tile,
             std::span<std::uint16_t> frame) const;

  const Scan& scan_;
  std::span<const Rect> regions_;
  std::vector<std::uint16_t> tiles_;
};

}  // namespace geirs
