#pragma once

#include <atomic>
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
};

// One fibre of a board.
class DmaChannel {
 public:
  enum class End { kFilled, kTimedOut, kAborted };

  DmaChannel(Board& board, int channel, std::uint32_t propertyBits, std::uint32_t localAddress);
  DmaChannel(const DmaChannel&) = delete;
  ~DmaChannel();

  // However it ends, the board no longer writes to the buffer afterwards.
  End receive(std::span<std::uint16_t> buffer, std::uint64_t timeoutMs);
  // Ends the running transfer and all later ones. A transfer that is just starting can slip past,
  // so call it until the receiving thread has returned.
  void abort();

 private:
  void stopTransfer();

  const Library& library_;
  Device* device_;
  std::uint8_t channel_;
  std::uint32_t localAddress_;
  std::atomic<bool> aborted_{false};
};

}  // namespace geirs::plx
