#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <vector>

#include "link/word_source.hpp"
#include "shm/frame_buffer.hpp"

namespace geirs {

// When frames are complete on the detector's clock, in seconds from the start of run().
struct Schedule {
  std::vector<double> frameEndSeconds;  // Of the first cycle.
  std::size_t cycles = 1;
  double cycleSeconds = 0;
  double speed = 1;  // Detector seconds per real second; infinity does not wait at all.

  std::size_t frameCount() const { return frameEndSeconds.size() * cycles; }
};

// One read: takes words from a source and publishes whole frames, each when it is due.
class Acquisition {
 public:
  enum class End { kComplete, kAborted };

  Acquisition(std::shared_ptr<Segment> segment, Scan scan, std::vector<Rect> regions,
              Schedule schedule, std::unique_ptr<WordSource> source, unsigned threads);

  void clearBuffer() { buffer_.clear(); }
  End run();
  // May be called from any thread, also before run().
  void abort();

 private:
  using Clock = std::chrono::steady_clock;

  End acquireFrames(WordSource& source);
  // False if aborted.
  bool waitUntil(Clock::time_point due);

  Scan scan_;
  std::vector<Rect> regions_;
  Schedule schedule_;
  std::unique_ptr<WordSource> source_;
  unsigned threads_;
  FrameBuffer buffer_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::atomic<bool> stopping_{false};
};

}  // namespace geirs
