#include "reduce/full_well.hpp"

#include <algorithm>
#include <cmath>

namespace geirs {
namespace {

// A full pixel may still creep up, at this share of its earlier rate.
constexpr float kFlatShare = 0.1f;
// Non-linearity alone leaves a ramp more of its first rate, and a step more of the one before.
constexpr float kSunkShare = 0.7f, kSlowedShare = 0.92f;

class Ramp {
 public:
  explicit Ramp(const OneRamp& reads) : reads_(reads) {}

  float level(std::size_t read) const { return reads_.levels[read * reads_.stride]; }
  float rise(std::size_t from, std::size_t to) const { return level(to) - level(from); }
  float time(std::size_t from, std::size_t to) const {
    return reads_.times[to] - reads_.times[from];
  }
  float rate(std::size_t from, std::size_t to) const { return rise(from, to) / time(from, to); }
  float electrons(std::size_t from, std::size_t to) const {
    return rise(from, to) * reads_.noise.gain;
  }
  // Of a difference of two reads that should be this large.
  float noise(float rise) const {
    const auto [gain, readNoise, averagingTime] = reads_.noise;
    return std::sqrt(2 * readNoise * readNoise + std::max(rise, 0.f) / gain);
  }

  bool stepsAgreeAt(std::size_t read) const {
    return std::abs(rate(read - 1, read) / rate(read, read + 1) - 1) < 0.25f;
  }

  // The mean rate, unless a hit has raised it far above a clear and even start.
  float climbingRate(std::size_t first, std::size_t last, float sigmas) const {
    const bool startsClearly = last - first > 2 && stepsAgreeAt(first + 1) &&
                               rise(first, first + 1) > 3 * sigmas * noise(0);
    return std::min(rate(first, last), startsClearly ? rate(first, first + 2) : INFINITY);
  }

  // Light raises most steps alike, and none comes after a pause. Hits on a faint ramp do neither.
  bool climbsSteadily(std::size_t first, std::size_t last, float sigmas) const {
    const float mean = climbingRate(first, last, sigmas), reach = sigmas * noise(0);
    std::size_t climbing = 0;
    bool paused = false;
    for (std::size_t read = first; read < last; ++read) {
      const float step = rise(read, read + 1), expected = mean * time(read, read + 1);
      if (paused && step > expected / 2) return false;
      climbing += step > expected / 2;
      paused |= step < expected / 4 - reach;
    }
    return 2 * climbing >= last - first;
  }

  // Whether the rate falls in the last interval: by far more than it wavered just before, or to
  // well below an even start.
  bool faltersAtEnd(std::size_t first, std::size_t last, float sigmas) const {
    if (last - first < 3 || electrons(first, last) < kLeastWellElectrons) return false;
    const float before = rate(last - 2, last - 1), expected = before * time(last - 1, last);
    const float lack = before - rate(last - 1, last);
    const bool wasEven = std::abs(rate(last - 3, last - 2) - before) < lack / 4;
    const bool hasSunk =
        stepsAgreeAt(first + 1) && rate(last - 1, last) < kSunkShare * rate(first, first + 1);
    return expected - rise(last - 1, last) > 2 * sigmas * noise(expected) && (wasEven || hasSunk) &&
           climbsSteadily(first, last - 1, sigmas);
  }

  // A pixel slows down over several reads before its well is full.
  std::size_t beforeSlowing(std::size_t first, std::size_t reads, float sigmas) const {
    for (; reads > first + 3; --reads) {
      const std::size_t last = reads - 1;
      const float earlier = std::min(rate(last - 2, last - 1), rate(first, first + 1));
      const float expected = kSlowedShare * earlier * time(last - 1, last);
      if (!(rise(last - 1, last) < expected - sigmas * noise(expected))) break;
    }
    return reads;
  }

 private:
  OneRamp reads_;
};

}  // namespace

std::size_t readsBeforeFullWell(const OneRamp& reads, Bend bend, float sigmas) {
  const Ramp ramp(reads);
  const std::size_t all = reads.times.size();
  const auto [first, knee, last] = bend;
  if (last - first < 2 || !(ramp.rise(first, last) > 0)) return all;
  if (knee == first || ramp.electrons(first, knee + 1) < kLeastWellElectrons) return all;
  // The step after the knee may be the one in which the well filled.
  const std::size_t flatFrom = std::min(knee + 1, last - 1);
  const float reach = sigmas * ramp.noise(0), creep = ramp.rate(flatFrom, last);
  const float beyondCreep =
      ramp.rise(knee, knee + 1) - std::max(creep, 0.f) * ramp.time(knee, knee + 1);
  const std::size_t full = beyondCreep > reach ? knee + 1 : knee;
  const bool isFlat = creep < kFlatShare * ramp.climbingRate(first, knee, sigmas);
  if (!isFlat)
    return ramp.faltersAtEnd(first, last, sigmas) ? ramp.beforeSlowing(first, last, sigmas) : all;

  const bool startsEvenly = knee - first > 2 || (knee - first == 2 && ramp.stepsAgreeAt(first + 1));
  const bool isSudden = ramp.electrons(first, full) >= kLeastSuddenWellElectrons &&
                        (full - first > 1 || ramp.rise(full, last) < reach);
  return (startsEvenly || isSudden) && ramp.climbsSteadily(first, knee, sigmas)
             ? ramp.beforeSlowing(first, full, sigmas)
             : all;
}

}  // namespace geirs
