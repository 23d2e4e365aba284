#pragma once

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <mutex>
#include <span>
#include <vector>

#include "core/huge_pages.hpp"

namespace geirs::plx {

// Hands DMA transfers from the thread that receives them to the one that unscrambles.
class Ring {
 public:
  using Clock = std::chrono::steady_clock;

  Ring(std::size_t slots, std::size_t slotWords)
      : words_(largeVector<std::uint16_t>(slots * slotWords)),
        filled_(slots),
        slotWords_(slotWords) {}

  // For the producer: waits for a free slot. Empty once the ring is closed.
  std::span<std::uint16_t> claim() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return end_ || produced_ - consumed_ < filled_.size(); });
    return end_ ? std::span<std::uint16_t>() : slot(produced_);
  }
  void commit(std::size_t words, Clock::time_point arrival) {
    const std::lock_guard lock(mutex_);
    filled_[produced_++ % filled_.size()] = {words, arrival};
    changed_.notify_all();
  }

  // What was committed can still be read; after that, read() throws the first reason given.
  void close(std::exception_ptr reason) {
    const std::lock_guard lock(mutex_);
    if (!end_) end_ = reason;
    changed_.notify_all();
  }

  // For the consumer: fills `into`, and returns when its last word arrived.
  Clock::time_point read(std::span<std::uint16_t> into) {
    Filled current;
    while (!into.empty()) {
      {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [&] { return end_ || consumed_ < produced_; });
        if (consumed_ == produced_) std::rethrow_exception(end_);
        current = filled_[consumed_ % filled_.size()];
      }
      const std::size_t count = std::min(into.size(), current.words - offset_);
      std::copy_n(slot(consumed_).begin() + offset_, count, into.begin());
      into = into.subspan(count);
      if ((offset_ += count) < current.words) continue;
      offset_ = 0;
      const std::lock_guard lock(mutex_);
      ++consumed_;
      changed_.notify_all();
    }
    return current.arrival;
  }

 private:
  struct Filled {
    std::size_t words = 0;
    Clock::time_point arrival;
  };
  std::span<std::uint16_t> slot(std::size_t number) {
    return std::span(words_).subspan(number % filled_.size() * slotWords_, slotWords_);
  }

  std::vector<std::uint16_t> words_;
  std::vector<Filled> filled_;
  std::size_t slotWords_, produced_ = 0, consumed_ = 0, offset_ = 0;
  std::exception_ptr end_;
  std::mutex mutex_;
  std::condition_variable changed_;
};

}  // namespace geirs::plx
