#pragma once

#include <span>
#include <vector>

#include "link/scan.hpp"
#include "link/simulator/random.hpp"

namespace geirs {

// What the readout chain adds to whole channels and lines during one frame, in electrons.
// Reference pixels see it too, which is what they are for.
class Drift {
 public:
  Drift(const Scan& scan, int fibre, random::Stream ofFrame)
      : pixels_(Scan::expand(scan.pixels)),
        pixelCount_(scan.pixelCount),
        shared_(ofFrame / 0),
        own_(ofFrame / 1),
        firstChannel_(fibre * scan.channelsPerFibre()),
        levels_(scan.channelsPerFibre()) {
    const float pedestal = kPedestal * random::normals(ofFrame / 2, 0).first;
    for (std::size_t i = 0; i < levels_.size(); ++i) {
      const auto pair = random::normals(ofFrame / 3, firstChannel_ + i);
      offsets_.push_back(pedestal + kChannelOffset * pair.first);
      alternation_.push_back(kAlternatingColumns * pair.second);
    }
  }

  void fillLine(std::uint32_t line, std::span<float> words) {
    const std::size_t channels = levels_.size();
    std::copy(offsets_.begin(), offsets_.end(), levels_.begin());
    for (int octave = 0; octave < kLineOctaves; ++octave) {
      const std::uint32_t counter =
          ((line >> octave) * kLineOctaves + octave) * 256 + firstChannel_;
      for (std::size_t i = 0; i < channels; ++i) {
        levels_[i] += kOwnPink * pinkStep(own_, counter + i, kLineOctaves);
      }
    }
    const float slow = sharedPink(line * pixelCount_, kFastOctaves, kOctaves);
    float* word = words.data();
    for (const int pixel : pixels_) {
      const float common = slow + sharedPink(line * pixelCount_ + pixel, 0, kFastOctaves);
      const float sign = pixel % 2 ? 1 : -1;
      for (std::size_t i = 0; i < channels; ++i)
        *word++ = levels_[i] + common + sign * alternation_[i];
    }
  }

 private:
  static constexpr float kPedestal = 4, kChannelOffset = 6, kAlternatingColumns = 0.5f;
  static constexpr float kSharedPink = 3, kOwnPink = 1;
  // The shared noise changes from every 8 pixels upwards; a channel's own, from line to line.
  static constexpr int kFirstOctave = 3, kFastOctaves = 3, kOctaves = 14, kLineOctaves = 11;

  // 1/f noise is a sum of equal parts, each holding its value twice as long as the one before.
  static float pinkStep(const random::Stream& stream, std::uint32_t counter, int octaves) {
    return (stream.uniform(counter) - 0.5f) * std::sqrt(12.f / octaves);
  }
  float sharedPink(std::uint32_t time, int from, int to) const {
    float sum = 0;
    for (int octave = from; octave < to; ++octave) {
      sum += pinkStep(shared_, (time >> (kFirstOctave + octave)) * kOctaves + octave, kOctaves);
    }
    return kSharedPink * sum;
  }

  std::vector<int> pixels_;
  std::uint32_t pixelCount_;
  random::Stream shared_, own_;
  std::uint32_t firstChannel_;
  std::vector<float> levels_, offsets_, alternation_;
};

}  // namespace geirs
