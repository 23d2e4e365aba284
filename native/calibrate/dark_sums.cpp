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
  Floats sum[kDarkSumsOfKind], reads;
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
  result.reads = n;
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
    for (std::size_t index = 0; index < kDarkSumsOfKind; ++index) {
      float* own = &ofRamp[index * pixels + group.y * width + group.x];
      for (std::size_t i = 0; i < group.pixels; ++i)
        own[i] = pick(ramps.reads[i] >= 3, ramps.sum[index][i]);
    }
    std::copy_n(ramps.hasHit.lane, group.pixels, hitsIn(group.y) + group.x);
    float *levels = plane(kFirstLevels), *count = plane(kFirstCount),
          *overflows = plane(kOverflows);
    for (std::size_t i = 0; i < group.pixels; ++i) {
      const float first = group.firstLevel[i];
      levels[i] += pick(first == first, first), count[i] += first == first;
      overflows[i] += ramps.reads[i] < 3 && first == first && !(group.quality[i] & kClipped);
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
