#include "destripe/unlit.hpp"

#include <bit>

#include "core/vectorise.hpp"
#include "destripe/background.hpp"
#include "destripe/wide_light.hpp"

namespace geirs::stripes {
namespace {

constexpr int kMostSamples = 10'000;
// Thresholds, in standard deviations: beside the stripes; without them, for the smallest stars and
// for patches; and for whole lines.
constexpr float kBrightSigmas = 3.5, kStarSigmas = 2.5, kPatchSigmas = 3.5, kLineSigmas = 4;
// A pixel counts as no brighter, so that a hot one is taken for no star.
constexpr float kClipSigmas = 4;
// A sky of so many times a pixel's noise would print its flat field, which is 1%, into the stripes.
constexpr float kFlatSigmas = 20;

// From pixels two apart, since odd and even columns may differ.
float whiteNoiseOf(const Plane<float>& pixels, const Mask& isLit) {
  std::vector<float> gaps;
  const std::size_t step = (pixels.values.size() / (5 * kMostSamples)) | 1;
  for (std::size_t at = 0; at + 2 < pixels.values.size(); at += step) {
    const float gap = pixels.values[at] - pixels.values[at + 2];
    const int x = at % pixels.width / kCell, y = at / pixels.width / kCell;
    if (gap == gap && !isLit[y][x]) gaps.push_back(gap);
  }
  return robustSigma(std::move(gaps)) / std::sqrt(2.f);
}

// Each is the mean of its pixels but the highest and the lowest; NaN if it has too few.
GEIRS_VECTORISED void cellMeans(const float* const* rows, int cells, float* __restrict means) {
  for (int cell = 0; cell < cells; ++cell) {
    float sum = 0, count = 0, highest = -INFINITY, lowest = INFINITY;
#pragma GCC unroll 16
    for (int at = 0; at < kCell * kCell; ++at) {
      const float value = rows[at / kCell][kCell * cell + at % kCell];
      sum += pick(value == value, value), count += value == value;
      highest = pick(value > highest, value, highest), lowest = pick(value < lowest, value, lowest);
    }
    means[cell] = pick(count >= 12, (sum - highest - lowest) / (count - 2), NAN);
  }
}

Plane<float> cellsOf(const Plane<float>& pixels, unsigned threads) {
  Plane<float> cells(pixels.width / kCell, dividedUp(pixels.height, kCell));
  forBands(cells.height, threads, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const int top = std::min(kCell * y, pixels.height - kCell);
      const float* rows[] = {pixels[top], pixels[top + 1], pixels[top + 2], pixels[top + 3]};
      cellMeans(rows, cells.width, cells[y]);
    }
  });
  return cells;
}

struct Floor {
  float level, sigma;
};

// Light only adds, so the darkest peak of the values, and its lower flank, are those of the unlit.
Floor floorOf(const std::vector<float>& all) {
  std::vector<float> values;
  for (std::size_t at = 0, step = (all.size() / kMostSamples) | 1; at < all.size(); at += step) {
    if (all[at] == all[at]) values.push_back(all[at]);
  }
  std::span<float> kept = values;
  Floor floor{quantileOf(kept, 0.15), 0};
  floor.sigma = floor.level - quantileOf(kept, 0.02);
  for (int round = 0; round < 4; ++round) {
    const float highest = floor.level + 3 * floor.sigma;
    kept = {values.begin(), std::partition(values.begin(), values.end(),
                                           [&](float value) { return value <= highest; })};
    floor.level = quantileOf(kept, 0.5);
    floor.sigma = floor.level - quantileOf(kept, 0.1587);
  }
  return floor;
}

void markAround(Mask& isLit, int left, int top, int size, int margin) {
  const int first = std::max(left - margin, 0), end = std::min(left + size + margin, isLit.width);
  for (int y = std::max(top - margin, 0); y < std::min(top + size + margin, isLit.height); ++y)
    std::fill(isLit[y] + first, isLit[y] + std::max(end, first), 1);
}

