#include "destripe/references.hpp"

#include <numeric>
#include <utility>

namespace geirs::stripes {
namespace {

using Groups = std::vector<std::vector<float>>;

float trimmedMean(std::vector<float> values) {
  std::ranges::sort(values);
  const std::size_t cut = values.size() / 8;
  return std::reduce(values.begin() + cut, values.end() - cut, 0.0) / (values.size() - 2 * cut);
}

// Channels that the image does not reach have none.
std::vector<float> offsetsOf(const Groups& channels) {
  std::vector<float> offsets, known;
  for (const auto& pixels : channels) {
    offsets.push_back(pixels.empty() ? NAN : trimmedMean(pixels));
    if (!pixels.empty()) known.push_back(offsets.back());
  }
  if (known.empty()) return {};
  const float middle = trimmedMean(std::move(known));
  for (float& offset : offsets) offset = offset == offset ? offset - middle : 0;
  return offsets;
}

// A line has only 8 reference pixels, so each takes a weighted mean of the lines around it.
std::vector<float> smoothed(const std::vector<float>& sums, const std::vector<float>& counts) {
  constexpr int kReach = 12;
  const int lines = sums.size();
  std::vector<float> known;
  for (int line = 0; line < lines; ++line) {
    if (counts[line] > 0) known.push_back(sums[line] / counts[line]);
  }
  if (2 * int(known.size()) < lines) return {};
  std::vector<float> steps(known.size());
  std::adjacent_difference(known.begin(), known.end(), steps.begin());
  const float ofWhite = std::pow(robustSigma(std::move(steps)), 2) / (3 * kReach);
  const float middle = quantileOf(known, 0.5), limit = 6 * (quantileOf(known, 0.84) - middle);
  std::vector<float> offsets(lines);
  for (int line = 0; line < lines; ++line) {
    float sum = 0, weights = 0;
    for (int near = std::max(line - kReach, 0); near < std::min(line + kReach, lines); ++near) {
      const float level = sums[near] / counts[near] - middle,
                  weight = kReach - std::abs(near - line);
      if (std::abs(level) < limit) sum += weight * level, weights += weight;
    }
    offsets[line] = weights > 0 ? sum / weights : 0;
  }
  // What is only their own white noise must not get into the image.
  const float variance =
      std::inner_product(offsets.begin(), offsets.end(), offsets.begin(), 0.f) / lines;
  if (variance < 2 * ofWhite) std::ranges::fill(offsets, 0);
  return offsets;
}

}  // namespace

void takeReferences(Scanned& image, const std::vector<Rect>& areas, unsigned threads) {
  Plane<float>& pixels = image.pixels;
  Groups channels(image.channels());
  std::vector<float> sums(pixels.height), counts(pixels.height);
  for (const Rect& area : areas) {
    for (int line = area.y; line < area.y + area.height; ++line) {
      for (int x = area.x; x < area.x + area.width; ++x) {
        const float pixel = std::exchange(pixels[line][x], NAN);
        if (pixel != pixel) continue;
        if (area.height > area.width)
          sums[line] += pixel, ++counts[line];
        else
          channels[x / image.channelWidth].push_back(pixel);
      }
    }
  }
  image.lineOffsets = smoothed(sums, counts);
  image.channelOffsets = offsetsOf(channels);
  forBands(pixels.height, threads, [&](int first, int end) {
    for (int line = first; line < end; ++line) {
      for (int channel = 0; channel < image.channels(); ++channel) {
        const float offset = image.offsetOf(line, channel);
        for (float& pixel :
             std::span(pixels[line] + channel * image.channelWidth, image.channelWidth))
          pixel -= offset;
      }
    }
  });
}

}  // namespace geirs::stripes
