#include "link/acquisition.hpp"

#include <future>
#include <stdexcept>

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
                         Schedule schedule, std::unique_ptr<WordSource> source, unsigned threads,
                         std::optional<Ring> ring)
    : scan_(std::move(scan)),
      regions_(std::move(regions)),
      schedule_(std::move(schedule)),
      source_(std::move(source)),
      threads_(threads),
      buffer_(std::move(segment), pixelsIn(regions_), schedule_.frameCount(),
              ring ? ring->places : schedule_.frameCount()),
      patienceSeconds_(ring ? ring->patienceSeconds : 0) {}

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
  const std::lock_guard lock(mutex_);
  return hasEnded() ? End::kComplete : end;
}

void Acquisition::place(std::size_t frame, std::span<const std::uint16_t> words) {
  if (frame != placed_ || frame >= schedule_.frameCount())
    throw std::logic_error("a frame is out of turn");
  if (!waitForPlace(frame)) return;
  Unscrambler(scan_, regions_).placeFrame(words, buffer_.begin(frame));
  ++placed_;
}

bool Acquisition::publish(double arrivalSeconds) {
  const std::lock_guard lock(mutex_);
  if (hasEnded()) return true;
  if (published_ == placed_ && stopping_) return false;
  if (published_ == placed_) throw std::logic_error("that frame has not been placed");
  ++published_;
  buffer_.publish(arrivalSeconds);
  return hasEnded();
}

bool Acquisition::hasEnded() const {
  const std::size_t inCycle = published_ % schedule_.frameEndSeconds.size();
  return ending_ && published_ >= ending_->least &&
         (inCycle == 0 || inCycle >= ending_->leastInCycle);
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
    if (!waitForPlace(index)) return End::kAborted;
    const auto pixels = buffer_.begin(index);
    source.beginFrame(frame);
    parallelFor(blocks.size(), threads, [&](std::size_t at, unsigned worker) {
      words[worker].resize(blocks[at].lines.count * scan_.wordsPerLine());
      source.fill(blocks[at], words[worker]);
      unscramblers[worker].place(blocks[at], words[worker], pixels);
    });
    const std::optional<double> arrival = source.endFrame();
    const double endSeconds = arrival.value_or(schedule_.endSeconds(index));
    constexpr double kLongestWaitSeconds = 1e9;  // Keeps the clock's nanoseconds within 64 bits.
    const std::chrono::duration<double> due(
        std::min(endSeconds / schedule_.speed, kLongestWaitSeconds));
    if (!arrival && !waitUntil(start_ + std::chrono::duration_cast<Clock::duration>(due)))
      return End::kAborted;
    ++placed_;
    if (publish(endSeconds)) break;
  }
  return End::kComplete;
}

bool Acquisition::waitForPlace(std::size_t frame) {
  std::unique_lock lock(mutex_);
  const auto hasPlace = [&] { return frame < released_ + buffer_.places(); };
  if (hasPlace()) return true;
  if (!wake_.wait_for(lock, std::chrono::duration<double>(patienceSeconds_),
                      [&] { return hasPlace() || stopping_; }))
    throw std::runtime_error("the ring is full");
  return !stopping_;
}

bool Acquisition::waitUntil(Clock::time_point due) {
  if (Clock::now() >= due) return !stopping_;
  std::unique_lock lock(mutex_);
  return !wake_.wait_until(lock, due, [this] { return stopping_.load(); });
}

void Acquisition::stop() {
  stopping_ = true;
  if (source_) source_->abort();
  wake_.notify_all();
}

void Acquisition::abort() {
  const std::lock_guard lock(mutex_);
  stop();
}

bool Acquisition::endAt(Ending ending) {
  const std::lock_guard lock(mutex_);
  if (!ending_) ending_ = ending;
  if (hasEnded()) stop();
  return hasEnded();
}

void Acquisition::release(std::size_t frames) {
  const std::lock_guard lock(mutex_);
  released_ = std::max(released_, frames);
  wake_.notify_all();
}

}  // namespace geirs
