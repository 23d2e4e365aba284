#include "reduce/reference_pixels.hpp"

#include <cmath>
#include <stdexcept>

#include "core/parallel.hpp"
#include "core/vectorise.hpp"
#include "reduce/medians.hpp"

namespace geirs {
namespace {

constexpr int kSmoothedLines = 11;

using Values = std::vector<float>;

GEIRS_VECTORISED float clippedMean(const Values& values, Values& distances) {
  const float centre = median(values);
  for (std::size_t i = 0; i < values.size(); ++i) distances[i] = std::abs(values[i] - centre);
  // Three standard deviations, but at least a step of the converter.
  const float reach =
      std::max(3 * 1.4826f * median(std::span(distances).first(values.size())), 1.f);
  double sum = 0;
  int count = 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    sum += pick(distances[i] <= reach, values[i]), count += distances[i] <= reach;
  return sum / count;
}

float clippedMean(const Values& values) {
  Values distances(values.size());
  return clippedMean(values, distances);
}

// The changes of the reference pixels at one end of the chip, by channel and column parity.
// NaN where none is stored.
using Groups = std::vector<Values>;

// Each group's offset, from both ends. Where they disagree far more than in other groups, one end
// is bad as a whole, and the one that is more like the other groups holds.
std::vector<float> offsetsOf(Groups& bottom, Groups& top) {
  constexpr float kLeastReachAdu = 20;
  std::vector<float> low, high, tilts, offsets;
  for (std::size_t group = 0; group < bottom.size(); ++group) {
    low.push_back(median(bottom[group]));
    high.push_back(median(top[group]));
    tilts.push_back(high.back() - low.back());
  }
  const float usualLow = median(low), usualHigh = median(high), usualTilt = median(tilts);
  for (float& tilt : tilts) tilt = std::abs(tilt - usualTilt);
  const float reach = std::max(10 * median(tilts), kLeastReachAdu);
  for (std::size_t group = 0; group < bottom.size(); ++group) {
    auto& both = bottom[group];
    if (tilts[group] > reach) {
      const bool isLowBetter = std::abs(low[group] - usualLow) < std::abs(high[group] - usualHigh);
      offsets.push_back(isLowBetter ? clippedMean(both) + usualTilt / 2
                                    : clippedMean(top[group]) - usualTilt / 2);
    } else {
      both.insert(both.end(), top[group].begin(), top[group].end());
      offsets.push_back(clippedMean(both));
    }
  }
  return offsets;
}

struct MiddleValues {
  Values low, high, count;

  MiddleValues(const std::vector<const float*>& rows, std::size_t places)
      : low(places), high(places), count(places) {
    findMiddles(rows, places, {low.data(), high.data(), count.data()});
  }
};

// For each place of the rows, the mean of the values that agree with the middle one; NaN if none
// does. Where they split evenly, or one stands alone, the side nearer to 0 holds.
Values agreedMeans(const std::vector<const float*>& rows, std::size_t places, float reach) {
  const auto [low, high, count] = MiddleValues(rows, places);
  Values centres(places), sums(places), agreeing(places);
  for (std::size_t i = 0; i < places; ++i)
    centres[i] = pick(count[i] > 1, std::max(low[i], std::min(0.f, high[i])));
  for (const float* row : rows) {
    for (std::size_t i = 0; i < places; ++i) {
      const bool agrees = std::abs(row[i] - centres[i]) <= reach;
      sums[i] += pick(agrees, row[i]), agreeing[i] += pick(agrees, 1.f);
    }
  }
  for (std::size_t i = 0; i < places; ++i) sums[i] /= agreeing[i];
  return sums;
}

// The changes of the side columns, less their channels' offsets. NaN where none is stored.
using SideColumns = std::vector<Values>;

// How far a good pixel may lie from the others of its line. It is measured between neighbouring
// lines, so that neither drift nor a run of bad pixels widens it.
float reachOf(const SideColumns& columns) {
  const std::size_t pairs = columns.empty() ? 0 : columns[0].size() / 2;
  Values steps(columns.size() * pairs);
  float* step = steps.data();
  for (const auto& column : columns) {
    for (std::size_t pair = 0; pair < pairs; ++pair)
      *step++ = std::abs(column[2 * pair + 1] - column[2 * pair]);
  }
  // The median step is about one standard deviation of a pixel.
  const float usual = median(steps);
  return usual == usual ? 6 * std::max(usual, 1.f) : INFINITY;
}

// Takes each column's median out of it, and returns the level that the columns share.
float takeOutLevels(SideColumns& columns, float reach) {
  Values levels(columns.size());
  std::vector<const float*> each;
  for (std::size_t index = 0; index < columns.size(); ++index) {
    const float level = levels[index] = median(columns[index]);
    for (float& value : columns[index]) value -= level;
    each.push_back(&levels[index]);
  }
  for (const float shared : {agreedMeans(each, 1, reach)[0], median(levels)}) {
    if (shared == shared) return shared;
  }
  return 0;
}

// One frame of one chip, in the chip's own terms: lines, and columns across them.
class FrameMeasurement {
 public:
  FrameMeasurement(const ReferenceChip& chip, std::size_t frame, std::size_t firstFrame)
      : chip_(chip), frame_(frame), firstFrame_(firstFrame) {}

