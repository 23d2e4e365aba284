#include "link/acquisition.hpp"

#include <future>

#include "core/parallel.hpp"
#include "link/unscrambler.hpp"

namespace geirs {
namespace {

std::size_t pixelsIn(const std::vector<Rect>& regions) {
  std::size_t pixels = 0;
  for (const Rect& region : regions) pixels += std::size_t(region.width) * region.height;
  return pixels;
}

}  // namespace

Acquisition::Acquisition(std::shared_ptr<Segment> segment, Scan scan, std::vector<Rect> regions,
                         Schedule schedule, std::unique_ptr<WordSource> source, unsigned threads)
    : scan_(std::move(scan)),
      regions_(std::move(regions)),
      schedule_(std::move(schedule)),
      source_(std::move(source)),
      threads_(threads),
      buffer_(std::move(segment), pixelsIn(regions_), schedule_.frameCount()) {}

Acquisition::End Acquisition::run() {
  // The source's memory goes with the read, however long this object is kept.
  const auto source = std::move(source_);
  const auto pager = std::async(std::launch::async, [this] { buffer_.faultIn(stopping_); });
  try {
    return acquireFrames(*source);
  } catch (...) {
    stopping_ = true;
    throw;
  }
}

Acquisition::End Acquisition::acquireFrames(WordSource& source) {
  // Starting a thread costs more than it saves on a small window.
  constexpr std::size_t kWordsPerThread = 1 << 17;
  const unsigned threads =
      std::clamp<std::size_t>(scan_.wordsPerFrame() / kWordsPerThread, 1, threads_);
  const std::vector<Block> blocks = scan_.blocks();
  std::vector<Unscrambler> unscramblers(threads, Unscrambler(scan_, regions_));
  std::vector<std::vector<std::uint16_t>> words(threads);
  const std::size_t reads = schedule_.frameEndSeconds.size();
  const Clock::time_point start = Clock::now();

  for (std::size_t index = 0; index < schedule_.frameCount(); ++index) {
    const FramePosition frame{index, index / reads, index % reads};
    source.beginFrame(frame);
    parallelFor(blocks.size(), threads, [&](std::size_t at, unsigned worker) {
      words[worker].resize(blocks[at].lines.count * scan_.wordsPerLine());
      source.fill(blocks[at], words[worker]);
      unscramblers[worker].place(blocks[at], words[worker], buffer_.frame(index));
    });
    const double endSeconds =
        frame.cycle * schedule_.cycleSeconds + schedule_.frameEndSeconds[frame.read];
    constexpr double kLongestWaitSeconds = 1e9;  // Keeps the clock's nanoseconds within 64 bits.
    const std::chrono::duration<double> due(
        std::min(endSeconds / schedule_.speed, kLongestWaitSeconds));
    if (!waitUntil(start + std::chrono::duration_cast<Clock::duration>(due))) return End::kAborted;
    buffer_.publish(endSeconds);
  }
  return End::kComplete;
}

bool Acquisition::waitUntil(Clock::time_point due) {
  if (Clock::now() >= due) return !stopping_;
  std::unique_lock lock(mutex_);
  return !wake_.wait_until(lock, due, [this] { return stopping_.load(); });
}

void Acquisition::abort() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  wake_.notify_all();
}

}  // namespace geirs
