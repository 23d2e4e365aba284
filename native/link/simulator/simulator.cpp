#include "link/simulator/simulator.hpp"

#include <random>

#include "core/huge_pages.hpp"
#include "core/parallel.hpp"
#include "link/simulator/drift.hpp"
#include "link/simulator/flaws.hpp"
#include "link/simulator/pixel.hpp"
#include "link/simulator/snowballs.hpp"
#include "link/simulator/spill.hpp"

namespace geirs {
namespace {

using random::Stream;

enum Purpose : std::uint32_t {
  kPattern,
  kChannelBias,
  kNoise,
  kPhotons,
  kResets,
  kDrift,
  kCosmics,
  kFlaws,
  kTelegraphLots,
  kTelegraphSwitches,
  kSnowballs
};

constexpr float kBiasAdu = 3000, kChannelBiasRangeAdu = 400;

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
      charge_(largeVector<float>(scan.wordsPerFrame())),
      kind_(largeVector<std::uint8_t>(scan.wordsPerFrame(), kLit)) {
  describeLine();
  illuminate();
  if (simulation_.flaws || simulation_.spill) findNeighbours();
  if (simulation_.spill) findWells();
  if (simulation_.telegraph.share > 0)
    telegraphPixels_ = {simulation_.telegraph, scan_, index_, kind_, ofDetector(kTelegraphLots)};
}

void Simulator::describeLine() {
  const Stream channelBias = ofDetector(kChannelBias);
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
    index_.forEach(area, [&](std::size_t word, Point) { kind_[word] |= kReference; });
  }
  for (const Rect& area : simulation_.resetWindows) {
    index_.forEach(area, [&](std::size_t word, Point) { kind_[word] |= kInResetWindow; });
  }
}

void Simulator::findNeighbours() {
  signalAdu_ = largeVector<float>(scan_.wordsPerFrame());
  isLineRead_.resize(scan_.lineCount + 1);
  for (const int line : Scan::expand(scan_.lines)) isLineRead_[line] = true;
  const int line = scan_.lines.front().first, perFibre = scan_.channelsPerFibre();
  const auto wordsTo = [&](int channel, int pixel, int step) {
    const Channel& own = scan_.channels[channel];
    const Point at = own.at(line, pixel + step);
    for (std::size_t index = 0; index < scan_.channels.size(); ++index) {
      const Channel& other = scan_.channels[index];
      const bool isAbreast =
          other.slow.x == own.slow.x && other.slow.y == own.slow.y && other.lineOf(at) == line;
      if (!isAbreast || other.pixelOf(at) < 0 || other.pixelOf(at) >= scan_.pixelCount) continue;
      if (const auto word = index_.find(index, line, other.pixelOf(at)))
        return std::int32_t(*word - *index_.find(channel, line, pixel));
    }
    return 0;
  };
  for (int fibre = 0; fibre < scan_.fibres; ++fibre) {
    for (const int pixel : Scan::expand(scan_.pixels)) {
      for (int channel = fibre * perFibre; channel < (fibre + 1) * perFibre; ++channel) {
        toPrevious_.push_back(wordsTo(channel, pixel, -1));
        toNext_.push_back(wordsTo(channel, pixel, 1));
      }
    }
  }
}

Neighbours Simulator::neighboursOn(int fibre, std::uint32_t line) const {
  const std::int32_t perLine = scan_.wordsPerLine();
  return {&toPrevious_[fibre * perLine], &toNext_[fibre * perLine],
          line > 0 && isLineRead_[line - 1] ? -perLine : 0, isLineRead_[line + 1] ? perLine : 0};
}

Stream Simulator::ofDetector(std::uint32_t purpose) const {
  return Stream(simulation_.seed) / purpose;
}

Stream Simulator::ofFrame(std::uint32_t purpose) const {
  return ofDetector(purpose) / simulation_.exposure / frame_.index;
}

float Simulator::secondsSincePreviousRead() const {
  const auto& times = simulation_.secondsSinceReset;
  return times[frame_.read] - (frame_.read == 0 ? 0 : times[frame_.read - 1]);
}

void Simulator::beginFrame(const FramePosition& frame) {
  frame_ = frame;
  strikeCosmicRays();
  strikeSnowballs(simulation_.snowballsPerSecond * secondsSincePreviousRead(), ofFrame(kSnowballs),
                  scan_, simulation_.chips.size(), index_, kind_, charge_);
  telegraphPixels_.advance(secondsSincePreviousRead(), frame.read == 0, ofFrame(kTelegraphSwitches),
                           charge_);
  if (simulation_.spill) spill();
  if (simulation_.flaws) gatherFlawedSignals();
}

// Hits are drawn for the whole detector, so that a window gets those of the full frame.
void Simulator::strikeCosmicRays() {
  const double pixels = double(scan_.channels.size()) * scan_.lineCount * scan_.pixelCount;
  const double expected =
      std::min(simulation_.cosmicsPerSecond * secondsSincePreviousRead(), pixels);
  if (expected <= 0) return;
  const Stream stream = ofFrame(kCosmics);
  std::minstd_rand engine(stream.bits(~0U));
  const std::uint32_t hits = std::poisson_distribution<std::uint32_t>(expected)(engine);
  for (std::uint32_t hit = 0; hit < hits; ++hit) {
    const auto pick = [&](int part, std::size_t count) {
      return stream.bits(4 * hit + part) % count;
    };
    const auto word = index_.find(pick(0, scan_.channels.size()), pick(1, scan_.lineCount),
                                  pick(2, scan_.pixelCount));
    // From 500 to 20,000 electrons, evenly in the logarithm.
    const float electrons = 500 * std::pow(40.f, stream.uniform(4 * hit + 3));
    if (word && !(kind_[*word] & kReference)) charge_[*word] += electrons;
  }
}

// Calls visit(line, its number, its first word).
template <typename Visit>
void Simulator::forEachLine(const Block& block, const float* driftElectrons, Visit visit) {
  const std::size_t perLine = scan_.wordsPerLine(), fibre = block.fibre * perLine;
  SimulatedLine line{.identity = &identity_[fibre],
                     .aduPerElectron = &aduPerElectron_[fibre],
                     .readNoiseAdu = &readNoiseAdu_[fibre],
                     .biasAdu = &biasAdu_[fibre],
                     .driftElectrons = driftElectrons,
                     .seconds = secondsSincePreviousRead(),
                     .isFirstRead = frame_.read == 0,
                     .isLastRead = frame_.read + 1 == simulation_.secondsSinceReset.size(),
                     .ideal = simulation_.ideal,
                     .pattern = ofDetector(kPattern),
                     .noise = ofFrame(kNoise),
                     .photons = ofFrame(kPhotons),
                     .resets = ofFrame(kResets),
                     .wellElectrons = simulation_.wellElectrons};
  const double now = simulation_.secondsSinceReset[frame_.read];
  const float light = simulation_.clouds.shareBetween(now - line.seconds, now);
  std::vector<float> dimmed(light < 1 ? perLine : 0);
  for (int i = 0; i < block.lines.count; ++i) {
    const std::uint32_t number = block.lines.first + i;
    const std::size_t word = block.firstWord + i * perLine;
    line.firstIdentity = number * scan_.pixelCount * scan_.channels.size();
    line.kind = &kind_[word], line.flux = &flux_[word], line.charge = &charge_[word];
    if (light < 1) {
      for (std::size_t at = 0; at < perLine; ++at) dimmed[at] = light * line.flux[at];
      line.flux = dimmed.data();
    }
    visit(line, number, word);
  }
}

// A pixel's value takes in its neighbours', so all must have their charge before the first is read.
void Simulator::gatherFlawedSignals() {
  const auto blocks = scan_.blocks();
  parallelFor(blocks.size(), usableCores(), [&](std::size_t at, unsigned) {
    forEachLine(blocks[at], nullptr,
                [&](const SimulatedLine& line, std::uint32_t number, std::size_t word) {
                  gatherFlawedLine(line, {ofDetector(kFlaws), number},
                                   std::span(signalAdu_).subspan(word, scan_.wordsPerLine()));
                });
  });
}

void Simulator::findWells() {
  well_ = largeVector<float>(scan_.wordsPerFrame());
  excess_ = largeVector<float>(scan_.wordsPerFrame());
  const auto blocks = scan_.blocks();
  parallelFor(blocks.size(), usableCores(), [&](std::size_t at, unsigned) {
    forEachLine(blocks[at], nullptr,
                [&](const SimulatedLine& line, std::uint32_t number, std::size_t word) {
                  const auto wells = std::span(well_).subspan(word, scan_.wordsPerLine());
                  if (!simulation_.flaws) return findPlainWells(line, wells);
                  findFlawedWells(line, {ofDetector(kFlaws), number}, wells);
                });
  });
}

// Rehearses the coming read on a copy of the charge. The read itself will draw the same photons.
void Simulator::findExcess() {
  const auto blocks = scan_.blocks();
  const std::size_t perLine = scan_.wordsPerLine();
  parallelFor(blocks.size(), usableCores(), [&](std::size_t at, unsigned) {
    const std::vector<float> noDrift(perLine);
    std::vector<std::uint16_t> unused(perLine);
    forEachLine(
        blocks[at], noDrift.data(),
        [&](SimulatedLine line, std::uint32_t number, std::size_t word) {
          std::copy_n(line.charge, perLine, &excess_[word]);
          line.charge = &excess_[word], line.keepsCharge = true;
          if (simulation_.flaws)
            gatherFlawedLine(line, {ofDetector(kFlaws), number}, {&signalAdu_[word], perLine});
          else
            readLine(line, unused);
          for (std::size_t i = word; i < word + perLine; ++i)
            excess_[i] = std::max(excess_[i] - well_[i], 0.f);
        });
  });
}

// Every excess is known before any moves, so the order of the pixels does not matter.
void Simulator::spill() {
  findExcess();
  const auto blocks = scan_.blocks();
  parallelFor(blocks.size(), usableCores(), [&](std::size_t at, unsigned) {
    forEachLine(blocks[at], nullptr,
                [&](const SimulatedLine& line, std::uint32_t number, std::size_t word) {
                  spillLine(line, neighboursOn(blocks[at].fibre, number), &excess_[word],
                            scan_.wordsPerLine());
                });
  });
}

void Simulator::fill(const Block& block, std::span<std::uint16_t> words) {
  const std::size_t perLine = scan_.wordsPerLine();
  Drift drift(scan_, block.fibre, ofFrame(kDrift));
  std::vector<float> driftElectrons(perLine);
  forEachLine(
      block, driftElectrons.data(),
      [&](const SimulatedLine& line, std::uint32_t number, std::size_t word) {
        const auto to = words.subspan(word - block.firstWord, perLine);
        if (!simulation_.ideal) drift.fillLine(number, driftElectrons);
        if (!simulation_.flaws) return readLine(line, to);
        const Neighbours neighbours = neighboursOn(block.fibre, number);
        readFlawedLine(line, {ofDetector(kFlaws), number}, &signalAdu_[word], neighbours, to);
      });
}

}  // namespace geirs
