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

void Acquisition::arm() {
  if (!source_) return;
  source_->arm(start_ = Clock::now());
  diagnostics_ = source_->diagnostics();
}

Acquisition::End Acquisition::run() {
  const auto pager = std::async(std::launch::async, [this] { buffer_.faultIn(stopping_); });
  End end = End::kAborted;
  try {
    end = acquireFrames(*source_);
  } catch (const Aborted&) {
  } catch (...) {
    closeSource();
    throw;
  }
  closeSource();
  return end;
}

void Acquisition::place(std::size_t frame, std::span<const std::uint16_t> words) {
  if (frame != placed_ || frame >= schedule_.frameCount())
    throw std::logic_error("a frame is out of turn");
  Unscrambler(scan_, regions_).placeFrame(words, buffer_.frame(frame));
  ++placed_;
}

void Acquisition::publish(double arrivalSeconds) {
  if (published_ == placed_) throw std::logic_error("that frame has not been placed");
  ++published_;
  buffer_.publish(arrivalSeconds);
}

// The source frees its memory and its board when the read ends, however long this object is kept.
void Acquisition::closeSource() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  const auto source = std::move(source_);
  lock.unlock();
  diagnostics_ = source->diagnostics();
}

Acquisition::End Acquisition::acquireFrames(WordSource& source) {
  // Starting a thread costs more than it saves on a small window.
  constexpr std::size_t kWordsPerThread = 1 << 17;
  const unsigned threads = std::clamp<std::size_t>(scan_.wordsPerFrame() / kWordsPerThread, 1,
                                                   source.isLive() ? 1 : threads_);
  const std::vector<Block> blocks = scan_.blocks();
  std::vector<Unscrambler> unscramblers(threads, Unscrambler(scan_, regions_));
  std::vector<std::vector<std::uint16_t>> words(threads);
  const std::size_t reads = schedule_.frameEndSeconds.size();

  for (std::size_t index = 0; index < schedule_.frameCount(); ++index) {
    const FramePosition frame{index, index / reads, index % reads};
    source.beginFrame(frame);
    parallelFor(blocks.size(), threads, [&](std::size_t at, unsigned worker) {
      words[worker].resize(blocks[at].lines.count * scan_.wordsPerLine());
      source.fill(blocks[at], words[worker]);
      unscramblers[worker].place(blocks[at], words[worker], buffer_.frame(index));
    });
    if (const std::optional<double> arrival = source.endFrame()) {
      buffer_.publish(*arrival);
      continue;
    }
    const double endSeconds = schedule_.endSeconds(index);
    constexpr double kLongestWaitSeconds = 1e9;  // Keeps the clock's nanoseconds within 64 bits.
    const std::chrono::duration<double> due(
        std::min(endSeconds / schedule_.speed, kLongestWaitSeconds));
    if (!waitUntil(start_ + std::chrono::duration_cast<Clock::duration>(due))) return End::kAborted;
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
  if (source_) source_->abort();
  wake_.notify_all();
}

}  // namespace geirs