// What stands out although the stripes are still there. A dead patch or a shadow does too.
Mask brightCells(const Plane<float>& cells, const Plane<float>& background) {
  Plane<float> rest = cells;
  for (std::size_t at = 0; at < rest.values.size(); ++at) rest.values[at] -= background.values[at];
  const auto [level, sigma] = floorOf(rest.values);
  Mask isLit(cells.width, cells.height);
  for (std::size_t at = 0; at < rest.values.size(); ++at) {
    const float excess = rest.values[at] - level;
    isLit.values[at] = !(excess <= kBrightSigmas * sigma && excess >= -2 * kBrightSigmas * sigma);
  }
  return isLit;
}

// In each pixel's place: the background and the rough stripes.
void modelOfRow(const Scene& scene, int y, int cellsInChannel, float* model) {
  const float* smooth = scene.background[y];
  for (int x = 0, channel = 0; x < scene.background.width; ++channel) {
    const float level = scene.rowLevels[y] + scene.channelLevels[channel];
    for (const int end = x + cellsInChannel; x < end; ++x) model[x] = smooth[x] + level;
  }
}

// Adds a line's pixels to the sums of their pairs.
GEIRS_VECTORISED void addPairs(const float* pixels, const float* model, int cells, float limit,
                               float* __restrict sums) {
  for (int cell = 0; cell < cells; ++cell) {
    float rest[kCell];
    for (int at = 0; at < kCell; ++at) {
      const float value = pixels[kCell * cell + at] - model[cell];
      rest[at] = pick(value == value, std::max(std::min(value, limit), -limit));
    }
    sums[2 * cell] += rest[0] + rest[1], sums[2 * cell + 1] += rest[2] + rest[3];
  }
}

// In squares of a cell's size, at every second pixel. That is near the best filter for a star.
void markStars(const Scanned& image, Scene& scene, unsigned threads) {
  const Plane<float>& pixels = image.pixels;
  const int cells = scene.isLit.width, cellsInChannel = image.channelWidth / kCell;
  Plane<float> quarters(2 * cells, pixels.height / 2);
  forBands(quarters.height, threads, [&](int first, int end) {
    std::vector<float> model(cells);
    for (int y = 2 * first; y < 2 * end; ++y) {
      if (y % kCell == 0) modelOfRow(scene, y / kCell, cellsInChannel, model.data());
      addPairs(pixels[y], model.data(), cells, kClipSigmas * scene.noise, quarters[y / 2]);
    }
  });
  const auto sumAt = [&](int x, int y) {
    return quarters[y][x] + quarters[y][x + 1] + quarters[y + 1][x] + quarters[y + 1][x + 1];
  };
  std::vector<float> sample;
  const int step = (quarters.values.size() / kMostSamples) | 1;
  for (std::size_t at = 0; at + quarters.width + 1 < quarters.values.size(); at += step) {
    const int x = at % quarters.width, y = at / quarters.width;
    if (x + 1 < quarters.width && !scene.isLit[y / 2][x / 2]) sample.push_back(sumAt(x, y));
  }
  const float limit = kStarSigmas * robustSigma(std::move(sample));
  std::vector<std::vector<std::pair<int, int>>> found(quarters.height);
  forBands(quarters.height - 1, threads, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      for (int x = 0; x + 1 < quarters.width; ++x) {
        if (sumAt(x, y) > limit) found[y].emplace_back(x, y);
      }
    }
  });
  // At least two pixels around the square.
  for (const auto& row : found) {
    for (const auto& [x, y] : row) {
      for (int down = std::max(y - 1, 0) / 2; down <= std::min((y + 2) / 2, scene.isLit.height - 1);
           ++down)
        std::fill(scene.isLit[down] + std::max(x - 1, 0) / 2,
                  scene.isLit[down] + std::min((x + 2) / 2 + 1, cells), 1);
    }
  }
}

