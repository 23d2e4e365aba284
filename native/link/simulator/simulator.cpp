#include "link/simulator/simulator.hpp"

#include "core/huge_pages.hpp"
#include "link/simulator/poisson.hpp"

namespace geirs {
namespace {

using random::kBatch;
using random::Stream;

enum Purpose : std::uint32_t { kBiasPattern, kChannelBias, kNoise, kPhotons };

constexpr float kBiasAdu = 3000, kChannelBiasRangeAdu = 400, kPixelBiasRangeAdu = 300;

// One line of one fibre at one read.
struct Line {
  std::uint32_t firstIdentity;
  const std::uint32_t* identity;
  const float *aduPerElectron, *readNoiseAdu, *biasAdu, *flux;
  float* charge;
  float seconds;  // Since the previous read, or since the reset.
  bool afterReset;
  Stream biasPattern, noise, photons;
};

GEIRS_VECTORISED void readLine(const Line line, std::span<std::uint16_t> words) {
  for (std::size_t first = 0; first < words.size(); first += kBatch) {
    const std::size_t count = std::min(kBatch, words.size() - first);
    std::uint32_t identity[kBatch];
    float mean[kBatch], shot[kBatch], white[kBatch], electrons[kBatch];
    for (std::size_t i = 0; i < count; ++i) {
      identity[i] = line.firstIdentity + line.identity[first + i];
      const auto pair = random::normals(line.noise, identity[i]);
      shot[i] = pair.first;
      white[i] = pair.second;
      mean[i] = line.flux[first + i] * line.seconds;
    }
    random::poisson(mean, shot, line.photons, identity, count, electrons);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t at = first + i;
      const float before = line.charge[at];
      const float charge = electrons[i] + (line.afterReset ? 0 : before);
      line.charge[at] = charge;
      const float bias =
          line.biasAdu[at] + kPixelBiasRangeAdu * (line.biasPattern.uniform(identity[i]) - 0.5f);
      electrons[i] = bias + charge * line.aduPerElectron[at] + white[i] * line.readNoiseAdu[at];
    }
    for (std::size_t i = 0; i < count; ++i) {
      words[first + i] = std::int32_t(std::clamp(electrons[i], 0.f, 65535.f) + 0.5f);
    }
  }
}

// The share of a Gaussian's light that falls on each of `count` pixels along one axis.
std::vector<double> profile(double centre, double sigma, int first, int count) {
  const auto below = [&](double edge) { return std::erf((edge - centre) / (sigma * M_SQRT2)) / 2; };
  std::vector<double> shares(count);
  for (int i = 0; i < count; ++i) shares[i] = below(first + i + 0.5) - below(first + i - 0.5);
  return shares;
}

}  // namespace

Simulator::Simulator(const Scan& scan, Simulation simulation)
    : scan_(scan),
      simulation_(std::move(simulation)),
      index_(scan_),
      flux_(largeVector<float>(scan.wordsPerFrame(), simulation_.backgroundElectronsPerSecond)),
      charge_(largeVector<float>(scan.wordsPerFrame())) {
  describeLine();
  illuminate();
}

void Simulator::describeLine() {
  const Stream channelBias = Stream(simulation_.seed) / kChannelBias;
  const int perFibre = scan_.channelsPerFibre(), channels = scan_.channels.size();
  for (int fibre = 0; fibre < scan_.fibres; ++fibre) {
    for (const int pixel : Scan::expand(scan_.pixels)) {
      for (int channel = fibre * perFibre; channel < (fibre + 1) * perFibre; ++channel) {
        const SimulatedChip& chip =
            simulation_.chips[channel * simulation_.chips.size() / channels];
        const double noiseAdu = chip.readNoiseElectrons / chip.gain;
        // Identities do not depend on windows, so neither does a pixel's noise.
        identity_.push_back(pixel * channels + channel);
        aduPerElectron_.push_back(1 / chip.gain);
        // Rounding to whole ADU supplies the missing twelfth.
        readNoiseAdu_.push_back(std::sqrt(std::max(noiseAdu * noiseAdu - 1. / 12, 0.)));
        biasAdu_.push_back(kBiasAdu + kChannelBiasRangeAdu * (channelBias.uniform(channel) - 0.5f));
      }
    }
  }
}

void Simulator::illuminate() {
  constexpr double kReachSigmas = 5;
  for (const Spot& spot : simulation_.spots) {
    const int reachX = std::ceil(kReachSigmas * spot.sigmaX);
    const int reachY = std::ceil(kReachSigmas * spot.sigmaY);
    const Rect area{int(spot.x) - reachX, int(spot.y) - reachY, 2 * reachX + 2, 2 * reachY + 2};
    const auto alongX = profile(spot.x, spot.sigmaX, area.x, area.width);
    const auto alongY = profile(spot.y, spot.sigmaY, area.y, area.height);
    index_.forEach(area, [&](std::size_t word, Point at) {
      flux_[word] += spot.electronsPerSecond * alongX[at.x - area.x] * alongY[at.y - area.y];
    });
  }
  for (const Rect& area : simulation_.referenceAreas) {
    index_.forEach(area, [&](std::size_t word, Point) { flux_[word] = 0; });
  }
}

void Simulator::fill(const Block& block, std::span<std::uint16_t> words) {
  const Stream detector(simulation_.seed);
  const auto ofFrame = [&](Purpose purpose) {
    return detector / purpose / simulation_.exposure / frame_.index;
  };
  const auto& times = simulation_.secondsSinceReset;
  const bool afterReset = frame_.read == 0;
  const float seconds = times[frame_.read] - (afterReset ? 0 : times[frame_.read - 1]);
  const std::size_t perLine = scan_.wordsPerLine(), fibre = block.fibre * perLine;
  for (int i = 0; i < block.lines.count; ++i) {
    const std::uint32_t line = block.lines.first + i;
    const std::size_t word = block.firstWord + i * perLine;
    readLine({std::uint32_t(line * scan_.pixelCount * scan_.channels.size()), &identity_[fibre],
              &aduPerElectron_[fibre], &readNoiseAdu_[fibre], &biasAdu_[fibre], &flux_[word],
              &charge_[word], seconds, afterReset, detector / kBiasPattern, ofFrame(kNoise),
              ofFrame(kPhotons)},
             words.subspan(i * perLine, perLine));
  }
}

}  // namespace geirs
