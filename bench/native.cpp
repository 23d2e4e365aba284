// Times the native core. Prints one JSON object of medians in milliseconds; run.js judges them.
#include <fcntl.h>
#include <malloc.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <functional>
#include <map>
#include <random>
#include <utility>

#include "core/parallel.hpp"
#include "core/vectorise.hpp"
#include "fits/writer.hpp"
#include "link/acquisition.hpp"
#include "link/data_generator.hpp"
#include "link/simulator/simulator.hpp"
#include "link/unscrambler.hpp"
#include "reduce/reducer.hpp"
#include "test/fixtures.hpp"

using namespace geirs;

namespace {

constexpr int kSide = 2048;
constexpr std::size_t kPixels = kSide * kSide, kReads = 64;
constexpr unsigned kThreads = 2;

using Jobs = std::map<std::string, std::function<void()>>;
std::map<std::string, double> results;

// Work that was not done would look fast.
void require(bool holds, const char* what) {
  if (!holds) throw std::runtime_error(std::string("the benchmark is void: ") + what);
}

// The jobs take turns, so that a busy moment of the machine hits them all alike.
void measure(
    int rounds, const Jobs& jobs, const std::function<void()>& before = [] {}) {
  std::map<std::string, std::vector<double>> times;
  for (int round = 0; round < rounds; ++round) {
    for (const auto& [name, job] : jobs) {
      before();
      const auto start = std::chrono::steady_clock::now();
      job();
      const std::chrono::duration<double, std::milli> taken =
          std::chrono::steady_clock::now() - start;
      times[name].push_back(taken.count());
    }
  }
  for (auto& [name, all] : times) {
    std::sort(all.begin(), all.end());
    results[name] = all[all.size() / 2];
  }
}

GEIRS_VECTORISED std::uint16_t touch(std::span<const std::uint16_t> pixels) {
  std::uint16_t all = 0;
  for (const std::uint16_t pixel : pixels) all ^= pixel;
  return all;
}

void readOnce(View<std::uint16_t> cube) {
  std::atomic<int> sink;
  parallelFor(cube.planes, kThreads, [&](std::size_t read, unsigned) {
    sink += touch({cube.row(read, 0).data(), cube.width * cube.height});
  });
}

// A star field under sky, with some stars that saturate.
Simulation starField(std::size_t reads) {
  Simulation simulation{.chips = {{2.21, 10.3}}, .backgroundElectronsPerSecond = 200};
  const random::Stream stream(1);
  for (std::uint32_t i = 0; i < 600; ++i) {
    simulation.spots.push_back({kSide * stream.uniform(3 * i), kSide * stream.uniform(3 * i + 1),
                                1.7, 1.7, 4000 / std::pow(stream.uniform(3 * i + 2) + 0.004, 1.2)});
  }
  for (std::size_t read = 0; read < reads; ++read) {
    simulation.secondsSinceReset.push_back(read * 80.0 / reads);
  }
  return simulation;
}

View<std::uint16_t> acquire(const std::shared_ptr<Segment>& segment, const Scan& scan,
                            std::size_t reads, std::unique_ptr<WordSource> source) {
  const int side = scan.lineCount;
  Acquisition acquisition(segment, scan, {{0, 0, side, side}}, {std::vector<double>(reads)},
                          std::move(source), kThreads);
  acquisition.arm();
  acquisition.dropOldExposure();
  acquisition.run();
  require(segment->header().framesArrived == reads, "frames are missing");
  auto* pixels = reinterpret_cast<std::uint16_t*>(segment->payload().data());
  return View<std::uint16_t>::packed(pixels, side, side, reads);
}

struct Results {
  std::vector<std::int32_t> image = std::vector<std::int32_t>(kPixels);
  std::vector<float> errors = std::vector<float>(kPixels);
  std::vector<std::uint8_t> quality = std::vector<std::uint8_t>(kPixels);

