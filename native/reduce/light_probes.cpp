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
constexpr std::size_t kMostProbes = 512, kMostRowsOfKind = 8, kMostSamples = 1 << 25;
constexpr std::size_t kMostPixelsScanned = 1 << 18;  // Of more, every third.
// Bright pixels that stand alone are hot, unless they are more common than this.
constexpr double kMostHotShare = 0.1;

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
  const std::size_t step = frames.width * frames.height > kMostPixelsScanned ? 3 : 1;
  const float scale = (recipe.inverted ? -1 : 1) * litUnitsPerAdu(recipe);
  std::vector<std::array<std::uint32_t, kKinds>> counts(frames.height);
  for (std::size_t y = 0; y < frames.height; ++y) {
    const auto first = frames.row(firstFrame, y), last = frames.row(lastFrame, y);
    // Two counts, so that like pixels in a row do not wait for each other.
    std::uint32_t own[2][kKinds] = {};
    for (std::size_t x = y % step; x < frames.width; x += step)
      ++own[x % 2][kindOf(scale * float(last[x] - first[x]))];
    for (int kind = 0; kind < kKinds; ++kind) counts[y][kind] = own[0][kind] + own[1][kind];
  }
  // Each kind in turn gets its richest row, and two on either side: a star needs three, and those
  // beyond tell which pixels are spilt into. Rows with a single pixel of the kind come last.
  const std::size_t mostRows =
      std::clamp<std::size_t>(kMostSamples / (frames.width * reads), 10, 80);
  std::set<std::size_t> rows;
  std::array<std::size_t, kKinds> probes{};
  for (const auto& [fewestInRow, enough] :
       {std::pair<std::size_t, std::size_t>{2, kMostProbes}, {1, 3 * kFewestProbes}}) {
    for (std::size_t round = 0; round < kMostRowsOfKind; ++round) {
      for (int kind = kKinds - 1; kind > 0 && rows.size() < mostRows; --kind) {
        if (probes[kind] >= enough) continue;
        const auto richest =
            std::ranges::max_element(counts, {}, [&](auto& row) { return row[kind]; });
        if ((*richest)[kind] < fewestInRow) continue;
        const int middle = richest - counts.begin();
        for (int y = std::max(middle - 2, 0); y <= middle + 2 && y < int(frames.height); ++y) {
          rows.insert(y);
          if (std::abs(y - middle) == 2) continue;
          for (int other = 0; other < kKinds; ++other) probes[other] += step * counts[y][other];
          counts[y] = {};
        }
      }
    }
  }
  return {rows.begin(), rows.end()};
}

// What the raw reads of a row's pixels tell those beside them.
struct RawRow {
  std::vector<std::uint32_t> ends;  // The reads before each saturates or stops rising.
  std::vector<float> rises;
};
using RowsAround = std::array<const RawRow*, 3>;  // Below, here and above.

template <typename Pixel>
RawRow rawRowOf(const View<Pixel>& row, std::size_t firstFrame, std::size_t reads,
                const Recipe& recipe) {
  RawRow raw{std::vector<std::uint32_t>(row.width, reads), std::vector<float>(row.width)};
  const double sign = recipe.inverted ? -1 : 1, limit = sign * recipe.saturationAdu;
  const double leastWell = kLeastWellElectrons / recipe.noise.gain;
  const double reach = 5 * recipe.noise.readNoiseAdu;
  for (std::size_t x = 0; x < row.width; ++x) {
    const auto level = [&](std::size_t read) { return sign * row.row(firstFrame + read, 0)[x]; };
    const double last = level(reads - 1), rise = raw.rises[x] = last - level(0);
    const bool isFlat = rise > leastWell && last - level(reads - 2) < 0.1 * rise / reads + reach;
    if (!isFlat && !(last > limit)) continue;
    const double full = isFlat ? std::min(last - 0.03 * rise, limit) : limit;
    for (raw.ends[x] = 0; raw.ends[x] < reads && !(level(raw.ends[x]) > full);) ++raw.ends[x];
  }
  return raw;
}

