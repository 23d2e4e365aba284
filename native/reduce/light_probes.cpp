#include "reduce/light_probes.hpp"

#include <array>
#include <cmath>
#include <set>

#include "core/vectorise.hpp"
#include "reduce/corrected_samples.hpp"
#include "reduce/full_well.hpp"

namespace geirs {
namespace {

// Pixels are of one kind if their charge lies in one octave. Kind 0 is unlit.
constexpr int kKinds = 16, kSaturatedKind = kKinds - 1;
constexpr double kLitReadNoises = 8;
constexpr std::size_t kMostProbes = 512, kMostRowsOfKind = 8, kMostSamples = 1 << 24;
// Bright pixels that stand alone are hot, unless they are more common than this.
constexpr double kMostHotShare = 0.02;

int kindOf(float litUnits) {
  const int octave = (std::bit_cast<std::int32_t>(litUnits) >> 23) - 126;
  return litUnits >= 1 ? std::min(octave, kSaturatedKind - 1) : 0;
}

float litUnitsPerAdu(const Recipe& recipe) {
  return 1 / (kLitReadNoises * recipe.noise.readNoiseAdu);
}

template <typename Pixel>
std::vector<std::size_t> chooseRows(const View<Pixel>& frames, std::size_t firstFrame,
                                    std::size_t lastFrame, std::size_t reads,
                                    const Recipe& recipe) {
  const std::size_t rowStep = frames.height < 256 ? 1 : 3, columnStep = frames.width < 32 ? 1 : 3;
  const float scale = (recipe.inverted ? -1 : 1) * litUnitsPerAdu(recipe);
  std::vector<std::array<std::uint32_t, kKinds>> counts((frames.height + rowStep - 1) / rowStep);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const auto first = frames.row(firstFrame, i * rowStep),
               last = frames.row(lastFrame, i * rowStep);
    for (std::size_t x = i % columnStep; x < frames.width; x += columnStep)
      counts[i][kindOf(scale * float(last[x] - first[x]))] += columnStep;
  }
  // Each kind in turn gets its richest row. The rows beside it tell which pixels are spilt into.
  const std::size_t mostRows =
      std::max<std::size_t>(9, std::min(std::max<std::size_t>(frames.height / 16, 24),
                                        kMostSamples / (frames.width * reads)));
  std::set<std::size_t> rows;
  std::array<std::size_t, kKinds> probes{};
  for (std::size_t round = 0; round < kMostRowsOfKind; ++round) {
    for (int kind = kKinds - 1; kind > 0 && rows.size() < mostRows; --kind) {
      if (probes[kind] >= kMostProbes || (round > 0 && probes[kind] == 0)) continue;
      const auto richest =
          std::ranges::max_element(counts, {}, [&](auto& row) { return row[kind]; });
      if ((*richest)[kind] * kMostRowsOfKind < kFewestProbes) continue;
      for (int other = 0; other < kKinds; ++other) probes[other] += (*richest)[other];
      *richest = {};
      const std::size_t y = (richest - counts.begin()) * rowStep;
      rows.insert({std::max<std::size_t>(y, 1) - 1, y, std::min(y + 1, frames.height - 1)});
    }
  }
  return {rows.begin(), rows.end()};
}

// For each pixel of a row, the raw reads before it saturates or stops rising.
template <typename Pixel>
std::vector<std::uint32_t> endsOf(const View<Pixel>& row, std::size_t firstFrame, std::size_t reads,
                                  const Recipe& recipe) {
  std::vector<std::uint32_t> ends(row.width, reads);
  const double sign = recipe.inverted ? -1 : 1, limit = sign * recipe.saturationAdu;
  const double leastWell = kLeastWellElectrons / recipe.noise.gain;
  const double reach = 5 * recipe.noise.readNoiseAdu;
  for (std::size_t x = 0; x < row.width; ++x) {
    const auto level = [&](std::size_t read) { return sign * row.row(firstFrame + read, 0)[x]; };
    const double last = level(reads - 1), rise = last - level(0);
    const bool isFlat = rise > leastWell && last - level(reads - 2) < 0.1 * rise / reads + reach;
    if (!isFlat && !(last > limit)) continue;
    const double full = isFlat ? std::min(last - 0.03 * rise, limit) : limit;
    for (ends[x] = 0; ends[x] < reads && !(level(ends[x]) > full);) ++ends[x];
  }
  return ends;
}

class Gatherer {
 public:
  Gatherer(const Recipe& recipe, std::size_t reads) : recipe_(recipe), reads_(reads) {}