  void fitLine(View<std::uint16_t> cube) {
    const Recipe line{Estimator::kLineFit, cube.planes, false, 1, 65000, 1.0 / cube.planes};
    image[kPixels / 2 + 99] = 0;
    reduce(cube, line, {View<std::int32_t>::packed(image.data(), kSide, kSide)}, kThreads);
    require(image[kPixels / 2 + 99] > 0, "the line fit shows no sky");
  }
  // Returns the share of the pixels that had a jump.
  double fitOptimally(View<std::uint16_t> cube) {
    const Recipe best{Estimator::kLineFit, cube.planes, false, 1,  65000,
                      1.0 / cube.planes,   true,        4.5,   {}, {2.21, 10.3 / 2.21}};
    const Tally tally = reduce(cube, best,
                               {View<std::int32_t>::packed(image.data(), kSide, cube.height),
                                View<float>::packed(errors.data(), kSide, cube.height),
                                View<std::uint8_t>::packed(quality.data(), kSide, cube.height)},
                               kThreads);
    require(tally.pixels == kSide * cube.height && tally.unusable < tally.pixels / 20,
            "the optimal fit has left pixels out");
    return double(tally.jumps) / tally.pixels;
  }
};

// The rise of this process's peak memory during the job, in MiB.
double workingMemory(const std::function<void()>& job) {
  const auto peak = [] {
    std::ifstream status("/proc/self/status");
    double kibibytes = 0;
    for (std::string word; status >> word && !(word == "VmHWM:" && status >> kibibytes);) continue;
    require(kibibytes > 0, "the peak of memory is unknown");
    return kibibytes / 1024;
  };
  malloc_trim(0);
  require(bool(std::ofstream("/proc/self/clear_refs") << 5 << std::flush), "the peak stays");
  const double before = peak();
  job();
  return peak() - before;
}

void benchFits(View<std::uint16_t> cube) {
  Results out;
  measure(11, {{"floor", [&] { readOnce(cube); }},
               {"lineFit", [&] { out.fitLine(cube); }},
               {"optimal", [&] { out.fitOptimally(cube); }}});
  {
    const Scan scan = fixtures::stripes(kSide, 32, true);
    const auto segment = fixtures::scratchSegment(20 * kPixels * kReads + 65536);
    const auto longer = acquire(segment, scan, 10 * kReads,
                                std::make_unique<Simulator>(scan, starField(10 * kReads)));
    results["longMemory"] = workingMemory([&] { out.fitOptimally(longer); });
    measure(5, {{"shortLineFit", [&] { out.fitLine(cube); }},
                {"shortOptimal", [&] { out.fitOptimally(cube); }},
                {"longLineFit", [&] { out.fitLine(longer); }},
                {"longOptimal", [&] { out.fitOptimally(longer); }}});
  }
  const auto addHits = [&](float fromShare, float toShare) {
    const random::Stream stream(2);
    for (std::uint32_t pixel = 0; pixel < kPixels; ++pixel) {
      if (const float lot = stream.uniform(2 * pixel); lot < fromShare || lot >= toShare) continue;
      for (std::size_t read = 2 + stream.bits(2 * pixel + 1) % (kReads - 2); read < kReads;
           ++read) {
        std::uint16_t& sample = cube.data[read * kPixels + pixel];
        sample = std::min(sample + 500, 65535);
      }
    }
  };
  addHits(0, 0.01f);
  measure(11,
          {{"fewJumps", [&] { require(out.fitOptimally(cube) > 0.009, "jumps were missed"); }}});
  addHits(0.01f, 0.2f);
  measure(5, {{"manyJumps", [&] { require(out.fitOptimally(cube) > 0.19, "jumps were missed"); }}});
}

// Every pixel has the flaw, which is given the read, a normal and a uniform number, and a memory.
void benchFlawedRamps() {
  constexpr std::size_t kRows = 64, kLong = 256, kPlane = kSide * kRows;
  using Flaw = std::function<double(double read, double normal, double uniform, double& charge)>;
  const std::map<std::string, Flaw> flaws{
      {"clean", [](auto, auto, auto, auto&) { return 0; }},
      {"twiceAsNoisy", [](auto, auto normal, auto, auto&) { return 8 * normal; }},
      {"veryNoisy", [](auto, auto normal, auto, auto&) { return 200 * normal; }},
      {"random", [](auto, auto, auto uniform, auto&) { return 60000 * uniform; }},
      {"strongHits",
       [](auto, auto, auto uniform, auto& charge) { return charge += uniform < 0.2 ? 500 : 0; }},
      {"faintHits",
       [](auto, auto, auto uniform, auto& charge) { return charge += uniform < 0.1 ? 25 : 0; }},
      {"bent", [](auto read, auto, auto, auto&) { return read * (200 - read / 4); }},
      {"fullWells", [](auto read, auto, auto, auto&) { return std::min(300 * read, 45000.0); }}};
  std::map<std::string, std::vector<std::uint16_t>> cubes;
  Results out;
  Jobs jobs;
  for (const auto& [name, flaw] : flaws) {
    std::mt19937 random(3);
    std::normal_distribution<float> normal;
    std::uniform_real_distribution<float> uniform;
    auto& cube = cubes[name] = std::vector<std::uint16_t>(kPlane * kLong);
    std::vector<double> charges(kPlane);
    for (std::size_t i = 0; i < cube.size(); ++i) {
      cube[i] = 2000 + 4.6 * normal(random) +
                flaw(i / kPlane, normal(random), uniform(random), charges[i % kPlane]);
    }
    jobs["flaw " + name] = [&, isHit = name != "clean" && name != "fullWells" && name != "bent"] {
      const double share =
          out.fitOptimally(View<std::uint16_t>::packed(cube.data(), kSide, kRows, kLong));
      require(isHit == (share > 0.25), "flaws were misjudged");
    };
  }
  measure(7, jobs);
}

// Both go through all frames of the cube, so that neither finds its target in the cache.
void benchUnscrambler(View<std::uint16_t> cube) {
  const Scan scan = fixtures::stripes(kSide, 32, true);
  const Rect whole[] = {{0, 0, kSide, kSide}};
  const std::vector<std::uint16_t> words(kPixels, 1);
  Unscrambler unscrambler(scan, whole);
  std::size_t turn = 0;
  const auto nextFrame = [&] { return cube.row(turn++ % kReads, 0).data(); };
  const auto unscramble = [&] {
    const std::span frame(nextFrame(), kPixels);
    for (const Block& block : scan.blocks()) {
      unscrambler.place(block, std::span(words).subspan(block.firstWord), frame);
    }
  };
  measure(101, {{"memcpy", [&] { std::memcpy(nextFrame(), words.data(), 2 * kPixels); }},
                {"unscramble", unscramble}});
}

void benchWriter(View<std::uint16_t> cube) {
  const std::string path = "/dev/shm/geirs-bench-" + std::to_string(getpid());
  const auto image = View<std::int32_t>::packed(reinterpret_cast<int*>(cube.data), 4096, 4096);
  const auto plain = [&] {
    const int file = open(path.c_str(), O_WRONLY | O_CREAT, 0600);
    require(write(file, image.data, 4 * image.pixels()) == ssize_t(4 * image.pixels()),
            "a short write");
    close(file);
  };
  const auto fits = [&] {
    FitsWriter writer(path, false);
    writer.beginHdu({LONG_IMG, {4096, 4096}});
    writer.write(image);
    writer.close();
    require(std::filesystem::file_size(path) > 4 * image.pixels(), "a short file");
  };
  measure(21, {{"plainWrite", plain}, {"fitsWrite", fits}}, [&] { std::filesystem::remove(path); });
  std::filesystem::remove(path);
}

}  // namespace

int main() {
  const auto segment = fixtures::scratchSegment(2 * kPixels * kReads + 4096);
  const Scan scan = fixtures::stripes(kSide, 32, true);
  const Scan large = fixtures::stripes(2 * kSide, 64, false, 2);
  View<std::uint16_t> cube;
  measure(5, {{"dataPath", [&] {
                 acquire(segment, large, kReads / 4, std::make_unique<DataGenerator>(large));
               }}});
  measure(3, {{"simulator", [&] {
                 cube = acquire(segment, scan, kReads,
                                std::make_unique<Simulator>(scan, starField(kReads)));
               }}});
  benchFits(cube);
  benchFlawedRamps();
  benchWriter(cube);
  benchUnscrambler(cube);

  const char* separator = "{";
  for (const auto& [name, milliseconds] : results) {
    std::printf("%s\"%s\": %.3f", std::exchange(separator, ", "), name.c_str(), milliseconds);
  }
  std::puts("}");
}
