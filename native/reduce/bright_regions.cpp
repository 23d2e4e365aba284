#include "reduce/bright_regions.hpp"

#include <bit>
#include <cmath>
#include <stdexcept>
#include <tuple>

namespace geirs {
namespace {

// A summed-area table: the total of any rectangle from four look-ups.
template <typename Sum>
class SummedArea {
 public:
  SummedArea(int width, int height) : width_(width), sums_((width + 1UL) * (height + 1)) {}

  template <typename Term>
  void fill(const std::vector<float>& pixels, Term term) {
    Sum* above = sums_.data() + 1;
    for (std::size_t start = 0; start < pixels.size(); start += width_, above += width_ + 1) {
      Sum row = 0;
      for (int x = 0; x < width_; ++x)
        above[width_ + 1 + x] = above[x] + (row += term(pixels[start + x]));
    }
  }
  Sum of(const Rect& r) const {
    const Sum *low = &sums_[r.y * (width_ + 1UL) + r.x], *high = low + r.height * (width_ + 1UL);
    return high[r.width] - high[0] - low[r.width] + low[0];
  }

 private:
  int width_;
  std::vector<Sum> sums_;
};

// Consecutive integers for consecutive floats, so that bisection ends on an exact value.
std::int64_t orderOf(float value) {
  const std::int32_t bits = std::bit_cast<std::int32_t>(value);
  return bits < 0 ? -(bits & 0x7fffffff) : bits;
}
float floatOf(std::int64_t order) {
  return std::copysign(std::bit_cast<float>(std::int32_t(std::abs(order))), float(order));
}

class Finder {
 public:
  Finder(View<float> image, const RegionSearch& search)
      : width_(image.width), height_(image.height), search_(search), sums_(width_, height_) {
    image.forEachRow(
        [&](std::span<float> row) { pixels_.insert(pixels_.end(), row.begin(), row.end()); });
    for (const float value : pixels_) {
      if (std::isfinite(value))
        lowest_ = std::min(lowest_, value), highest_ = std::max(highest_, value);
    }
    if (lowest_ > highest_) lowest_ = highest_ = 0;
    for (float& value : pixels_) value = std::isfinite(value) ? value : highest_;
    sums_.fill(pixels_, [](float value) { return value; });
    isBlocked_.resize(pixels_.size());
  }

  std::vector<BrightRegion> find() {
    while (found_.size() < search_.count) {
      std::vector<Candidate> pool = search_.byMedian ? highestMedians() : allMeans();
      if (pool.empty()) break;
      std::make_heap(pool.begin(), pool.end());
      for (; !pool.empty() && found_.size() < search_.count; pool.pop_back()) {
        std::pop_heap(pool.begin(), pool.end());
        if (!isBlocked_[pool.back().corner]) accept(pool.back());
      }
    }
    return found_;
  }

 private:
  struct Candidate {
    double level;
    float mean;  // Decides between equal medians.
    std::int32_t corner;
    bool operator<(const Candidate& other) const {
      return std::tie(level, mean, other.corner) < std::tie(other.level, other.mean, corner);
    }
  };

  Rect areaAt(int corner) const {
    return {corner % width_, corner / width_, search_.width, search_.height};
  }
  int regionPixels() const { return search_.width * search_.height; }
  double meanOf(const Rect& area) const { return sums_.of(area) / regionPixels(); }

  template <typename Visit>
  void forEachFreePlace(Visit visit) const {
    for (int y = 0; y + search_.height <= height_; ++y) {
      for (int x = 0; x + search_.width <= width_; ++x) {
        if (!isBlocked_[y * width_ + x])
          visit(y * width_ + x, Rect{x, y, search_.width, search_.height});
      }
    }
  }

  std::vector<Candidate> allMeans() const {
    std::vector<Candidate> pool;
    pool.reserve(pixels_.size());
    forEachFreePlace([&](int corner, const Rect& area) {
      pool.push_back({meanOf(area), 0, corner});
    });
    return pool;
  }

  // A median reaches a level if half of the pixels do, and a table of counts tells that for every
  // place at once. Bisection finds a level that leaves few places; only those are looked into.
  std::vector<Candidate> highestMedians() const {
    const std::size_t few = std::max(10'000'000 / regionPixels(), 100);
    SummedArea<std::int32_t> counts(width_, height_);
    std::vector<std::int32_t> places;
    const auto findPlacesReaching = [&](std::int64_t order) {
      counts.fill(pixels_, [level = floatOf(order)](float value) { return value >= level; });
      places.clear();
      forEachFreePlace([&](int corner, const Rect& area) {
        if (2 * counts.of(area) >= regionPixels()) places.push_back(corner);
      });
    };
    std::int64_t reached = orderOf(lowest_), missed = orderOf(highest_) + 1;
    while (missed - reached > 1 && (places.empty() || places.size() > few)) {
      const std::int64_t middle = reached + (missed - reached) / 2;
      findPlacesReaching(middle);
      (places.empty() ? missed : reached) = middle;
    }
    const bool allEqual = missed - reached == 1;
    if (allEqual) findPlacesReaching(reached);

    std::vector<Candidate> pool;
    for (const int corner : places) {
      const Rect area = areaAt(corner);
      pool.push_back({allEqual ? floatOf(reached) : medianOf(area), float(meanOf(area)), corner});
    }
    return pool;
  }

  float medianOf(const Rect& area) const {
    std::vector<float> values;
    for (int y = area.y; y < area.y + area.height; ++y) {
      const float* row = &pixels_[y * width_ + area.x];
      values.insert(values.end(), row, row + area.width);
    }
    std::nth_element(values.begin(), values.begin() + values.size() / 2, values.end());
    return values[values.size() / 2];
  }

  void accept(const Candidate& best) {
    const Rect area = areaAt(best.corner);
    found_.push_back({area, best.level});
    const Rect near = Rect{area.x - area.width + 1, area.y - area.height + 1, 2 * area.width - 1,
                           2 * area.height - 1}
                          .intersect({0, 0, width_, height_});
    for (int y = near.y; y < near.y + near.height; ++y) {
      std::fill_n(&isBlocked_[y * width_ + near.x], near.width, 1);
    }
  }

  int width_, height_;
  RegionSearch search_;
  std::vector<float> pixels_;
  float lowest_ = INFINITY, highest_ = -INFINITY;
  SummedArea<double> sums_;
  std::vector<std::uint8_t> isBlocked_;  // A region with its corner here would overlap one found.
  std::vector<BrightRegion> found_;
};

}  // namespace

std::vector<BrightRegion> findBrightRegions(View<float> image, const RegionSearch& search) {
  if (search.width < 1 || search.height < 1 || image.planes != 1) {
    throw std::invalid_argument("regions are found in one plane, and have at least one pixel");
  }
  return Finder(image, search).find();
}

}  // namespace geirs
