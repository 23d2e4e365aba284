#include "link/simulator/simulator.hpp"

#include <doctest/doctest.h>

#include <numeric>

#include "link/acquisition.hpp"
#include "link/simulator/poisson.hpp"
#include "test/fixtures.hpp"

using namespace geirs;

TEST_CASE("photon counts have the mean, variance and zeros of Poisson's law") {
  constexpr std::size_t kCount = 400 * random::kBatch * 8;
  for (const float mean : {0.f, 0.02f, 1.f, 11.9f, 12.f, 3000.f}) {
    CAPTURE(mean);
    const random::Stream stream(mean * 100);
    double sum = 0, squares = 0, zeros = 0;
    for (std::uint32_t first = 0; first < kCount; first += random::kBatch) {
      float means[random::kBatch], normals[random::kBatch], counts[random::kBatch];
      std::uint32_t counters[random::kBatch];
      for (std::uint32_t i = 0; i < random::kBatch; ++i) {
        means[i] = mean, counters[i] = first + i;
        normals[i] = random::normals(stream / 1, first + i).first;
      }
      random::poisson(means, normals, stream / 2, counters, random::kBatch, counts);
      for (const double count : counts) {
        sum += count, squares += (count - mean) * (count - mean), zeros += count == 0;
      }
    }
    CHECK(std::abs(sum / kCount - mean) <= 4 * std::sqrt(mean / kCount));
    CHECK(std::abs(squares / kCount - mean) <= 4 * std::sqrt((2 * mean * mean + mean) / kCount));
    CHECK(std::abs(zeros / kCount - std::exp(-mean)) < 0.003);
  }
}

TEST_CASE("the simulator's frames do not depend on the number of threads") {
  const Scan scan = fixtures::stripes(1024, 16, true, 2);
  const Simulation simulation{.chips = {{2, 10}},
                              .backgroundElectronsPerSecond = 5,
                              .spots = {{300, 400, 2, 2, 1e5}},
                              .secondsSinceReset = {0, 1, 2}};
  const auto framesWith = [&](unsigned threads) {
    const auto segment = fixtures::scratchSegment(8 << 20);
    Acquisition acquisition(segment, scan, {{0, 0, 1024, 1024}}, {{0, 0, 0}},
                            std::make_unique<Simulator>(scan, simulation), threads);
    acquisition.arm();
    acquisition.dropOldExposure();
    acquisition.run();
    const auto* pixels = reinterpret_cast<const std::uint16_t*>(segment->payload().data());
    return std::vector<std::uint16_t>(pixels, pixels + (3 << 20));
  };
  const auto frames = framesWith(1);
  CHECK((frames == framesWith(5)));
  const std::size_t star = 400 * 1024 + 300;
  CHECK(frames[(2 << 20) + star] - frames[star] == doctest::Approx(3900).epsilon(0.05));
}
