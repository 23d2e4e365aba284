#include "destripe/wide_light.hpp"

#include <array>

#include "core/vectorise.hpp"
#include "destripe/background.hpp"

namespace geirs::stripes {
namespace {

// Of a pixel's noise. Light that varies by less adds little to the noise of a 10 x 10 aperture.
constexpr float kHarmlessShare = 0.08;
constexpr float kWideSigmas = 4.5;

// Of pairs of means that share their light, but not their noise.
class Agreement {
 public:
  void add(std::array<float, 2> sums, std::array<float, 2> counts) {
    const double weight = std::min(counts[0], counts[1]);
    if (weight == 0) return;
    const double first = sums[0] / counts[0], second = sums[1] / counts[1];
    products_ += weight * first * second, weights_ += weight, ++pairs_;
    chance_ += std::pow(weight * (first - second) * (first - second) / 2, 2) / 3;
  }

  // Whether the light's root mean square is surely greater. Few pairs tell their noise badly.
  bool exceeds(double amplitude) const {
    return pairs_ >= 12 && products_ > weights_ * amplitude * amplitude &&
           products_ > kWideSigmas * (1 + 12.0 / pairs_) * std::sqrt(chance_);
  }

 private:
  double products_ = 0, weights_ = 0, chance_ = 0, pairs_ = 0;
};

// The mean slope along the lines, twice: of the even rows of cells and of the odd ones.
struct Slopes {
  std::array<float, 2> rise = {}, run = {};

