#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <thread>

#include "shm/segment.hpp"

namespace geirs {

// Calls back, on a thread of its own, after a segment has changed. Changes may be merged. It also
// calls back once at the start, for a change that came between its owner's last look and now.
class Watcher {
 public:
  Watcher(std::shared_ptr<Segment> segment, std::function<void()> onChange)
      : segment_(std::move(segment)),
        thread_([this, onChange, seen = segment_->header().changes.load() - 1]() mutable {
          while (!stopping_) {
            segment_->waitForChange(seen);
            const std::uint32_t now = segment_->header().changes;
            if (now == seen) continue;
            onChange();
            seen = now;
            std::this_thread::sleep_for(kLeastInterval);
          }
          stopped_ = true;
        }) {}

  ~Watcher() {
    stopping_ = true;
    // A reader cannot change the futex word, so one wake might come just before the sleep.
    while (!stopped_) {
      segment_->wakeWaiters();
      std::this_thread::yield();
    }
  }

 private:
  // At 10,000 frames a second, waking every daemon for each would take a whole core.
  static constexpr std::chrono::microseconds kLeastInterval{250};

  std::shared_ptr<Segment> segment_;
  std::atomic<bool> stopping_{false}, stopped_{false};
  std::jthread thread_;
};

}  // namespace geirs
