#include "reduce/neighbours.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace geirs {
namespace {

constexpr std::int32_t kFourNeighbours = 1, kEightNeighbours = 2;
constexpr float kLeastSigmasForCorners = 100;
// A shorter run is a track or chance. A longer one is the electronics' doing.
constexpr int kShortestCore = 5, kLongestCore = 200;
constexpr float kHaloPerCoreWidth = 1.5f;

int rootOf(std::int32_t square) { return square < 4 ? square > 0 : int(std::sqrt(square)); }

}  // namespace

Spread Spread::ofFullPixel(std::size_t x, std::size_t y, std::size_t goodReads) {
  return {int(x), int(y), kEightNeighbours, int(goodReads) - 1, true};
}

Spread Spread::ofHit(std::size_t x, std::size_t y, std::size_t step, float height) {
  const auto radiusSquared = height < kLeastSigmasForCorners ? kFourNeighbours : kEightNeighbours;
  return {int(x), int(y), radiusSquared, int(step), false};
}

int Spread::reach() const { return rootOf(radiusSquared); }

// The middle of a run may have saturated, but both its ends are hits.
void addHalos(std::vector<Spread>& ofRow) {
  if (std::ranges::all_of(ofRow, &Spread::isLasting)) return;
  std::ranges::sort(ofRow, {}, [](const Spread& one) { return std::tuple(one.step, one.x); });
  for (std::size_t first = 0, count = ofRow.size(); first < count; ++first) {
    const Spread start = ofRow[first];
    if (start.isLasting) continue;
    for (std::size_t at = first + 1; at < count; ++at) {
      if (ofRow[at].step != start.step || ofRow[at].x > ofRow[at - 1].x + 1) break;
      if (!ofRow[at].isLasting) first = at;
    }
    const int width = ofRow[first].x - start.x + 1;
    if (width < kShortestCore || width > kLongestCore) continue;
    const int radius = std::min(int(kHaloPerCoreWidth * width), kFarthestReach);
    ofRow.push_back({start.x + width / 2, start.y, radius * radius, start.step, false});
  }
}

void RowCuts::begin(std::size_t y, std::size_t width, std::size_t reads, std::size_t skip) {
  y_ = y, steps_ = reads - 1, skip_ = skip;
  own_.assign(width, steps_), spilt_.assign(width, steps_), firstHit_.assign(width, -1);
  isReached_.assign(width, false);
  hits_.clear();
}

void RowCuts::add(std::span<const Spread> spreads) {
  for (const auto& [x, y, radiusSquared, step, isLasting] : spreads) {
    const std::int64_t left = radiusSquared - std::int64_t(y - y_) * (y - y_);
    if (left < 0) continue;
    const int half = rootOf(left), last = std::min<int>(x + half, own_.size() - 1);
    for (int at = std::max(x - half, 0); at <= last; ++at) {
      const bool isOwn = at == x && y == y_ && radiusSquared <= kEightNeighbours;
      isReached_[at] |= !isOwn;
      if (isLasting) {
        std::int32_t& first = isOwn ? own_[at] : spilt_[at];
        first = std::min(first, step);
      } else if (firstHit_[at] >= 0 && hits_[firstHit_[at]].step == step) {
        hits_[firstHit_[at]].isOwn &= isOwn;
      } else {
        hits_.push_back({step, firstHit_[at], isOwn});
        firstHit_[at] = hits_.size() - 1;
      }
    }
  }
}

std::pair<std::size_t, std::size_t> RowCuts::reachedWithin(std::size_t first,
                                                           std::size_t end) const {
  while (first < end && !isReached_[first]) ++first;
  while (first < end && !isReached_[end - 1]) --end;
  return {first, end};
}

bool RowCuts::losesReads(std::size_t x) const {
  bool loses = spilt_[x] < own_[x];
  for (std::int32_t at = firstHit_[x]; at >= 0; at = hits_[at].next)
    loses |= !hits_[at].isOwn && hits_[at].step >= skip_ && hits_[at].step < own_[x];
  return loses;
}

}  // namespace geirs
