#include "destripe/background.hpp"

#include <array>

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

// Of one octave of slow stripes, by second differences, which smooth light hardly has.
float octaveSigmaOf(const std::vector<float>& rows, int span) {
  const int count = rows.size();
  std::vector<float> sums(count + 1), bends;
  for (int y = 0; y < count; ++y) sums[y + 1] = sums[y] + rows[y];
  const auto meanFrom = [&](int y) { return (sums[y + span] - sums[y]) / span; };
  for (int y = 0; y + 3 * span <= count; ++y)
    bends.push_back(meanFrom(y + span) - (meanFrom(y) + meanFrom(y + 2 * span)) / 2);
  return robustSigma(std::move(bends));
}

// For each row of cells, around 0. Empty if there are too few reference pixels.
std::vector<float> referenceRows(const std::vector<float>& lines) {
  std::vector<float> known;
  std::ranges::copy_if(lines, std::back_inserter(known),
                       [](float value) { return value == value; });
  if (2 * known.size() < lines.size()) return {};
  const float middle = quantileOf(known, 0.5), limit = 4 * (quantileOf(known, 0.84) - middle);
  std::vector<float> rows(dividedUp(lines.size(), kCell));
  for (std::size_t line = 0; line < lines.size(); ++line) {
    if (std::abs(lines[line] - middle) < limit)
      rows[line / kCell] += (lines[line] - middle) / kCell;
  }
  return rows;
}

double termOf(int term, int at, int count) {
  return termsAt(scaled(at, count), scaled(at, count))[term];
}

}  // namespace

void fitBackground(const Scanned& image, const Plane<float>& cells, Scene& scene) {
  const int channels = image.channels(), cellsInChannel = cells.width / channels;
  const bool hasMany = channels >= kManyChannels;
  // The stripes in a row of cells go together, so a cell counts as noisy as a pixel.
  Terms terms =
      fittedTerms(cells, scene.isLit, hasMany ? cells.width : cellsInChannel, scene.noise);
  paint(terms, 0, scene.background);
  const float level = fitLevels(cells, cellsInChannel, scene);

  // Reference pixels see the slow stripes and no light, so only what they miss is left to chance.
  const std::vector<float> reference = referenceRows(image.reference);
  std::vector<float> unseen = scene.rowLevels;
  for (std::size_t y = 0; y < reference.size(); ++y) unseen[y] -= reference[y];
  const double ofStripes =
      octaveSigmaOf(unseen, std::max(cells.height / (reference.empty() ? 64 : 16), 1));
  const double ofLevels = hasMany ? robustSigma(scene.channelLevels) / std::sqrt(channels - 3) : 0;

  const Terms meanSquares{1 / 3.0, 4 / 45.0, 0, 1 / 3.0, 4 / 45.0};
  for (const int term : {0, 1, 3, 4}) {
    const bool isSlow = term >= kFirstSlowTerm;
    std::vector<float>& levels = isSlow ? scene.rowLevels : scene.channelLevels;
    double light = terms[term];
    for (int y = 0, count = reference.size(); isSlow && y < count; ++y)
      light -= reference[y] * termOf(term, y, count) / (meanSquares[term] * count);
    if (std::abs(light) * std::sqrt(meanSquares[term]) <
        kLightSigmas * (isSlow ? ofStripes : ofLevels))
      light = 0;
    for (int at = 0, count = levels.size(); at < count; ++at)
      levels[at] += (terms[term] - light) * termOf(term, at, count);
    terms[term] = light;
  }
  paint(terms, level, scene.background);
}

}  // namespace geirs::stripes
