#include <cmath>
#include <vector>

#include "calibrate/each_group.hpp"
#include "calibrate/ramp_sums.hpp"
#include "core/vectorise.hpp"

namespace geirs {
namespace {

using Floats = Lanes<float>;

// A hot pixel is measured only up to here, where it is still nearly linear.
constexpr float kMostSignalAdu = 20000;
constexpr float kHitSigmas = 6;

struct DarkRamps {
  Floats sum[kDarkSumsOfKind], reads, slope, start;  // The line begins at `start`.
  Lanes<std::int32_t> hasHit;
};

GEIRS_VECTORISED void measure(const CalibrationGroup& group, DarkRamps& __restrict result) {
  const auto samples = group.samples;
  const auto times = group.times;
  const float middle = times.back() / 2;
  Floats n{}, st{}, stt{}, sx{}, stx{}, peak{}, slope, largest{}, steps{};
  for (std::size_t read = 0; read < samples.size(); ++read) {
    const float t = times[read] - middle;
    for (std::size_t i = 0; i < kLanes; ++i) {
      const float x = samples[read][i];
      peak[i] = x > peak[i] ? x : peak[i];
      const bool isUsed = (x == x) & (peak[i] < kMostSignalAdu);
      const float use = pick(isUsed, 1.f), y = pick(isUsed, x);
      n[i] += use, st[i] += use * t, stt[i] += use * t * t, sx[i] += y, stx[i] += t * y;
    }
  }
  auto& [squares, freedom, time, moment, spread] = result.sum;
  for (std::size_t i = 0; i < kLanes; ++i) {
    spread[i] = stt[i] - st[i] * st[i] / n[i];
    moment[i] = stx[i] - st[i] * sx[i] / n[i];
    slope[i] = moment[i] / spread[i];
    squares[i] = time[i] = peak[i] = 0;
  }
  for (std::size_t read = 1; read < samples.size(); ++read) {
    const float interval = times[read] - times[read - 1];
    for (std::size_t i = 0; i < kLanes; ++i) {
      const float x = samples[read][i], residual = x - samples[read - 1][i] - slope[i] * interval;
      peak[i] = x > peak[i] ? x : peak[i];
      const bool isUsed = (residual == residual) & (peak[i] < kMostSignalAdu);
      const float square = pick(isUsed, residual * residual);
      squares[i] += square, time[i] += pick(isUsed, interval), steps[i] += pick(isUsed, 1.f);
      largest[i] = square > largest[i] ? square : largest[i];
    }
  }
  for (std::size_t i = 0; i < kLanes; ++i) {
    freedom[i] = steps[i] * (1 - 6 / (n[i] * (n[i] * n[i] - 1)));
    // A hit also tilts the line, by up to 1.5 times its height, which the other steps then show.
    const float others = std::max(squares[i] - largest[i] * (1 + 2.25f / steps[i]), 0.f);
    const bool standsOut = largest[i] * (steps[i] - 1) > kHitSigmas * kHitSigmas * others;
    result.hasHit[i] = standsOut & (largest[i] > kHitSigmas * kHitSigmas * 2 * group.readVariance);
  }
  for (std::size_t i = 0; i < kLanes; ++i)
    result.start[i] = (sx[i] - slope[i] * st[i]) / n[i] - slope[i] * middle;
  result.reads = n, result.slope = slope;
}

// Each read loses what the group's undisturbed pixels share, or a wandering pedestal would make
// all of them look alike.
GEIRS_VECTORISED void measureLikeness(const CalibrationGroup& group, const DarkRamps& ramps,
                                      Floats& __restrict likeness) {
  constexpr std::size_t kParts = 16;
  constexpr float kFewestUsual = 8;
  const float reads = group.samples.size();
  Lanes<std::int32_t> isUsual;
  float usual = 0;
  for (std::size_t i = 0; i < kLanes; ++i) {
    isUsual[i] = (i < group.pixels) & (ramps.reads[i] == reads) & !ramps.hasHit[i];
    usual += isUsual[i];
  }
  const float weight = usual < kFewestUsual ? 0 : 1 / usual;
  Floats residual, before{}, squares{}, products{};
  for (std::size_t read = 0; read < group.samples.size(); ++read) {
    const float time = group.times[read];
    for (std::size_t i = 0; i < kLanes; ++i)
      residual[i] = group.samples[read][i] - ramps.start[i] - ramps.slope[i] * time;
    float parts[kParts] = {};
    for (std::size_t first = 0; first < kLanes; first += kParts)
      for (std::size_t i = 0; i < kParts; ++i)
        parts[i] += pick(isUsual[first + i], residual[first + i]);
    for (std::size_t i = 0; i < kParts / 4; ++i)
      parts[i] += parts[i + 4] + parts[i + 8] + parts[i + 12];
    const float shared = weight * (parts[0] + parts[1] + parts[2] + parts[3]);
    for (std::size_t i = 0; i < kLanes; ++i) {
      const float own = residual[i] - shared;
      squares[i] += own * own, products[i] += own * before[i], before[i] = own;
    }
  }
  for (std::size_t i = 0; i < kLanes; ++i)
    likeness[i] = pick(squares[i] > 0, reads * products[i] / squares[i]);
}

}  // namespace

void addDarkRamp(const Frames& frames, const Recipe& recipe, View<float> sums, unsigned threads) {
  const std::size_t width = sums.width, pixels = width * sums.height;
  std::vector<float> ofRamp(kDarkSumsOfKind * pixels);
  // With a margin of one pixel.
  std::vector<std::uint8_t> hits((width + 2) * (sums.height + 2));
  const auto hitsIn = [&](std::size_t y) { return &hits[(y + 1) * (width + 2) + 1]; };
  forEachGroup(frames, recipe, sums, kDarkSums, threads, [&](const CalibrationGroup& group) {
    const auto plane = [&](std::size_t index) { return &sums.row(index, group.y)[group.x]; };
    DarkRamps ramps;
    measure(group, ramps);
    Floats ownLikeness;
    measureLikeness(group, ramps, ownLikeness);
    for (std::size_t index = 0; index < kDarkSumsOfKind; ++index) {
      float* own = &ofRamp[index * pixels + group.y * width + group.x];
      for (std::size_t i = 0; i < group.pixels; ++i)
        own[i] = pick(ramps.reads[i] >= 3, ramps.sum[index][i]);
    }
    std::copy_n(ramps.hasHit.lane, group.pixels, hitsIn(group.y) + group.x);
    float *levels = plane(kFirstLevels), *count = plane(kFirstCount),
          *overflows = plane(kOverflows), *likeness = plane(kLikeness);
    for (std::size_t i = 0; i < group.pixels; ++i) {
      const float first = group.firstLevel[i];
      levels[i] += pick(first == first, first), count[i] += first == first;
      overflows[i] += ramps.reads[i] < 3 && first == first && !(group.quality[i] & kClipped);
      likeness[i] += ownLikeness[i];
    }
  });
  // Coupling passes too little of a hit to its neighbours to be seen there, but more than a dark
  // current.
  parallelFor(sums.height, threads, [&](std::size_t y, unsigned) {
    const std::uint8_t* hit = hitsIn(y);
    for (std::size_t x = 0; x < width; ++x, ++hit) {
      const bool isBeside = *(hit - 1) | hit[1] | *(hit - (width + 2)) | hit[width + 2];
      const std::size_t first = (*hit ? 2 : isBeside) * kDarkSumsOfKind;
      for (std::size_t index = 0; index < kDarkSumsOfKind; ++index)
        sums.row(first + index, y)[x] += ofRamp[index * pixels + y * width + x];
    }
  });
}

}  // namespace geirs
