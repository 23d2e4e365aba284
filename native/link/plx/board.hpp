#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <optional>
#include <span>

#include "link/plx/library.hpp"

namespace geirs::plx {

struct RegisterWrite {
  int bar;
  std::uint32_t offset, value;
};

// One OPTPCI board. It cannot move: the library knows it by its address.
class Board {
 public:
  // Boards count from 0, among the 8311 and 9656 chips alone.
  Board(const Library& library, int index);
  Board(const Board&) = delete;
  ~Board() { library_.deviceClose(&device_); }

  void write(const RegisterWrite& write);

 private:
  friend class DmaChannel;
  const Library& library_;
  Device device_{};
  // Starting or aborting a transfer rewrites a register of both channels, and the driver locks only
  // one. Two threads doing so at once can leave a channel paused.
  std::mutex sharedRegister_;
};

// One fibre of a board.
class DmaChannel {
 public:
  using Clock = std::chrono::steady_clock;
  enum class End { kFilled, kTimedOut, kAborted };

  DmaChannel(Board& board, int channel, std::uint32_t propertyBits, std::uint32_t localAddress);
  DmaChannel(const DmaChannel&) = delete;
  ~DmaChannel();

  // However it ends, the board no longer writes to the buffer afterwards.
  End receive(std::span<std::uint16_t> buffer, Clock::duration patience);
  // Ends the running transfer and all later ones. May be called from any thread.
  void abort() { aborted_ = true; }
  // From the last sight of a transfer still running until the next had started. The board cannot
  // have been without a transfer for longer, wherever the time went.
  Clock::duration longestGap() const { return longestGap_; }

 private:
  Status startTransfer(std::span<std::uint16_t> buffer);
  void stopTransfer();

  Board& board_;
  const Library& library_;
  std::uint8_t channel_;
  std::uint32_t localAddress_;
  std::atomic<bool> aborted_{false};
  std::optional<Clock::time_point> lastSeenRunning_;
  std::atomic<Clock::duration> longestGap_{};
};

}  // namespace geirs::plx
