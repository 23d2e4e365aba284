#include "destripe/destripe.hpp"

#include <stdexcept>

#include "core/vectorise.hpp"
#include "destripe/estimate.hpp"
#include "destripe/references.hpp"
#include "destripe/scan_search.hpp"

namespace geirs::stripes {
namespace {

constexpr int kSmallestSide = 16;
// With less, what is unlit is too likely to be only the faintest of the light.
constexpr double kLeastUsedShare = 0.1;

// Where an image's pixels lie in the plane that is scanned.
struct Layout {
  bool isTurned;
  int margin, width, lines, channelWidth;

  Rect of(Rect rect) const {
    if (isTurned) rect = {rect.y, rect.x, rect.height, rect.width};
    return Rect{rect.x + margin, rect.y, rect.width, rect.height}.intersect({0, 0, width, lines});
  }
};

// Calls visit(y, x, count, along, line) for runs of the image's rows, with the first pixel's place
// in the plane. A turned image goes in small squares, which stay in the cache.
template <typename Visit>
void forRuns(int width, int height, const Layout& layout, unsigned threads, Visit visit) {
  const int run = layout.isTurned ? 32 : width;
  forBands(height, threads, [&](int first, int end) {
    for (int x = 0; x < width; x += run) {
      for (int y = first; y < end; ++y) {
        const Rect place = layout.of({x, y, 1, 1});
        visit(y, x, std::min(run, width - x), place.x, place.y);
      }
    }
  });
}

GEIRS_INLINE float valueOf(float pixel, float) { return pick(std::abs(pixel) < 1e30f, pixel, NAN); }
GEIRS_INLINE float valueOf(std::int32_t pixel, float step) {
  return pick(pixel != kBlank, pixel * step, NAN);
}

template <typename Pixel>
GEIRS_VECTORISED void convert(const Pixel* pixels, int count, float step, float* __restrict to,
                              std::size_t stride) {
  if (stride == 1) {
    for (int at = 0; at < count; ++at) to[at] = valueOf(pixels[at], step);
  } else {
    for (int at = 0; at < count; ++at) to[at * stride] = valueOf(pixels[at], step);
  }
}

template <typename Pixel>
Scanned scanned(View<Pixel> image, const Field& field, const Layout& layout, unsigned threads) {
  Plane<float> plane(layout.width, layout.lines, NAN);
  forRuns(image.width, image.height, layout, threads,
          [&](int y, int x, int count, int along, int line) {
            convert(&image.row(0, y)[x], count, field.stepAdu, &plane[line][along],
                    layout.isTurned ? layout.width : 1);
          });
  for (const Rect& window : field.resetWindows) {
    const Rect place = layout.of(window);
    for (int line = place.y; line < place.y + place.height && !place.empty(); ++line)
      std::fill_n(plane[line] + place.x, place.width, NAN);
  }
  Scanned result{std::move(plane), layout.channelWidth};
  std::vector<Rect> references;
  for (const Rect& area : field.references) references.push_back(layout.of(area));
  takeReferences(result, references, threads);
  return result;
}

template <typename Pixel>
Layout layoutOf(View<Pixel> image, const Field& field, unsigned threads) {
  const auto plainly = [&](bool isTurned) {
    const int width = isTurned ? image.height : image.width;
    return Layout{isTurned, 0, width, int(isTurned ? image.width : image.height), width};
  };
  const auto pixels = [&](bool isTurned) {
    return scanned(image, field, plainly(isTurned), threads).pixels;
  };
  const bool isTurned = field.slowAlongX ? *field.slowAlongX : hasUprightStripes(pixels(false));
  Layout layout = plainly(isTurned);
  const int offset = -(isTurned ? field.chip.y : field.chip.x);
  const int chipWidth = isTurned ? field.chip.height : field.chip.width;
  const int channelWidth = field.channelWidth ? *field.channelWidth
                                              : channelWidthOf(pixels(isTurned), offset, chipWidth);
  if (channelWidth % kOwnBin != 0 || offset % channelWidth + layout.width <= channelWidth) {
    layout.channelWidth = layout.width = dividedUp(layout.width, kOwnBin) * kOwnBin;
    return layout;
  }
  layout.margin = offset % channelWidth, layout.channelWidth = channelWidth;
  layout.width = dividedUp(layout.margin + layout.width, channelWidth) * channelWidth;
  return layout;
}

Mask cellsLitIn(View<float> mask, const Layout& layout) {
  Mask isLit(layout.width / kCell, dividedUp(layout.lines, kCell));
  for (int y = 0; y < int(mask.height); ++y) {
    for (int x = 0; x < int(mask.width); ++x) {
      if (mask.row(0, y)[x] == 0) continue;
      const Rect place = layout.of({x, y, 1, 1});
      isLit[place.y / kCell][place.x / kCell] = 1;
    }
  }
  return isLit;
}

// ERR holds the stripes too if its read noise was measured with them. By how much, the unlit pixels
// tell.
float varianceBeyondWhite(View<float> errors, const Layout& layout, const Scene& scene) {
  std::vector<float> sample;
  for (std::size_t at = 0, step = (errors.pixels() / 20'000) | 1; at < errors.pixels();
       at += step) {
    const int x = at % errors.width, y = at / errors.width;
    const Rect place = layout.of({x, y, 1, 1});
    const float error = errors.row(0, y)[x];
    if (error == error && !scene.isLit[place.y / kCell][place.x / kCell])
      sample.push_back(error * error);
  }
  return std::max(quantileOf(sample, 0.5) - scene.noise * scene.noise, 0.f);
}

// Each gives back what it has taken, so that adding it restores the pixel.
GEIRS_VECTORISED void subtract(float* __restrict pixels, int count, float,
                               float* __restrict noise) {
  for (int at = 0; at < count; ++at) pixels[at] -= noise[at];
}
GEIRS_VECTORISED void subtract(std::int32_t* __restrict pixels, int count, float step,
                               float* __restrict noise) {
  constexpr float kLargest = 2e9;
  for (int at = 0; at < count; ++at) {
    const float steps = std::nearbyint(noise[at] * (1 / step));
    const bool isChanged = (std::abs(float(pixels[at])) + std::abs(steps) < kLargest);
    pixels[at] -= std::int32_t(pick(isChanged, steps));
    noise[at] = pick(isChanged, steps * step);
  }
}

GEIRS_VECTORISED void addVariance(float* __restrict errors, int count, const float* left,
                                  float gone) {
  for (int at = 0; at < count; ++at) {
    const float variance = errors[at] * errors[at];
    errors[at] = std::sqrt(std::max(variance - gone, variance / 4) + left[at]);
  }
}

template <typename Pixel>
Outcome destripe(View<Pixel> image, const Field& field, unsigned threads) {
  const int width = image.width, height = image.height;
  if (std::min(width, height) < kSmallestSide) return {};
  const Layout layout = layoutOf(image, field, threads);
  const Scanned input = scanned(image, field, layout, threads);
  const auto scene = sceneOf(
      input, field.mask ? std::optional(cellsLitIn(*field.mask, layout)) : std::nullopt, threads);
  if (!scene) return {};
  const Estimate estimate(input, *scene, threads);
  if (estimate.usedPixels < kLeastUsedShare * image.pixels()) return {};

  const float gone =
      field.errors ? std::min(varianceBeyondWhite(*field.errors, layout, *scene), estimate.variance)
                   : 0;
  forRuns(width, height, layout, threads, [&](int y, int x, int count, int along, int line) {
    // The run begins somewhere within a cell.
    thread_local std::vector<float> whole;
    whole.resize(count + 2 * kCell);
    const std::span run(&whole[along % kCell], count);
    const auto spread = [&](const Plane<float>& cells) {
      if (layout.isTurned) {
        for (int at = 0; at < count; ++at) run[at] = cells[line + at][along / kCell];
      } else {
        const float* row = cells[line];
        for (int cell = along / kCell, at = 0; cell * kCell < along + count; ++cell, at += kCell)
          std::fill_n(&whole[at], kCell, row[cell]);
      }
    };
    spread(estimate.noise);
    subtract(&image.row(0, y)[x], count, field.stepAdu, run.data());
    if (field.subtracted) std::ranges::copy(run, &field.subtracted->row(0, y)[x]);
    if (!field.errors) return;
    spread(estimate.left);
    addVariance(&field.errors->row(0, y)[x], count, run.data(), gone);
  });

  // A line of reference pixels is no lit one.
  int litLines = 0;
  for (int line = 0; line < layout.lines; ++line) {
    const float* pixels = input.pixels[line];
    litLines +=
        !estimate.isLineUsed[line] &&
        std::any_of(pixels, pixels + layout.width, [](float value) { return value == value; });
  }
  return {estimate.usedPixels, double(litLines) * image.pixels() / layout.lines,
          scene->meshSpacing > 0 ? double(image.pixels()) : 0};
}

}  // namespace

Outcome destripe(const Field& field, unsigned threads) {
  return std::visit(
      [&](auto image) {
        for (const auto& view : {field.errors, field.subtracted, field.mask}) {
          if (view && (view->width != image.width || view->height != image.height))
            throw std::invalid_argument("those views differ in size");
        }
        if (image.planes != 1 || field.chip.x > 0 || field.chip.y > 0 ||
            field.channelWidth.value_or(1) < 1)
          throw std::invalid_argument("that is no image of that chip");
        if (field.subtracted)
          field.subtracted->forEachRow([](auto row) { std::ranges::fill(row, 0); });
        return destripe(image, field, threads);
      },
      field.image);
}

}  // namespace geirs::stripes