// In squares of `size` cells that overlap by half, without the cells that are known to be lit.
void markPatches(const Plane<float>& rest, int size, Scene& scene) {
  const int half = size / 2;
  Plane<float> sums(dividedUp(rest.width, half) + 1, dividedUp(rest.height, half) + 1),
      counts = sums;
  std::vector<float> columnSums(rest.width), columnCounts(rest.width);
  for (int y = 0; y < rest.height; ++y) {
    const float* values = rest[y];
    const std::uint8_t* isLit = scene.isLit[y];
    for (int x = 0; x < rest.width; ++x)
      columnSums[x] += pick(!isLit[x], values[x]), columnCounts[x] += !isLit[x];
    if ((y + 1) % half != 0 && y + 1 < rest.height) continue;
    float *toSums = sums[y / half], *toCounts = counts[y / half];
    for (int x = 0, shift = std::countr_zero(unsigned(half)); x < rest.width; ++x)
      toSums[x >> shift] += columnSums[x], toCounts[x >> shift] += columnCounts[x];
    std::ranges::fill(columnSums, 0), std::ranges::fill(columnCounts, 0);
  }
  // In place, each becomes the square of which it is the first quarter.
  for (Plane<float>* plane : {&sums, &counts}) {
    for (int y = 0; y + 1 < sums.height; ++y) {
      float *row = (*plane)[y], *next = (*plane)[y + 1];
      for (int x = 0; x + 1 < sums.width; ++x) row[x] += row[x + 1] + next[x] + next[x + 1];
    }
  }
  const float whole = size * size, cellVariance = scene.noise * scene.noise / (kCell * kCell);
  std::vector<float> means;
  for (std::size_t at = 0, step = (sums.values.size() / kMostSamples) | 1; at < sums.values.size();
       at += step) {
    if (counts.values[at] >= 0.75f * whole) means.push_back(sums.values[at] / counts.values[at]);
  }
  if (means.size() < 30) return;
  const auto [level, sigma] = floorOf(means);
  const float ofStripes = std::max(sigma * sigma - cellVariance / whole, 0.f);
  for (int y = 0; y + 1 < sums.height; ++y) {
    for (int x = 0; x + 1 < sums.width; ++x) {
      const float count = counts[y][x], excess = sums[y][x] - level * count;
      const float sigmas = excess > 0 ? kPatchSigmas : 2 * kPatchSigmas;
      if (excess * excess > sigmas * sigmas * count * (ofStripes * count + cellVariance))
        markAround(scene.isLit, x * half, y * half, size, half);
    }
  }
}

// Light that covers 48 pixels each way goes on far below the noise, so it gets a wide margin.
void markHalos(Mask& isLit) {
  constexpr int kBlock = 4, kBlocks = 3, kMarginCells = 11;
  Mask counts(isLit.width / kBlock, isLit.height / kBlock);
  for (int y = 0; y < counts.height * kBlock; ++y) {
    for (int x = 0; x < counts.width * kBlock; ++x) counts[y / kBlock][x / kBlock] += isLit[y][x];
  }
  for (int y = 0; y + kBlocks <= counts.height; ++y) {
    for (int x = 0; x + kBlocks <= counts.width; ++x) {
      int lit = 0;
      for (int at = 0; at < kBlocks * kBlocks; ++at)
        lit += counts[y + at / kBlocks][x + at % kBlocks];
      if (lit >= 0.97 * kBlock * kBlock * kBlocks * kBlocks)
        markAround(isLit, x * kBlock, y * kBlock, kBlock * kBlocks, kMarginCells);
    }
  }
}

// The rows beside one that is filled with light hide their share of it in their own level.
void markBesideLitRows(const Plane<float>& cells, Mask& isLit) {
  const Mask before = isLit;
  for (int y = 0; y < cells.height; ++y) {
    int lit = 0, all = 0;
    for (int x = 0; x < cells.width; ++x) {
      const bool isThere = cells[y][x] == cells[y][x];
      lit += isThere & before[y][x], all += isThere;
    }
    if (2 * lit <= all) continue;
    for (const int beside : {std::max(y - 1, 0), std::min(y + 1, cells.height - 1)}) {
      for (int x = 0; x < cells.width; ++x) isLit[beside][x] |= before[y][x];
    }
  }
}

void markFaintLight(const Scanned& image, const Plane<float>& cells, Scene& scene,
                    unsigned threads) {
  markStars(image, scene, threads);
  Plane<float> rest(cells.width, cells.height);
  for (int y = 0; y < cells.height; ++y) {
    modelOfRow(scene, y, image.channelWidth / kCell, rest[y]);
    for (int x = 0; x < cells.width; ++x) rest[y][x] = cells[y][x] - rest[y][x];
  }
  for (const int size : {2, 4, 8}) markPatches(rest, size, scene);
  // Padding and reset windows have no halo.
  Mask halos = scene.isLit;
  for (std::size_t at = 0; at < cells.values.size(); ++at)
    halos.values[at] &= cells.values[at] == cells.values[at];
  markHalos(halos);
  for (std::size_t at = 0; at < cells.values.size(); ++at)
    scene.isLit.values[at] |= halos.values[at];
}

