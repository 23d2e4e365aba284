#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <type_traits>
#include <variant>

namespace geirs {

// The stored value of an image pixel that has no result.
inline constexpr std::int32_t kBlank = std::numeric_limits<std::int32_t>::max();

// Counts from 0, with y upwards as in FITS.
struct Rect {
  int x = 0, y = 0, width = 0, height = 0;

  bool empty() const { return width <= 0 || height <= 0; }
  bool contains(int px, int py) const {
    return px >= x && px < x + width && py >= y && py < y + height;
  }
  Rect intersect(const Rect& other) const {
    const int left = std::max(x, other.x), bottom = std::max(y, other.y);
    return {left, bottom, std::min(x + width, other.x + other.width) - left,
            std::min(y + height, other.y + other.height) - bottom};
  }
};

// A stack of equal rectangles in memory that someone else owns. Strides count pixels.
template <typename Pixel>
struct View {
  Pixel* data = nullptr;
  std::size_t width = 0, height = 0, planes = 0;
  std::ptrdiff_t rowStride = 0, planeStride = 0;

  static View packed(Pixel* data, std::size_t width, std::size_t height, std::size_t planes = 1) {
    return {data, width, height, planes, std::ptrdiff_t(width), std::ptrdiff_t(width * height)};
  }
  std::size_t pixels() const { return width * height * planes; }
  std::span<Pixel> row(std::size_t plane, std::size_t y) const {
    return {data + std::ptrdiff_t(plane) * planeStride + std::ptrdiff_t(y) * rowStride, width};
  }
  template <typename Visit>
  void forEachRow(Visit&& visit) const {
    for (std::size_t plane = 0; plane < planes; ++plane) {
      for (std::size_t y = 0; y < height; ++y) visit(row(plane, y));
    }
  }
};

using AnyView = std::variant<View<std::uint8_t>, View<std::uint16_t>, View<std::int32_t>,
                             View<float>, View<double>>;

}  // namespace geirs
