#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "link/schedule.hpp"
#include "link/word_source.hpp"
#include "shm/frame_buffer.hpp"

namespace geirs {

// For a read whose frames go on to a disk.
struct Ring {
  std::size_t places;
  double patienceSeconds;  // How long a frame may wait for a place. A detector cannot.
};

// A read ends early at the first count of frames from `least` on that completes a cycle, or has
// `leastInCycle` frames of one.
struct Ending {
  std::size_t least, leastInCycle;
};

// One read: takes words from a source and publishes whole frames, each when it is due. Without a
// source, the caller brings the words with place() and publishes them itself.
class Acquisition {
 public:
  enum class End { kComplete, kAborted };

  Acquisition(std::shared_ptr<Segment> segment, Scan scan, std::vector<Rect> regions,
              Schedule schedule, std::unique_ptr<WordSource> source, unsigned threads,
              std::optional<Ring> ring = {});

  // Starts the clock and the source. The buffer keeps its old exposure, in case the start fails.
  void arm();
  void dropOldExposure() { buffer_.clear(); }
  End run();
  void place(std::size_t frame, std::span<const std::uint16_t> words);
  // Says whether the read has reached its Ending.
  bool publish(double arrivalSeconds);
  // The source's; not to be asked for during run().
  const Diagnostics& diagnostics() const { return diagnostics_; }
  // These may be called from any thread, also before run().
  void abort();
  // Says whether the read has reached that Ending already.
  bool endAt(Ending ending);
  // So many frames are safe elsewhere, and their places can be used again.
  void release(std::size_t frames);

 private:
  using Clock = std::chrono::steady_clock;

  End acquireFrames(WordSource& source);
  void closeSource();
  bool hasEnded() const;
  void stop();
  // These two are false if aborted.
  bool waitForPlace(std::size_t frame);
  bool waitUntil(Clock::time_point due);

  Scan scan_;
  std::vector<Rect> regions_;
  Schedule schedule_;
  std::unique_ptr<WordSource> source_;
  unsigned threads_;
  FrameBuffer buffer_;
  double patienceSeconds_;
  std::size_t placed_ = 0, published_ = 0, released_ = 0;
  std::optional<Ending> ending_;
  Clock::time_point start_;
  Diagnostics diagnostics_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::atomic<bool> stopping_{false};
};

}  // namespace geirs
