#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

// Charge that reaches a pixel from another: the spill of a full well, and the skirt of a hit.
namespace geirs {

// Charge that spread from a place in one difference, or from that one on. It travels to JavaScript
// and back as five integers.
struct Spread {
  std::int32_t x, y, radiusSquared, step, isLasting;

  static Spread ofFullPixel(std::size_t x, std::size_t y, std::size_t goodReads);
  // The height is in standard deviations of a difference.
  static Spread ofHit(std::size_t x, std::size_t y, std::size_t step, float height);
  int reach() const;
};

// A lower hit gives its neighbours a small part of their noise at most.
inline constexpr float kLeastSpreadingSigmas = 10;
inline constexpr int kFarthestReach = 48;

// Adds a halo for each run of pixels in this row that were hit at once.
void addHalos(std::vector<Spread>& ofRow);

// What the pixels of one row must leave out of their ramps.
class RowCuts {
 public:
  void begin(std::size_t y, std::size_t width, std::size_t reads, std::size_t skip);
  void add(std::span<const Spread> spreads);

  bool isCut(std::size_t x) const { return isReached_[x] && losesReads(x); }
  // From the first pixel that may be cut to the one after the last.
  std::pair<std::size_t, std::size_t> reachedWithin(std::size_t first, std::size_t end) const;

  // Calls cut(from, to) for runs of differences.
  void forEachCut(std::size_t x, auto cut) const {
    if (spilt_[x] < own_[x]) cut(spilt_[x], steps_);
    for (std::int32_t at = firstHit_[x]; at >= 0; at = hits_[at].next)
      cut(hits_[at].step, hits_[at].step + 1);
  }

 private:
  struct Hit {
    std::int32_t step, next;
    bool isOwn;  // The few differences that are left might not show it again.
  };

  bool losesReads(std::size_t x) const;

  std::int32_t y_ = 0, steps_ = 0, skip_ = 0;
  // For each pixel: the first difference that is lost to its own well, and to a neighbour's.
  std::vector<std::int32_t> own_, spilt_, firstHit_;
  std::vector<std::uint8_t> isReached_;
  std::vector<Hit> hits_;
};

}  // namespace geirs