  void add(const Slopes& other) {
    for (const int half : {0, 1}) rise[half] += other.rise[half], run[half] += other.run[half];
  }
};

// Only within channels, where neither their levels nor slow stripes have a slope.
Plane<Slopes> slopesOf(const Plane<float>& cells, const Scene& scene, int cellsInChannel) {
  const int step = std::min(4, cellsInChannel / 2);
  Plane<Slopes> blocks(dividedUp(cells.width, kFinestMesh), dividedUp(cells.height, kFinestMesh));
  for (int y = 0; y < cells.height; ++y) {
    const float *values = cells[y], *smooth = scene.background[y];
    const std::uint8_t* isLit = scene.isLit[y];
    for (int first = 0; first < cells.width; first += cellsInChannel) {
      for (int x = first; x + step < first + cellsInChannel; ++x) {
        const bool isUnlit = !(isLit[x] | isLit[x + step]);
        Slopes& block = blocks[y / kFinestMesh][x / kFinestMesh];
        block.rise[y % 2] +=
            pick(isUnlit, values[x + step] - smooth[x + step] - values[x] + smooth[x]);
        block.run[y % 2] += isUnlit * step;
      }
    }
  }
  return blocks;
}

Plane<Slopes> joined(const Plane<Slopes>& blocks, int across, int down) {
  Plane<Slopes> larger(dividedUp(blocks.width, across), dividedUp(blocks.height, down));
  for (int y = 0; y < blocks.height; ++y) {
    for (int x = 0; x < blocks.width; ++x) larger[y / down][x / across].add(blocks[y][x]);
  }
  return larger;
}

// In squares of every size, and in flat blocks for fringes that nearly follow the lines.
bool hasSlopes(const Scanned& image, const Plane<float>& cells, const Scene& scene) {
  const Plane<Slopes> blocks = slopesOf(cells, scene, image.channelWidth / kCell);
  for (int across = 1; across < 2 * blocks.width; across *= 2) {
    const int width = std::min(across * kFinestMesh, cells.width);
    for (int down = 1; down <= across; down *= 2) {
      const Plane<Slopes> larger = joined(blocks, across, down);
      Agreement agreement;
      for (const auto& [rise, run] : larger.values) agreement.add(rise, run);
      if (agreement.exceeds(kHarmlessShare * scene.noise * std::sqrt(12) / width)) return true;
    }
  }
  return false;
}

// Each channel's own noise is unlike its neighbour's. What the two share, and the others not, is
// light.
bool neighboursAgree(const Scanned& image, const Plane<float>& cells, const Scene& scene) {
  constexpr int kRows = kFinestMesh / 2;
  const int channels = image.channels(), cellsInChannel = cells.width / channels;
  Plane<float> sums(channels, dividedUp(cells.height, kRows)), counts = sums;
  for (int y = 0; y < cells.height; ++y) {
    for (int channel = 0, x = 0; channel < channels; ++channel) {
      const float level = scene.rowLevels[y] + scene.channelLevels[channel];
      float sum = 0, count = 0;
      for (const int end = x + cellsInChannel; x < end; ++x)
        sum += pick(!scene.isLit[y][x], cells[y][x] - scene.background[y][x] - level),
            count += !scene.isLit[y][x];
      sums[y / kRows][channel] += sum, counts[y / kRows][channel] += count;
    }
  }
  Agreement agreement;
  for (int y = 0; y < sums.height; ++y) {
    for (int x = 0; x + 1 < channels; ++x)
      agreement.add({sums[y][x], sums[y][x + 1]}, {counts[y][x], counts[y][x + 1]});
  }
  return agreement.exceeds(kHarmlessShare * scene.noise);
}

// A band along the lines has no slope. It is stronger than the fast stripes, as slow ones are not.
bool hasBands(const Scanned& image, const Scene& scene) {
  const float ofFast = robustSigma(bendsOf(scene, 1));
  for (int span = kFinestMesh; 3 * span <= scene.isLit.height; span *= 2) {
    // What reference pixels miss is mostly their own white noise.
    const float share = image.lineOffsets.empty() ? 1 : std::max(1.8 / std::sqrt(span), 0.4);
    const float most = std::max(kWideSigmas * share * ofFast, 3 * kHarmlessShare * scene.noise);
    if (std::ranges::any_of(bendsOf(scene, span),
                            [&](float bend) { return std::abs(bend) > most; }))
      return true;
  }
  return false;
}

// An edge of light between two channels has no slope either, but their reference pixels miss it.
bool hasSteps(const Scanned& image, const Scene& scene) {
  return !image.channelOffsets.empty() &&
         std::ranges::any_of(scene.channelLevels,
                             [&](float level) { return std::abs(level) > 0.6f * scene.noise; });
}

// Each knot takes the mean of what is left around it. Returns the mesh through them.
void addMesh(const Plane<float>& wanted, const Mask& isLit, int spacing, Plane<float>& mesh) {
  // A knot with hardly any unlit cells stays where the coarser mesh has put it.
  constexpr float kWeightOfCoarser = 2;
  const int columns = dividedUp(mesh.width, spacing) + 1;
  Plane<float> sums(columns, dividedUp(mesh.height, spacing) + 1);
  Plane<float> weights(columns, sums.height, kWeightOfCoarser);
  const auto shareOf = [&](int at) { return (at + 0.5f) / spacing; };
  const auto forPieces = [&](auto visit) {
    for (int y = 0; y < mesh.height; ++y) {
      for (int knot = 0, x = 0; x < mesh.width; ++knot, x += spacing)
        visit(y, x, std::min(spacing, mesh.width - x), y / spacing, knot, shareOf(y % spacing));
    }
  };
  forPieces([&](int y, int x, int count, int row, int knot, float down) {
    float sum[2] = {}, weight[2] = {};
    for (int at = 0; at < count; ++at) {
      const float isUsed = !isLit[y][x + at], right = shareOf(at);
      const float rest = pick(isUsed > 0, wanted[y][x + at] - mesh[y][x + at]);
      sum[0] += rest * (1 - right), weight[0] += isUsed * (1 - right);
      sum[1] += rest * right, weight[1] += isUsed * right;
    }
    for (const int side : {0, 1}) {
      sums[row][knot + side] += sum[side] * (1 - down);
      sums[row + 1][knot + side] += sum[side] * down;
      weights[row][knot + side] += weight[side] * (1 - down);
      weights[row + 1][knot + side] += weight[side] * down;
    }
  });
  for (std::size_t at = 0; at < sums.values.size(); ++at) sums.values[at] /= weights.values[at];
  forPieces([&](int y, int x, int count, int row, int knot, float down) {
    const float left = std::lerp(sums[row][knot], sums[row + 1][knot], down),
                right = std::lerp(sums[row][knot + 1], sums[row + 1][knot + 1], down);
    for (int at = 0; at < count; ++at) mesh[y][x + at] += left + (right - left) * shareOf(at);
  });
}

}  // namespace

bool hasWideLight(const Scanned& image, const Plane<float>& cells, const Scene& scene) {
  return hasSteps(image, scene) || neighboursAgree(image, cells, scene) || hasBands(image, scene) ||
         hasSlopes(image, cells, scene);
}

Plane<float> meshThrough(const Plane<float>& cells, const Mask& isLit, int spacing) {
  Plane<float> mesh(cells.width, cells.height);
  // Each round comes nearer to the least squares.
  for (const int times : {64, 8, 2, 1, 1, 1}) addMesh(cells, isLit, times * spacing, mesh);
  return mesh;
}

}  // namespace geirs::stripes