  // `ends` are those of the rows below, here and above.
  void add(const Frames& row, const Tile& tile,
           std::span<const std::vector<std::uint32_t>* const, 3> ends) {
    samples_.resize((tile.pixels + kLanes - 1) / kLanes * reads_);
    std::uint8_t quality[kTilePixels] = {};
    correctSamples(row, recipe_, tile, samples_.data(), quality);
    const float perAdu = litUnitsPerAdu(recipe_);
    pixels_ += tile.pixels;
    for (std::size_t i = 0; i < tile.pixels; ++i) {
      const std::size_t usable = usableReads(i), x = tile.x + i;
      const float rise = riseOf(i);
      const int kind = usable < reads_ ? kSaturatedKind : kindOf(rise * perAdu);
      if (usable < 3 || (quality[i] & ~kSaturated) || !std::isfinite(rise)) continue;
      ++seen_[kind];
      Probes& probes = kinds_[kind];
      if (probes.size() == kMostProbes || isSpiltInto(ends, x)) continue;
      alone_[kind] +=
          i > 0 && i + 1 < tile.pixels && std::max(riseOf(i - 1), riseOf(i + 1)) < rise / 4;
      probes.usableReads.push_back(usable);
      probes.samples.resize(probes.size() * reads_);
      float* ramp = &probes.samples[(probes.size() - 1) * reads_];
      for (std::size_t read = 0; read < reads_; ++read) ramp[read] = sampleOf(i, read);
    }
  }

  LightCurve curve() {
    for (int kind = 1; kind < kKinds; ++kind) {
      if (2 * alone_[kind] > kinds_[kind].size() && seen_[kind] < kMostHotShare * pixels_)
        kinds_[kind] = {};
    }
    return commonLight(std::span(kinds_).subspan(1), kinds_[0], recipe_.timesOf(reads_),
                       recipe_.skipped(reads_), recipe_.noise);
  }

 private:
  float sampleOf(std::size_t i, std::size_t read) const {
    return samples_[i / kLanes * reads_ + read][i % kLanes];
  }
  std::size_t usableReads(std::size_t i) const {
    std::size_t usable = reads_;
    while (usable > 1 && std::isnan(sampleOf(i, usable - 1))) --usable;
    return usable;
  }
  float riseOf(std::size_t i) const { return sampleOf(i, usableReads(i) - 1) - sampleOf(i, 0); }

  static bool isSpiltInto(std::span<const std::vector<std::uint32_t>* const, 3> ends,
                          std::size_t x) {
    for (const auto* row : ends) {
      for (std::size_t at = std::max<std::size_t>(x, 1) - 1; at < std::min(x + 2, row->size());
           ++at)
        if ((*row)[at] + 1 < (*ends[1])[x]) return true;
    }
    return false;
  }

  const Recipe& recipe_;
  std::size_t reads_, pixels_ = 0;
  std::vector<Lanes<float>> samples_;
  std::array<Probes, kKinds> kinds_;
  std::array<std::size_t, kKinds> seen_{}, alone_{};
};

template <typename Pixel>
LightCurve measure(const View<Pixel>& frames, std::size_t firstFrame, std::size_t reads,
                   const Recipe& recipe, const LightRows& chosen) {
  const auto& rows = chosen.rows;
  // It shows this row at every y, so that the recipe's maps are read at the row's true place.
  const auto rowAt = [&](std::size_t i) {
    View<Pixel> row = frames;
    row.data = frames.row(0, chosen.arePacked ? i : rows[i]).data(), row.rowStride = 0;
    return row;
  };
  std::vector<std::vector<std::uint32_t>> ends;
  for (std::size_t i = 0; i < rows.size(); ++i)
    ends.push_back(endsOf(rowAt(i), firstFrame, reads, recipe));
  Gatherer gatherer(recipe, reads);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::size_t below = i - (rows[i] > 0), above = i + (rows[i] + 1 < chosen.height);
    if (below >= rows.size() || above >= rows.size() || rows[above] - rows[below] != above - below)
      continue;
    const std::vector<std::uint32_t>* const around[] = {&ends[below], &ends[i], &ends[above]};
    for (std::size_t x = 0; x < frames.width; x += kTilePixels) {
      const Tile tile{x, rows[i], std::min(kTilePixels, frames.width - x), firstFrame, reads};
      gatherer.add(rowAt(i), tile, around);
    }
  }
  return gatherer.curve();
}

}  // namespace

std::vector<std::size_t> rowsForLight(const Frames& frames, std::size_t firstFrame,
                                      std::size_t lastFrame, std::size_t reads,
                                      const Recipe& recipe) {
  if (reads < recipe.skipped(reads) + 3) return {};
  return std::visit(
      [&](const auto& view) { return chooseRows(view, firstFrame, lastFrame, reads, recipe); },
      frames);
}

LightCurve measureLight(const Frames& frames, std::size_t firstFrame, std::size_t reads,
                        const Recipe& recipe, const LightRows& chosen) {
  if (chosen.rows.empty()) return {};
  return std::visit(
      [&](const auto& view) { return measure(view, firstFrame, reads, recipe, chosen); }, frames);
}

}  // namespace geirs
