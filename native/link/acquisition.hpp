#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <vector>

#include "link/schedule.hpp"
#include "link/word_source.hpp"
#include "shm/frame_buffer.hpp"

namespace geirs {

// One read: takes words from a source and publishes whole frames, each when it is due. Without a
// source, the caller brings the words with place() and publishes them itself.
class Acquisition {
 public:
  enum class End { kComplete, kAborted };

  Acquisition(std::shared_ptr<Segment> segment, Scan scan, std::vector<Rect> regions,
              Schedule schedule, std::unique_ptr<WordSource> source, unsigned threads);

  // Starts the clock and the source. The buffer keeps its old exposure, in case the start fails.
  void arm();
  void dropOldExposure() { buffer_.clear(); }
  End run();
  void place(std::size_t frame, std::span<const std::uint16_t> words);
  void publish(double arrivalSeconds);
  // The source's; not to be asked for during run().
  const Diagnostics& diagnostics() const { return diagnostics_; }
  // May be called from any thread, also before run().
  void abort();

 private:
  using Clock = std::chrono::steady_clock;

  End acquireFrames(WordSource& source);
  void closeSource();
  // False if aborted.
  bool waitUntil(Clock::time_point due);

  Scan scan_;
  std::vector<Rect> regions_;
  Schedule schedule_;
  std::unique_ptr<WordSource> source_;
  unsigned threads_;
  FrameBuffer buffer_;
  std::size_t placed_ = 0, published_ = 0;
  Clock::time_point start_;
  Diagnostics diagnostics_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::atomic<bool> stopping_{false};
};

}  // namespace geirs