bool isSpiltInto(const RowsAround& rows, std::size_t x) {
  for (const RawRow* row : rows) {
    const auto& ends = row->ends;
    for (std::size_t at = std::max<std::size_t>(x, 1) - 1; at < std::min(x + 2, ends.size()); ++at)
      if (ends[at] + 1 < rows[1]->ends[x]) return true;
  }
  return false;
}

bool standsAlone(const RowsAround& rows, std::size_t x) {
  const auto& rises = rows[1]->rises;
  float beside = std::max(x > 0 ? rises[x - 1] : 0, x + 1 < rises.size() ? rises[x + 1] : 0);
  for (const RawRow* row : rows)
    if (row != rows[1]) beside = std::max(beside, row->rises[x]);
  return beside < rises[x] / 4;
}

class Gatherer {
 public:
  Gatherer(const Recipe& recipe, std::size_t reads) : recipe_(recipe), reads_(reads) {}

  void add(const Frames& row, const Tile& tile, const RowsAround& around) {
    samples_.resize((tile.pixels + kLanes - 1) / kLanes * reads_);
    std::uint8_t quality[kTilePixels] = {};
    correctSamples(row, recipe_, tile, samples_.data(), quality);
    const float perAdu = litUnitsPerAdu(recipe_);
    pixels_ += tile.pixels;
    for (std::size_t i = 0; i < tile.pixels; ++i) {
      const auto group = std::span(samples_).subspan(i / kLanes * reads_, reads_);
      const std::size_t usable = usableReadsOf(group, i % kLanes), x = tile.x + i;
      if (usable < 3) continue;
      const float rise = sampleOf(i, usable - 1) - sampleOf(i, 0);
      const int kind = usable < reads_ ? kSaturatedKind : kindOf(rise * perAdu);
      if (kinds_[kind].size() == kMostProbes) continue;
      if ((quality[i] & ~kSaturated) || !std::isfinite(rise)) continue;
      const bool isAlone = kind > 0 && standsAlone(around, x);
      seenAlone_[kind] += isAlone;
      Probes& probes = (isAlone ? alone_ : kinds_)[kind];
      if (probes.size() == kMostProbes || isSpiltInto(around, x)) continue;
      probes.usableReads.push_back(usable);
      probes.samples.resize(probes.size() * reads_);
      float* ramp = &probes.samples[(probes.size() - 1) * reads_];
      for (std::size_t read = 0; read < reads_; ++read) ramp[read] = sampleOf(i, read);
    }
  }

  LightCurve curve() {
    for (int kind = 1; kind < kKinds; ++kind) {
      if (seenAlone_[kind] > kMostHotShare * pixels_ && alone_[kind].size() > kinds_[kind].size())
        kinds_[kind] = std::move(alone_[kind]);
    }
    return commonLight(std::span(kinds_).subspan(1), kinds_[0], recipe_.timesOf(reads_),
                       recipe_.skipped(reads_), recipe_.noise);
  }

 private:
  float sampleOf(std::size_t i, std::size_t read) const {
    return samples_[i / kLanes * reads_ + read][i % kLanes];
  }

  const Recipe& recipe_;
  std::size_t reads_, pixels_ = 0;
  std::vector<Lanes<float>> samples_;
  std::array<Probes, kKinds> kinds_, alone_;
  std::array<std::size_t, kKinds> seenAlone_{};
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
  std::vector<RawRow> raw;
  for (std::size_t i = 0; i < rows.size(); ++i)
    raw.push_back(rawRowOf(rowAt(i), firstFrame, reads, recipe));
  Gatherer gatherer(recipe, reads);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::size_t below = i - (rows[i] > 0), above = i + (rows[i] + 1 < chosen.height);
    if (below >= rows.size() || above >= rows.size() || rows[above] - rows[below] != above - below)
      continue;
    const RowsAround around{&raw[below], &raw[i], &raw[above]};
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
