#include "reduce/reference_pixels.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/parallel.hpp"

namespace geirs {
namespace {

constexpr int kSmoothedLines = 11;

float median(std::vector<float>& values) {
  const auto middle = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

float clippedMean(std::vector<float>& values) {
  const float centre = median(values);
  std::vector<float> distances;
  for (const float value : values) distances.push_back(std::abs(value - centre));
  // Three standard deviations, but at least a step of the converter.
  const float reach = std::max(3 * 1.4826f * median(distances), 1.f);
  std::erase_if(values, [&](float value) { return std::abs(value - centre) > reach; });
  return std::reduce(values.begin(), values.end(), 0.0) / values.size();
}

std::vector<float> finiteOf(std::vector<float> values) {
  std::erase_if(values, [](float value) { return value != value; });
  return values;
}

// The changes of the reference pixels at one end of the chip, by channel and column parity.
using Groups = std::vector<std::vector<float>>;

// Each group's offset, from both ends. Where they disagree far more than in other groups, one end
// is bad as a whole, and the one that is more like the other groups holds.
std::vector<float> offsetsOf(Groups& bottom, Groups& top) {
  constexpr float kLeastReachAdu = 20;
  std::vector<float> low, high, tilts, offsets;
  for (std::size_t group = 0; group < bottom.size(); ++group) {
    low.push_back(bottom[group].empty() ? NAN : median(bottom[group]));
    high.push_back(top[group].empty() ? NAN : median(top[group]));
    tilts.push_back(high.back() - low.back());
  }
  const auto medianOf = [](const std::vector<float>& values) {
    auto finite = finiteOf(values);
    return finite.empty() ? NAN : median(finite);
  };
  const float usualLow = medianOf(low), usualHigh = medianOf(high), usualTilt = medianOf(tilts);
  for (float& tilt : tilts) tilt = std::abs(tilt - usualTilt);
  const float reach = std::max(10 * medianOf(tilts), kLeastReachAdu);
  for (std::size_t group = 0; group < bottom.size(); ++group) {
    auto& both = bottom[group];
    if (tilts[group] > reach) {
      const bool isLowBetter = std::abs(low[group] - usualLow) < std::abs(high[group] - usualHigh);
      offsets.push_back(isLowBetter ? clippedMean(both) + usualTilt / 2
                                    : clippedMean(top[group]) - usualTilt / 2);
    } else {
      both.insert(both.end(), top[group].begin(), top[group].end());
      offsets.push_back(both.empty() ? NAN : clippedMean(both));
    }
  }
  return offsets;
}

// The mean of the values that agree with the middle one; NaN if none does. Where they split evenly,
// or one stands alone, the side nearer to 0 holds.
float agreedMean(std::span<float> values, float reach) {
  if (values.empty()) return NAN;
  std::ranges::sort(values);
  const std::size_t count = values.size();
  const float centre = count > 1 ? std::clamp(0.f, values[(count - 1) / 2], values[count / 2]) : 0;
  float sum = 0, agreeing = 0;
  for (const float value : values) {
    if (std::abs(value - centre) <= reach) sum += value, ++agreeing;
  }
  return sum / agreeing;
}

// The changes of the side columns, less their channels' offsets. NaN where none is stored.
using SideColumns = std::vector<std::vector<float>>;

// How far a good pixel may lie from the others of its line. It is measured between neighbouring
// lines, so that neither drift nor a run of bad pixels widens it.
float reachOf(const SideColumns& columns) {
  std::vector<float> steps;
  for (const auto& column : columns) {
    for (std::size_t line = 1; line < column.size(); line += 2) {
      const float step = std::abs(column[line] - column[line - 1]);
      if (step == step) steps.push_back(step);
    }
  }
  // The median step is about one standard deviation of a pixel.
  return 6 * std::max(steps.empty() ? INFINITY : median(steps), 1.f);
}

// Takes each column's median out of it, and returns the level that the columns share.
float takeOutLevels(SideColumns& columns, float reach) {
  std::vector<float> levels, stored;
  for (auto& column : columns) {
    stored.clear();
    std::ranges::copy_if(column, std::back_inserter(stored), [](float v) { return v == v; });
    if (stored.empty()) continue;
    const float level = levels.emplace_back(median(stored));
    for (float& value : column) value -= level;
  }
  if (levels.empty()) return 0;
  const float agreed = agreedMean(levels, reach);
  return agreed == agreed ? agreed : median(levels);
}

// One frame of one chip, in the chip's own terms: lines, and columns across them.
class FrameMeasurement {
 public:
  FrameMeasurement(const ReferenceChip& chip, std::size_t frame, std::size_t firstFrame)
      : chip_(chip), frame_(frame), firstFrame_(firstFrame) {}

  void measureChannels(std::span<float> columns) const {
    const int side = chip_.side, border = chip_.border;
    const auto groupOf = [&](int column) { return column / chip_.channelWidth * 2 + column % 2; };
    Groups ends[2] = {Groups(2 * side / chip_.channelWidth), Groups(2 * side / chip_.channelWidth)};
    for (const int line : {0, side - border}) {
      forEachChange({0, line, side, border}, [&](int column, int, float change) {
        ends[line > 0][groupOf(column)].push_back(change);
      });
    }
    const std::vector<float> offsets = offsetsOf(ends[0], ends[1]);
    std::vector<float> measured = finiteOf(offsets);
    // A channel that no window samples still shares the pedestal of the others.
    const float common = measured.empty() ? 0 : median(measured);
    for (int column = 0; column < side; ++column) {
      const float offset = offsets[groupOf(column)];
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
    std::vector<float> levels(side), values;
    for (int line = 0; line < side; ++line) {
      values.clear();
      for (const auto& column : changes) {
        if (column[line] == column[line]) values.push_back(column[line]);
      }
      levels[line] = agreedMean(values, reach);
    }
    for (int line = 0; line < side; ++line) {
      values.clear();
      const int last = std::min(line + kSmoothedLines / 2, side - 1);
      for (int other = std::max(line - kSmoothedLines / 2, 0); other <= last; ++other) {
        if (levels[other] == levels[other]) values.push_back(levels[other]);
      }
      lines[line] = shared + (values.empty() ? 0 : median(values));
    }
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
