#include "destripe/background.hpp"

#include <array>

#include "destripe/wide_light.hpp"

namespace geirs::stripes {
namespace {

// Legendre's x, x^2, xy, y and y^2. The first two look like the channels' levels, and the last two
// like slow stripes. Each is light only if it is so many times what those would give.
constexpr int kTerms = 5, kFirstSlowTerm = 3;
constexpr float kLightSigmas = 3.5;
// The scatter of so many channels' levels tells what chance can do. With fewer, only the slopes
// within channels count, which are then wide enough.
constexpr int kManyChannels = 8;
constexpr int kMostCellsFitted = 30'000;
using Terms = std::array<double, kTerms>;

double scaled(int at, int count) { return (2 * at + 1.0) / count - 1; }

Terms termsAt(double x, double y) { return {x, x * x - 1 / 3.0, x * y, y, y * y - 1 / 3.0}; }

// Terms that the data do not tell become 0.
Terms solved(std::array<Terms, kTerms> matrix, Terms right, double count) {
  for (int row = 0; row < kTerms; ++row) matrix[row][row] += 1e-9 * count + 1e-30;
  for (int pivot = 0; pivot < kTerms; ++pivot) {
    for (int row = 0; row < kTerms; ++row) {
      if (row == pivot) continue;
      const double factor = matrix[row][pivot] / matrix[pivot][pivot];
      for (int column = 0; column < kTerms; ++column)
        matrix[row][column] -= factor * matrix[pivot][column];
      right[row] -= factor * right[pivot];
    }
  }
  for (int row = 0; row < kTerms; ++row) right[row] /= matrix[row][row];
  return right;
}

// Each band of columns has a level of its own. `cellSigma` says which terms are mere noise.
Terms fittedTerms(const Plane<float>& cells, const Mask& isLit, int cellsInBand, double cellSigma) {
  const int rowStep = std::max<int>(cells.values.size() / kMostCellsFitted, 1);
  std::array<Terms, kTerms> matrix{};
  Terms right{};
  double total = 0;
  for (int first = 0; first < cells.width; first += cellsInBand) {
    Terms sums{};
    double count = 0, sum = 0;
    for (int y = 0; y < cells.height; y += rowStep) {
      for (int x = first; x < first + cellsInBand; ++x) {
        if (isLit[y][x]) continue;
        const Terms terms = termsAt(scaled(x, cells.width), scaled(y, cells.height));
        for (int row = 0; row < kTerms; ++row) {
          for (int column = 0; column < kTerms; ++column)
            matrix[row][column] += terms[row] * terms[column];
          right[row] += terms[row] * cells[y][x], sums[row] += terms[row];
        }
        sum += cells[y][x], ++count;
      }
    }
    for (int row = 0; row < kTerms && count > 0; ++row) {
      for (int column = 0; column < kTerms; ++column)
        matrix[row][column] -= sums[row] * sums[column] / count;
      right[row] -= sums[row] * sum / count;
    }
    total += count;
  }
  Terms terms = solved(matrix, right, total);
  for (int term = 0; term < kFirstSlowTerm; ++term) {
    if (std::abs(terms[term]) * std::sqrt(matrix[term][term]) < kLightSigmas * cellSigma)
      terms[term] = 0;
  }
  return terms;
}

void paint(const Terms& terms, float level, Plane<float>& background) {
  for (int y = 0; y < background.height; ++y) {
    const double down = scaled(y, background.height);
    const float constant =
        level - terms[1] / 3 + terms[3] * down + terms[4] * (down * down - 1 / 3.0);
    const float slope = terms[0] + terms[2] * down, bend = terms[1], step = 2.0 / background.width;
    float* row = background[y];
    for (int x = 0; x < background.width; ++x) {
      const float across = (x + 0.5f) * step - 1;
      row[x] = constant + across * (slope + across * bend);
    }
  }
}

// The means of what the background leaves, for each channel and then for each row. Returns their
// mean.
float fitLevels(const Plane<float>& cells, int cellsInChannel, Scene& scene) {
  const int channels = cells.width / cellsInChannel;
  Plane<float> sums(channels, cells.height), counts(channels, cells.height);
  for (int y = 0; y < cells.height; ++y) {
    const float *values = cells[y], *smooth = scene.background[y];
    const std::uint8_t* isLit = scene.isLit[y];
    for (int channel = 0; channel < channels; ++channel) {
      float sum = 0, count = 0;
      for (int x = channel * cellsInChannel; x < (channel + 1) * cellsInChannel; ++x)
        sum += isLit[x] ? 0 : values[x] - smooth[x], count += !isLit[x];
      sums[y][channel] = sum, counts[y][channel] = count;
    }
  }
  auto &ofChannels = scene.channelLevels, &ofRows = scene.rowLevels;
  ofChannels.assign(channels, 0), ofRows.assign(cells.height, 0);
  double all = 0, allCount = 0;
  for (std::size_t at = 0; at < sums.values.size(); ++at)
    all += sums.values[at], allCount += counts.values[at];
  const float mean = allCount > 0 ? all / allCount : 0;
  for (int round = 0; round < 2; ++round) {
    for (int channel = 0; channel < channels; ++channel) {
      double sum = 0, count = 0;
      for (int y = 0; y < cells.height; ++y)
        sum += sums[y][channel] - counts[y][channel] * (mean + ofRows[y]),
            count += counts[y][channel];
      ofChannels[channel] = count > 0 ? sum / count : 0;
    }
    for (int y = 0; y < cells.height; ++y) {
      double sum = 0, count = 0;
      for (int channel = 0; channel < channels; ++channel)
        sum += sums[y][channel] - counts[y][channel] * (mean + ofChannels[channel]),
            count += counts[y][channel];
      ofRows[y] = count > 0 ? sum / count : 0;
    }
  }
  return mean;
}

double termOf(int term, int at, int count) {
  return termsAt(scaled(at, count), scaled(at, count))[term];
}

void fitPolynomial(const Scanned& image, const Plane<float>& cells, Scene& scene) {
  const int channels = image.channels(), cellsInChannel = cells.width / channels;
  const bool hasMany = channels >= kManyChannels;
  // The stripes in a row of cells go together, so a cell counts as noisy as a pixel.
  Terms terms =
      fittedTerms(cells, scene.isLit, hasMany ? cells.width : cellsInChannel, scene.noise);
  paint(terms, 0, scene.background);
  const float level = fitLevels(cells, cellsInChannel, scene);

  // Reference pixels have taken the slow stripes, but left their own noise in the faster ones.
  const int span = std::max(cells.height / (image.lineOffsets.empty() ? 64 : 16), 1);
  const double ofStripes = robustSigma(bendsOf(scene, span));
  // The scatter of few levels is itself uncertain, as in Student's test.
  const double freedom = channels - 3;
  const double ofLevels =
      hasMany ? robustSigma(scene.channelLevels) / std::sqrt(freedom) * (1 + 6 / freedom) : 0;

  const Terms meanSquares{1 / 3.0, 4 / 45.0, 0, 1 / 3.0, 4 / 45.0};
  for (const int term : {0, 1, 3, 4}) {
    const bool isSlow = term >= kFirstSlowTerm;
    std::vector<float>& levels = isSlow ? scene.rowLevels : scene.channelLevels;
    if (std::abs(terms[term]) * std::sqrt(meanSquares[term]) >=
        kLightSigmas * (isSlow ? ofStripes : ofLevels))
      continue;
    for (int at = 0, count = levels.size(); at < count; ++at)
      levels[at] += terms[term] * termOf(term, at, count);
    terms[term] = 0;
  }
  paint(terms, level, scene.background);
}

}  // namespace

void fitBackground(const Scanned& image, const Plane<float>& cells, Scene& scene) {
  if (scene.meshSpacing == 0) return fitPolynomial(image, cells, scene);
  scene.background = meshThrough(cells, scene.isLit, scene.meshSpacing);
  const float level = fitLevels(cells, image.channelWidth / kCell, scene);
  for (float& cell : scene.background.values) cell += level;
}

std::vector<float> bendsOf(const Scene& scene, int span) {
  const int width = scene.isLit.width, count = scene.isLit.height;
  std::vector<float> sums(count + 1), known(count + 1), bends;
  for (int y = 0; y < count; ++y) {
    const bool isKnown = 8 * std::count(scene.isLit[y], scene.isLit[y] + width, 0) >= width;
    sums[y + 1] = sums[y] + isKnown * scene.rowLevels[y], known[y + 1] = known[y] + isKnown;
  }
  const auto meanFrom = [&](int y) {
    const float rowsKnown = known[y + span] - known[y];
    return 2 * rowsKnown >= span ? (sums[y + span] - sums[y]) / rowsKnown : NAN;
  };
  for (int y = 0; y + 3 * span <= count; ++y) {
    const float bend = meanFrom(y + span) - (meanFrom(y) + meanFrom(y + 2 * span)) / 2;
    if (bend == bend) bends.push_back(bend);
  }
  return bends;
}

}  // namespace geirs::stripes