std::optional<Scene> sceneWith(int meshSpacing, const Scanned& image, const Plane<float>& cells,
                               const std::optional<Mask>& given, unsigned threads) {
  Scene scene{.isGiven = given.has_value(),
              .background = {cells.width, cells.height},
              .meshSpacing = meshSpacing};
  for (int round = 0; round < 2; ++round) {
    scene.isLit = given ? *given : brightCells(cells, scene.background);
    for (std::size_t at = 0; at < cells.values.size(); ++at)
      scene.isLit.values[at] |= cells.values[at] != cells.values[at];
    if (round == 0) scene.noise = whiteNoiseOf(image.pixels, scene.isLit);
    if (round > 0 && !given) markBesideLitRows(cells, scene.isLit);
    fitBackground(image, cells, scene);
  }
  const float sky = scene.background[cells.height / 2][cells.width / 2];
  if (!(scene.noise > 0) || sky > kFlatSigmas * scene.noise) return std::nullopt;
  if (given) return scene;
  markFaintLight(image, cells, scene, threads);
  fitBackground(image, cells, scene);
  return scene;
}

}  // namespace

std::optional<Scene> sceneOf(const Scanned& image, std::optional<Mask> given, unsigned threads) {
  const Plane<float> cells = cellsOf(image.pixels, threads);
  std::optional<Scene> scene = sceneWith(0, image, cells, given, threads);
  // The finer the mesh, the more stripes stay in it.
  for (int spacing = 4 * kFinestMesh; spacing >= kFinestMesh && !given; spacing /= 2) {
    if (!scene || !hasWideLight(image, cells, *scene)) break;
    scene = sceneWith(spacing, image, cells, given, threads);
  }
  return scene;
}

std::vector<bool> litLines(const Nodes& lines, float pixelNoise) {
  const int count = lines.size();
  std::vector<bool> isLit(count);
  std::vector<double> sums(count + 1), weights(count + 1);
  float ofOneLine = 0;
  for (int span = 1; span <= 32 && 3 * span <= count; span *= 2) {
    for (int y = 0; y < count; ++y) {
      const float weight = isLit[y] ? 0 : lines.spread[y];
      sums[y + 1] = sums[y] + weight * lines.mean[y], weights[y + 1] = weights[y] + weight;
    }
    const auto weightIn = [&](int first, int end) {
      return weights[std::min(end, count)] - weights[std::max(first, 0)];
    };
    const auto sumIn = [&](int first, int end) {
      return sums[std::min(end, count)] - sums[std::max(first, 0)];
    };
    // Each run of lines against those on its two sides.
    struct Contrast {
      int first;
      float excess, noise;
    };
    std::vector<Contrast> contrasts;
    std::vector<float> excesses;
    for (int y = 0; y + span <= count; ++y) {
      const double own = weightIn(y, y + span), sides = weightIn(y - span, y + 2 * span) - own;
      if (own <= 0 || sides <= 1e-3 * own) continue;
      const double sum = sumIn(y, y + span);
      excesses.push_back(sum / own - (sumIn(y - span, y + 2 * span) - sum) / sides);
      contrasts.push_back({y, excesses.back(), float(std::sqrt(1 / own + 1 / sides))});
    }
    // 1/f noise has the same contrast in each octave, and light has little from one line to the
    // next.
    const float measured = robustSigma(std::move(excesses));
    if (span == 1) ofOneLine = measured;
    // A correction by a line's 8 reference pixels adds their noise, which is smooth over some
    // lines.
    const float most =
        1.2f * std::hypot(ofOneLine, pixelNoise / std::sqrt(8.f * std::max(span, 8)));
    const float sigma = count < 100 * span ? most : std::min(measured, most);
    for (const auto& [first, excess, noise] : contrasts) {
      if (excess <= kLineSigmas * std::max(sigma, noise)) continue;
      const int margin = span / 2 + 1;
      std::fill(isLit.begin() + std::max(first - margin, 0),
                isLit.begin() + std::min(first + span + margin, count), true);
    }
  }
  return isLit;
}

}  // namespace geirs::stripes
