#include "reduce/reducer.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <random>

#include "reduce/optimal_fit.hpp"
#include "reduce/pixel_tools.hpp"

using namespace geirs;

namespace {

double textbookFit(const std::vector<std::uint16_t>& cube, std::size_t pixels, std::size_t pixel,
                   const Recipe& recipe) {
  const std::size_t reads = recipe.readsPerCycle;
  std::vector<std::pair<double, double>> points;
  double meanX = 0, meanY = 0, moment = 0, spread = 0;
  const std::size_t skip = reads >= recipe.skip + 2 ? recipe.skip : 0;
  for (std::size_t x = 0; x < reads && cube[x * pixels + pixel] <= recipe.saturationAdu; ++x) {
    if (x >= skip && cube[x * pixels + pixel] > 0) points.emplace_back(x, cube[x * pixels + pixel]);
  }
  if (points.size() < 2) return NAN;
  for (const auto& [x, y] : points) meanX += x / points.size(), meanY += y / points.size();
  for (const auto& [x, y] : points) {
    moment += (x - meanX) * (y - meanY);
    spread += (x - meanX) * (x - meanX);
  }
  return moment / spread * (reads - 1);
}

// From dark to bright, each with a step up or down of about the threshold's size.
std::vector<Lanes<float>> steppedRamps(std::size_t reads, std::mt19937& random) {
  std::normal_distribution<float> normal;
  std::vector<Lanes<float>> samples(reads);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const float rate = lane * lane / 16, step = 3 * normal(random) * std::sqrt(50 + rate / 2);
    const std::size_t from = random() % reads;
    for (std::size_t read = 0; read < reads; ++read)
      samples[read][lane] = rate * read + 5 * normal(random) + (read >= from) * step;
  }
  return samples;
}

Estimates fitOptimally(std::span<const Lanes<float>> samples, double interval, double jumpSigma) {
  std::vector<double> times;
  for (std::size_t read = 0; read < samples.size(); ++read) times.push_back(read * interval);
  const std::vector<float> readVariances(kLanes, 25);
  Estimates result{};
  OptimalFit().fit({samples, times, {2, 5}, readVariances.data()}, 0, jumpSigma, result);
  return result;
}

}  // namespace

TEST_CASE("the line fit equals the textbook's from 2 to 2,000 reads") {
  constexpr std::size_t kPixels = 99;
  std::mt19937 random(1);
  for (const std::size_t reads : {2, 3, 4, 9, 14, 64, 257, 258, 700, 2000}) {
    CAPTURE(reads);
    std::vector<std::uint16_t> cube(reads * kPixels);
    for (std::size_t i = 0; i < cube.size(); ++i) {
      const double pixel = i % kPixels, share = double(i / kPixels) / reads;
      // The first 32 stay just below the limit, where 32-bit sums would overflow.
      const double level = pixel < 32   ? 64000 + (pixel - 16) * 40 * share
                           : pixel < 64 ? 60000 - 900 * pixel * share
                                        : 2000 * (pixel - 68) + 3000 * pixel * share;
      // The last ones begin clipped at 0, and sag once they have saturated.
      cube[i] = std::clamp((level > 80000 ? 60000 : level) + random() % 50, 0.0, 65535.0);
    }
    const Recipe recipe{Estimator::kLineFit, reads, false, 1, 65000, 1.0 / reads};
    std::vector<std::int32_t> image(kPixels);
    REQUIRE(reduce(View<std::uint16_t>::packed(cube.data(), kPixels, 1, reads), recipe,
                   {View<std::int32_t>::packed(image.data(), kPixels, 1)}, 2)
                .overflow == 0);
    for (std::size_t pixel = 0; pixel < kPixels; ++pixel) {
      const double expected = textbookFit(cube, kPixels, pixel, recipe) * reads;
      CHECK((std::isnan(expected) ? image[pixel] == kBlank
                                  : std::abs(image[pixel] - expected) < 0.501));
    }
  }
}

// Only whole ramps with unit steps are folded.
TEST_CASE("the optimal fit and its suspects do not depend on the unit of time") {
  std::mt19937 random(2);
  for (std::size_t reads = 2; reads < 70; ++reads) {
    CAPTURE(reads);
    const auto samples = steppedRamps(reads, random);
    for (const double jumpSigma : {0.0, 4.5}) {
      const Estimates a = fitOptimally(samples, 1, jumpSigma),
                      b = fitOptimally(samples, 2, jumpSigma);
      for (std::size_t i = 0; i < kLanes; ++i) {
        REQUIRE(std::abs(a.value[i] - 2 * b.value[i]) < 1e-4 * std::sqrt(a.variance[i]));
        REQUIRE(std::abs(a.variance[i] / (4 * b.variance[i]) - 1) < 1e-4);
        REQUIRE(a.quality[i] == b.quality[i]);
      }
    }
  }
}

TEST_CASE("the optimal fit of a ramp keeps its bits beside one that lacks a read") {
  std::mt19937 random(3);
  auto samples = steppedRamps(20, random);
  const Estimates whole = fitOptimally(samples, 1, 4.5);
  for (std::size_t lane = 0; lane < kLanes; lane += 8) samples[lane / 4][lane] = NAN;
  const Estimates beside = fitOptimally(samples, 1, 4.5);
  for (std::size_t i = 0; i < kLanes; ++i)
    CHECK((i % 8 ? beside.value[i] == whole.value[i] : std::isfinite(beside.value[i])));
}

TEST_CASE("a value that does not fit is reported, not clipped") {
  std::uint16_t ramp[] = {0, 60000};
  std::int32_t image = 0;
  const Recipe recipe{Estimator::kDifference, 2, false, 0, 65535, 1e-5};
  CHECK(reduce(View<std::uint16_t>::packed(ramp, 1, 1, 2), recipe,
               {View<std::int32_t>::packed(&image, 1, 1)}, 1)
            .overflow == 6e9);
}

TEST_CASE("quantiles equal those of a sorted list, without the blank pixels") {
  std::mt19937 random(2);
  for (const std::size_t count : {11, 100001}) {
    std::vector<std::int32_t> values(count);
    for (auto& value : values) value = std::int32_t(random()) >> (random() % 20 + 1);
    std::vector<std::int32_t> sorted = values;
    std::sort(sorted.begin(), sorted.end());
    values.insert(values.begin() + 5, 7, kBlank);
    const auto view = View<std::int32_t>::packed(values.data(), values.size(), 1);
    const std::vector<double> expected{double(sorted[0]), double(sorted[count / 2]),
                                       double(sorted.back())};
    CHECK(quantiles(view, {0, 0.5, 1}) == expected);
  }
}