  void measureChannels(std::span<float> columns) const {
    const int side = chip_.side, border = chip_.border;
    std::vector<int> groupOf(side);
    for (int column = 0, channel = 0; column < side; ++column) {
      channel += column == (channel + 1) * chip_.channelWidth;
      groupOf[column] = 2 * channel + column % 2;
    }
    const int width = chip_.channelWidth, perLine = (width + 1) / 2;
    const Groups none(2 * side / width, Values(border * perLine, NAN));
    Groups ends[2] = {none, none};
    for (const int first : {0, side - border}) {
      forEachChange({0, first, side, border}, [&](int column, int line, float change) {
        const int group = groupOf[column], place = (column - group / 2 * width) / 2;
        ends[first > 0][group][(line - first) * perLine + place] = change;
      });
    }
    const std::vector<float> offsets = offsetsOf(ends[0], ends[1]);
    // A channel that no window samples still shares the pedestal of the others.
    const float usual = median(offsets), common = std::isnan(usual) ? 0 : usual;
    for (int column = 0; column < side; ++column) {
      const float offset = offsets[groupOf[column]];
      columns[column] = std::isnan(offset) ? common : offset;
    }
  }

  void measureLines(std::span<const float> columns, std::span<float> lines) const {
    const int side = chip_.side, border = chip_.border;
    SideColumns changes(2 * border, std::vector<float>(side, NAN));
    for (const int first : {0, side - border}) {
      forEachChange({first, 0, border, side}, [&](int column, int line, float change) {
        changes[column - first + (first > 0 ? border : 0)][line] = change - columns[column];
      });
    }
    const float reach = reachOf(changes), shared = takeOutLevels(changes, reach);
    std::vector<const float*> rows;
    for (const auto& column : changes) rows.push_back(column.data());
    Values levels = agreedMeans(rows, side, reach);
    levels.insert(levels.begin(), kSmoothedLines / 2, NAN);
    levels.insert(levels.end(), kSmoothedLines / 2, NAN);
    rows.clear();
    for (int shift = 0; shift < kSmoothedLines; ++shift) rows.push_back(&levels[shift]);
    const auto [low, high, count] = MiddleValues(rows, side);
    for (int line = 0; line < side; ++line)
      lines[line] = shared + pick(count[line] > 0, (low[line] + high[line]) / 2);
  }

 private:
  // Calls visit(column, line, change since the first frame) for the stored pixels of an area.
  template <typename Visit>
  void forEachChange(Rect area, Visit visit) const {
    const bool turned = chip_.slowAlongX;
    if (turned) area = {area.y, area.x, area.height, area.width};
    for (const auto& [frames, place] : chip_.pieces) {
      const Rect part = area.intersect(place);
      const auto visitPart = [&, &place = place](const auto& view) {
        for (int y = part.y; y < part.y + part.height && !part.empty(); ++y) {
          const auto now = view.row(frame_, y - place.y),
                     first = view.row(firstFrame_, y - place.y);
          for (int x = part.x; x < part.x + part.width; ++x) {
            const float change = double(now[x - place.x]) - first[x - place.x];
            // A pixel that is stuck at either end of the converter sees nothing.
            const bool isStuck = now[x - place.x] == 0 || now[x - place.x] == 65535;
            if (std::isfinite(change) && !(isStuck && change == 0))
              visit(turned ? y : x, turned ? x : y, change);
          }
        }
      };
      std::visit(visitPart, frames);
    }
  }

  const ReferenceChip& chip_;
  std::size_t frame_, firstFrame_;
};

}  // namespace

void measureReference(const ReferenceChip& chip, std::size_t readsPerCycle,
                      const ReferenceLevels& levels, unsigned threads) {
  const std::size_t frames = levels.columns.height, side = chip.side;
  bool fits = levels.columns.width == side && levels.rows.width == side &&
              levels.rows.height == frames && readsPerCycle > 0 && chip.channelWidth > 0 &&
              chip.side % chip.channelWidth == 0;
  for (const ChipPiece& piece : chip.pieces) {
    const auto matches = [&](const auto& view) {
      return view.planes == frames && int(view.width) == piece.place.width &&
             int(view.height) == piece.place.height;
    };
    fits &= std::visit(matches, piece.frames);
  }
  if (!fits) throw std::invalid_argument("the reference levels do not match the frames in size");

  parallelFor(frames, threads, [&](std::size_t frame, unsigned) {
    const FrameMeasurement measurement(chip, frame, frame - frame % readsPerCycle);
    const auto across = (chip.slowAlongX ? levels.rows : levels.columns).row(0, frame);
    measurement.measureChannels(across);
    measurement.measureLines(across,
                             (chip.slowAlongX ? levels.columns : levels.rows).row(0, frame));
  });
}

}  // namespace geirs
