#include "destripe/scan_search.hpp"

namespace geirs::stripes {
namespace {

constexpr int kRun = 16, kMostLines = 512;

// Only signs, so that stars and hot pixels do not count for more than noise.
float signOf(float value) { return (value > 0) - (value < 0); }

// How much the step to the next line changes from one run of pixels to the next, against its
// scatter within them. Stripes along the runs add to that; straight light and odd columns do not.
float roughnessOf(const Plane<float>& pixels, bool isUpright) {
  constexpr int kLongRun = 24;
  const int along = isUpright ? pixels.height : pixels.width,
            across = isUpright ? pixels.width : pixels.height;
  const auto at = [&](int step, int line) {
    return isUpright ? pixels[step][line] : pixels[line][step];
  };
  const int length = std::min(kLongRun, along / 2), pairs = along / (2 * length);
  std::vector<float> changes;
  for (int first = 0; first < 2 * length * pairs; first += 2 * length) {
    for (int line = 0; line + 1 < across; line += (pairs * across / 16'000) | 1) {
      float sums[2] = {}, squares = 0;
      for (int step = 0; step < 2 * length; ++step) {
        const float sign = signOf(at(first + step, line) - at(first + step, line + 1));
        sums[step >= length] += sign, squares += sign * sign;
      }
      const float scatter = squares - (sums[0] * sums[0] + sums[1] * sums[1]) / length;
      if (scatter > length) changes.push_back((sums[0] - sums[1]) / std::sqrt(scatter));
    }
  }
  return robustSigma(std::move(changes));
}

}  // namespace

bool hasUprightStripes(const Plane<float>& pixels) {
  return roughnessOf(pixels, true) > roughnessOf(pixels, false);
}

int channelWidthOf(const Plane<float>& pixels, int offset, int chipWidth) {
  constexpr int kHalfRun = kRun / 2;
  // The change from each half run to the next, less that of the next line, which has the same
  // light.
  Plane<float> steps(chipWidth / kHalfRun, std::min(pixels.height / 2, kMostLines));
  for (int line = 0; line < steps.height; ++line) {
    for (int x = 0; x < pixels.width && (x + offset) / kHalfRun < steps.width; ++x)
      steps[line][(x + offset) / kHalfRun] += pixels[2 * line][x] - pixels[2 * line + 1][x];
    for (int at = 0; at + 1 < steps.width; ++at)
      steps[line][at] = signOf(steps[line][at + 1] - steps[line][at]);
  }
  std::vector<std::pair<int, float>> scores;
  float best = 0;
  for (const int channels : {64, 32, 16, 8, 4, 2}) {
    if (chipWidth % (channels * kRun) != 0) continue;
    const int bins = chipWidth / channels / kHalfRun;
    float agreement = 0, count = 0, pairs = 0;
    for (int first = 0; first + 2 * bins <= steps.width; first += bins) {
      float alike = 0, mirrored = 0, used = 0;
      for (int line = 0; line < steps.height; ++line) {
        const float* own = steps[line] + first;
        for (int at = 0; at + 1 < bins; ++at) {
          alike += own[at] * own[bins + at], mirrored -= own[at] * own[2 * bins - 2 - at];
          used += std::abs(own[at] * own[bins + at]);
        }
      }
      agreement += std::max(alike, mirrored), count += used, pairs += used > 0;
    }
    const bool isSignificant = agreement > std::sqrt(count) * (4 + std::sqrt(pairs));
    scores.emplace_back(chipWidth / channels, isSignificant ? agreement / count : 0);
    best = std::max(best, scores.back().second);
  }
  // Groups of true channels agree as well as they do themselves.
  for (const auto& [width, score] : scores) {
    if (score > 0.6f * best) return width;
  }
  return chipWidth;
}

std::vector<bool> reversedChannels(const Plane<float>& means, int binsInLine) {
  const int channels = means.width / binsInLine, half = binsInLine / 2;
  if (half == 0) return std::vector<bool>(channels, false);
  // The part of each line that changes its sign with the direction.
  Plane<float> odd(means.height * half, channels);
  for (int line = 0; line < means.height; ++line) {
    for (int channel = 0; channel < channels; ++channel) {
      const float* own = means[line] + channel * binsInLine;
      for (int at = 0; at < half; ++at) {
        const float gap = own[at] - own[binsInLine - 1 - at];
        odd[channel][line * half + at] = gap == gap ? gap : 0;
      }
    }
  }
  std::vector<float> signs(channels, 0), all(odd.width);
  for (int round = 0; round < 2; ++round) {
    for (int channel = 0; channel < channels; ++channel) {
      const float* own = odd[channel];
      double agreement = 0;
      for (int at = 0; at < odd.width; ++at)
        agreement += own[at] * (all[at] - signs[channel] * own[at]);
      const float sign = agreement < 0 ? -1 : 1, change = sign - signs[channel];
      for (int at = 0; at < odd.width; ++at) all[at] += change * own[at];
      signs[channel] = sign;
    }
  }
  std::vector<bool> isReversed;
  for (const float sign : signs) isReversed.push_back(sign < 0);
  return isReversed;
}

}  // namespace geirs::stripes
