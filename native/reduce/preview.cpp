#include "reduce/preview.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/vectorise.hpp"

namespace geirs {
namespace {

// Down the columns first, which vectorises whatever the bin.
struct ColumnSums {
  explicit ColumnSums(std::size_t width) : sum(width), count(width), saturated(width) {}
  std::vector<float> sum;
  std::vector<std::int32_t> count, saturated;
};

GEIRS_VECTORISED void addRow(const std::int32_t* values, const std::uint16_t* raw, int limit,
                             int width, float* __restrict sum, std::int32_t* __restrict count,
                             std::int32_t* __restrict saturated) {
  for (int i = 0; i < width; ++i) {
    const bool isBlank = values[i] == kBlank;
    sum[i] += pick(!isBlank, float(values[i]));
    count[i] += !isBlank;
    saturated[i] |= isBlank | (raw[i] > limit);
  }
}

GEIRS_VECTORISED void addRowLessSky(const std::int32_t* values, const std::int32_t* sky,
                                    float skyScale, const std::uint16_t* raw, int limit, int width,
                                    float* __restrict sum, std::int32_t* __restrict count,
                                    std::int32_t* __restrict saturated) {
  for (int i = 0; i < width; ++i) {
    const bool isBlank = values[i] == kBlank, hasValue = !isBlank & (sky[i] != kBlank);
    sum[i] += pick(hasValue, float(values[i]) - skyScale * float(sky[i]));
    count[i] += hasValue;
    saturated[i] |= isBlank | (raw[i] > limit);
  }
}

std::uint16_t encode(float distance, bool saturated) {
  const float magnitude = std::min(std::abs(distance) + 128, 0x1p38f);
  const std::uint32_t code =
      (std::bit_cast<std::uint32_t>(magnitude) - (134U << 23) + (1 << 13)) >> 14;
  return (distance < 0) << 15 | code << 1 | saturated;
}

}  // namespace

void samplePicture(const Picture& picture, Grid grid, View<float> cells) {
  const Rect frame{0, 0, int(picture.image.width), int(picture.image.height)};
  for (std::size_t j = 0; j < cells.height; ++j) {
    for (std::size_t i = 0; i < cells.width; ++i) {
      const int x = grid.x + i * grid.bin, y = grid.y + j * grid.bin;
      const bool wasRead =
          frame.contains(x, y) &&
          std::ranges::any_of(picture.regions, [&](Rect r) { return r.contains(x, y); });
      const std::int32_t value = wasRead ? picture.image.row(0, y)[x] : kBlank;
      const std::int32_t sky = wasRead && picture.sky ? picture.sky->image.row(0, y)[x] : 0;
      const double skyAdu = picture.sky ? sky * picture.sky->stepAdu : 0;
      cells.row(0, j)[i] =
          value == kBlank || sky == kBlank ? NAN : value * picture.stepAdu - skyAdu;
    }
  }
}

void encodePicture(const Picture& picture, Grid grid, float centre, View<std::uint16_t> cells,
                   unsigned threads) {
  const Rect frame = Rect{0, 0, int(picture.image.width), int(picture.image.height)}.intersect(
      {0, 0, int(picture.lastFrame.width), int(picture.lastFrame.height)});
  const int width = cells.width * grid.bin;
  parallelFor(cells.height, threads, [&](std::size_t j, unsigned) {
    ColumnSums columns(width);
    const Rect band = frame.intersect({grid.x, grid.y + int(j) * grid.bin, width, grid.bin});
    for (const Rect& region : picture.regions) {
      const Rect part = region.intersect(band);
      for (int y = part.y, at = part.x - grid.x; !part.empty() && y < part.y + part.height; ++y) {
        const std::int32_t* values = &picture.image.row(0, y)[part.x];
        const std::uint16_t* raw = &picture.lastFrame.row(0, y)[part.x];
        if (picture.sky) {
          addRowLessSky(values, &picture.sky->image.row(0, y)[part.x],
                        picture.sky->stepAdu / picture.stepAdu, raw, picture.saturationAdu,
                        part.width, &columns.sum[at], &columns.count[at], &columns.saturated[at]);
        } else {
          addRow(values, raw, picture.saturationAdu, part.width, &columns.sum[at],
                 &columns.count[at], &columns.saturated[at]);
        }
      }
    }
    for (std::size_t i = 0; i < cells.width; ++i) {
      float sum = 0;
      int count = 0, saturated = 0;
      for (std::size_t at = i * grid.bin; at < (i + 1) * grid.bin; ++at) {
        sum += columns.sum[at], count += columns.count[at], saturated |= columns.saturated[at];
      }
      const float distance = count > 0 ? sum / count * picture.stepAdu - centre : INFINITY;
      cells.row(0, j)[i] = count > 0 || saturated ? encode(distance, saturated) : 0xFFFE;
    }
  });
}

}  // namespace geirs
