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

// One frame of one chip, in the chip's own terms: lines, and columns across them.
class FrameMeasurement {
 public:
  FrameMeasurement(const ReferenceChip& chip, std::size_t frame, std::size_t firstFrame)
      : chip_(chip), frame_(frame), firstFrame_(firstFrame) {}

  void measureChannels(std::span<float> columns) const {
    const int side = chip_.side, border = chip_.border;
    const auto groupOf = [&](int column) { return column / chip_.channelWidth * 2 + column % 2; };
    std::vector<std::vector<float>> groups(2 * side / chip_.channelWidth);
    for (const int line : {0, side - border}) {
      forEachChange({0, line, side, border}, [&](int column, int, float change) {
        groups[groupOf(column)].push_back(change);
      });
    }
    std::vector<float> offsets, measured;
    for (auto& group : groups) {
      offsets.push_back(group.empty() ? NAN : measured.emplace_back(clippedMean(group)));
    }
    // A channel that no window samples still shares the pedestal of the others.
    const float common = measured.empty() ? 0 : median(measured);
    for (int column = 0; column < side; ++column) {
      const float offset = offsets[groupOf(column)];
      columns[column] = std::isnan(offset) ? common : offset;
    }
  }

  void measureLines(std::span<const float> columns, std::span<float> lines) const {
    const int side = chip_.side, border = chip_.border;
    std::vector<float> sums(side), counts(side), near;
    for (const int first : {0, side - border}) {
      forEachChange({first, 0, border, side}, [&](int column, int line, float change) {
        sums[line] += change - columns[column];
        ++counts[line];
      });
    }
    for (int line = 0; line < side; ++line) {
      near.clear();
      const int last = std::min(line + kSmoothedLines / 2, side - 1);
      for (int other = std::max(line - kSmoothedLines / 2, 0); other <= last; ++other) {
        if (counts[other] > 0) near.push_back(sums[other] / counts[other]);
      }
      lines[line] = near.empty() ? 0 : median(near);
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
            const float change = float(now[x - place.x]) - float(first[x - place.x]);
            if (std::isfinite(change)) visit(turned ? y : x, turned ? x : y, change);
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
